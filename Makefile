PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The ends of the range of Pythons that pyproject.toml claims.
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.13
# Arguments for pytest, such as TESTS="tests/exact -x".
TESTS ?= -n 2 --dist worksteal -m 'not slow'
# For test-proofs. Two thirds of them are under the layout blocks.
INSTANCES ?= 5000
DESIGNS ?= 500

# Compiling every module of every library would take longer than installing them. So Python must
# be free to keep the bytecode of those that are used, or each process would compile them again.
INSTALL := -m pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test test-slow test-proofs test-designs lint docs notebooks
.PHONY: test-lowest test-newest clean

demo: $(VENV)/.runtime
	$(BIN)/ssap solve store:breakfast --out out/demo

install: $(VENV)/.tools

test: $(VENV)/.tools
	$(BIN)/python -m pytest $(TESTS)

# What `test` leaves out to end within minutes: Dask, MPI, sbatch, killed runs, studies, notebooks.
test-slow: $(VENV)/.tools
	$(BIN)/python -m pytest -n 2 --dist worksteal -m slow

# Proofs and bounds against enumeration, on far more instances than the tests have time for.
test-proofs: $(VENV)/.tools
	$(BIN)/python -m tests.exact.differential $(INSTANCES)

# A report on each of far more drawn designs than the tests have time for.
test-designs: $(VENV)/.tools
	$(BIN)/python -m tests.analysis.designs $(DESIGNS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# The manual. Any warning is an error.
docs: $(VENV)/.tools
	$(BIN)/python docs/generate.py
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --keep-going docs docs/_build

# Runs the notebooks again and stores their output, which the manual shows.
notebooks: $(VENV)/.tools
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python notebooks/execute.py notebooks/*.ipynb

# The tests on the oldest Python, with the lowest version of each direct dependency.
test-lowest: $(VENV)-lowest/.tools
	$(VENV)-lowest/bin/python -m pytest $(TESTS)

# The tests on the newest Python, with the newest version of everything.
test-newest: $(VENV)-newest/.tools
	$(VENV)-newest/bin/python -m pytest $(TESTS)

clean:
	rm -rf $(VENV) $(VENV)-lowest $(VENV)-newest

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[test,lint,docs,dask,mpi]"
	touch $@ $(VENV)/.runtime

# pip cannot choose the lowest versions, so uv does. Indirect dependencies stay the newest.
$(VENV)-lowest/.tools: pyproject.toml
	$(OLDEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python $(INSTALL) uv
	$(@D)/bin/uv pip compile pyproject.toml --quiet --python $(@D)/bin/python --no-deps \
	  --resolution lowest-direct --extra dask --extra mpi --output-file $(@D)/lowest.txt
	$(@D)/bin/uv pip install --quiet --python $(@D)/bin/python --constraint $(@D)/lowest.txt \
	  --editable ".[test,dask,mpi]"
	touch $@

$(VENV)-newest/.tools: pyproject.toml
	$(NEWEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python $(INSTALL) --editable ".[test,dask,mpi]"
	touch $@
