"""The cache of compiled kernels, tried on a package of two tiny ones."""

import errno
import importlib
import logging
import os
import pickle
import shutil
import stat
import sys
import tempfile

import numba
import numpy as np
import pytest

import ssap
from ssap import jit
from ssap.jit import cache
from ssap.operators.filling import fill
from ssap.operators.repair import _repair
from ssap.parallel import kernels, launch
from ssap.search.catalog import ENTRIES
from tests.parallel.processes import python, until

FILES = {
    "tiny_limits": "STEP = 1\nOFFSET = 0\nUNUSED = 5\n",
    "tiny_types": """
from typing import NamedTuple
class Pair(NamedTuple):
    first: int
    second: int
""",
    "tiny_callee": """
import tiny_limits
from tiny_limits import OFFSET
from ssap.jit import inner
@inner
def step(x):
    return x + tiny_limits.STEP + OFFSET
def unrelated():
    return "old"
""",
    "tiny_caller": """
from ssap.jit import kernel
from tiny_callee import step
@kernel
def twice(pair):
    return 2 * step(pair.first)
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "package"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield folder
    forget()


def forget():
    for name in FILES:
        sys.modules.pop(name, None)
    cache.cache_root.cache_clear()
    cache._warned.clear()


def run():
    """The kernel's value as a new process would compute it, and whether it had to compile."""
    forget()
    twice = importlib.import_module("tiny_caller").twice
    value = twice(importlib.import_module("tiny_types").Pair(first=10, second=20))
    return value, bool(twice.stats.cache_misses)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [
        ("tiny_callee", "x +", "-x +", (-18, True)),
        ("tiny_limits", "STEP = 1", "STEP = 2", (24, True)),
        ("tiny_limits", "OFFSET = 0", "OFFSET = 3", (28, True)),
        ("tiny_types", "first: int\n    second: int", "second: int\n    first: int", (22, True)),
        ("tiny_limits", "UNUSED = 5", "UNUSED = 6", (22, False)),
        ("tiny_callee", "old", "new", (22, False)),
    ],
)
def test_a_kernel_is_compiled_again_just_when_its_code_would_differ(
    package, module, old, new, expected
):
    assert run() == (22, True)
    edit(package / f"{module}.py", old, new)
    assert run() == expected


def test_a_copy_of_the_code_elsewhere_shares_the_cache(package, tmp_path, monkeypatch):
    run()
    copy = shutil.copytree(package, tmp_path / "copy", copy_function=shutil.copyfile)
    monkeypatch.syspath_prepend(copy)
    assert run() == (22, False)


def test_a_kernel_that_a_kernel_has_called_can_be_called_from_python_and_pickled(package):
    run()
    step = sys.modules["tiny_callee"].step
    assert (step(1), pickle.loads(pickle.dumps(step))) == (2, step)


def test_each_kind_of_cpu_has_folders_of_its_own(package, tmp_path, monkeypatch):
    run()
    first = set((tmp_path / "cache").iterdir())
    codegen = sys.modules["tiny_caller"].twice.targetctx.codegen()
    triple, _, features = codegen.magic_tuple()
    monkeypatch.setattr(type(codegen), "magic_tuple", lambda _: (triple, "another", features))
    assert run() == (22, True)
    assert len(set((tmp_path / "cache").iterdir()) - first) == len(first) == 2


def test_a_change_to_the_decorators_compiles_again(package, monkeypatch):
    run()
    monkeypatch.setattr("ssap.jit._SALT", b"edited")
    assert run() == (22, True)


@pytest.mark.parametrize(("decorator", "has_vectors"), [(jit.inner, False), (jit.vectorised, True)])
def test_only_kernels_that_ask_are_vectorised(package, decorator, has_vectors):
    def double(numbers):
        for index in range(len(numbers)):
            numbers[index] *= 2

    numba.config.reload_config()  # else Numba would do so while compiling, for the new cache folder
    compiled = decorator(double)
    compiled(np.ones(3))
    assert ("vector.body" in compiled.inspect_llvm(compiled.signatures[0])) == has_vectors
    assert numba.config.LOOP_VECTORIZE  # for users' own functions


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    """Root may write anywhere, except below a file."""
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    for name in "HOME", "XDG_CACHE_HOME":
        monkeypatch.setenv(name, str(tmp_path / "file" / "home"))
    return tmp_path / f"ssap-cache-{os.getuid()}"


def test_without_a_writable_home_a_private_folder_is_used(package, no_home, caplog):
    assert [run(), run()] == [(22, True), (22, False)]
    edit(package / "tiny_callee.py", "x +", "-x +")
    assert run() == (-18, True)
    assert stat.S_IMODE(no_home.stat().st_mode) == 0o700
    assert {path.stem for path in package.iterdir()} == FILES.keys()
    assert not caplog.records


def test_a_temporary_folder_that_others_can_write_is_not_used(package, no_home, caplog):
    no_home.mkdir()
    no_home.chmod(0o777)
    assert run() == (22, True)
    assert not list(no_home.iterdir())
    assert {path.stem for path in package.iterdir()} == FILES.keys()
    assert ["set NUMBA_CACHE_DIR" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[:100]),
        ("*.nbc", lambda data: data[:300] + bytes(200) + data[500:]),
    ],
)
def test_a_damaged_cache_is_rebuilt_with_one_note(package, tmp_path, caplog, pattern, damage):
    run()
    for path in (tmp_path / "cache").rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(22, True), (22, False)]
    (message,) = caplog.messages
    assert f"{tmp_path / 'cache'} is damaged" in message


def test_a_full_disk_is_named_once_and_stops_nothing(package, tmp_path, caplog, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert run() == (22, True)
    assert [run(), run()] == [(22, True), (22, False)]
    (message,) = caplog.messages
    assert f"{tmp_path / 'cache'} (No space left on device)" in message


JOB = """
import pathlib, sys, time
sys.path.insert(0, sys.argv[1])
from tiny_caller import twice
from tiny_types import Pair
pathlib.Path(sys.argv[1], f"ready{sys.argv[2]}").touch()
while len(list(pathlib.Path(sys.argv[1]).glob("ready*"))) < 2:
    time.sleep(0.005)
print(twice(Pair(10, 20)), twice.stats.cache_misses.total())
"""


def test_jobs_that_start_together_compile_once(package):
    with python("-c", JOB, package, 1) as one, python("-c", JOB, package, 2) as other:
        until(lambda: one.poll() is not None and other.poll() is not None)
        assert sorted([one.stdout.read(), other.stdout.read()]) == ["22 0\n", "22 1\n"]


def test_compiling_is_announced_but_loading_is_not(package):
    heard = []
    with cache.observing_compilation(heard.append):
        assert [run(), run()] == [(22, True), (22, False)]
    assert heard == ["twice", "step"]


def test_notes_on_the_cache_come_back_from_the_workers_host(package, tmp_path, caplog):
    def prepare():
        from tiny_caller import twice
        from tiny_types import Pair

        twice(Pair(10, 20))

    run()
    (damaged,) = tmp_path.glob("cache/twice-*/*/*.nbc")
    damaged.write_bytes(b"")
    shutil.rmtree(*tmp_path.glob("cache/step-*"))
    with caplog.at_level(logging.INFO, "ssap.parallel"), ssap.Workers(1, prepare=prepare):
        pass
    damage, progress, _ = caplog.records
    assert (damage.levelname, "is damaged; rebuilding it" in damage.message) == ("WARNING", True)
    assert progress.message == "compiling kernel 1 (step); only the first run does this"


def test_a_second_process_helps_only_when_there_is_something_to_compile(package, monkeypatch):
    helpers, start = [], launch.start
    monkeypatch.setattr(kernels, "usable_cores", lambda: 2)
    monkeypatch.setattr(
        launch, "start", lambda *a, **k: helpers.append(start(*a, **k)) or helpers[-1]
    )
    for _ in "cold", "warm":
        with kernels.compiling_on_two_cores("paper", ssap.load("paper:p10_l250")):
            run()
    assert [helper.returncode is not None for helper in helpers] == [True]


@pytest.mark.parametrize(
    ("sample", "algorithm"),
    [
        (kernels._FEW, "paper"),
        *((one, "hybrid") for one in (kernels._FEW, kernels._MANY, kernels._STORE)),
    ],
)
def test_the_second_process_gets_as_far_as_the_mutations(sample, algorithm):
    called = [ENTRIES[name].group for name in kernels._call_from_the_end(sample, algorithm)]
    first = ["mutation"] if algorithm == "paper" else ["local_search", "mutation"]
    assert called[: len(first)] == first
    assert "crossover" in called
    accounts = kernels._solve_without_initializers(sample, algorithm).accounts
    groups = {ENTRIES[name].group for name in accounts if name in ENTRIES and accounts[name].calls}
    assert "mutation" in groups
    assert not groups & {"initializers", "repair"}


def test_the_second_process_compiles_the_very_refill_that_the_repair_calls():
    table = ssap.make_toolbox(kernels._FEW)._context.table
    kernels._compile_the_refill(table)
    compiled = list(fill.for_kernels.signatures)
    nothing = np.empty((0, 7, 10), np.int32), np.empty(0, np.int64), np.empty(0, np.uint64)
    numba.njit(jit.interpreted(_repair))(table, *nothing, True, 0, np.empty(0))  # uncached
    # Other tests may have compiled it for a table with pairs.
    assert [signature[0] for signature in compiled].count(numba.typeof(table)) == 1
    assert fill.for_kernels.signatures == compiled


def test_an_interpreted_kernel_compiles_nothing(package):
    step = importlib.import_module("tiny_callee").step
    assert (jit.interpreted(step)(1), step.signatures) == (2, [])
