"""The annealer of examples/own_moves.py, and how its work is counted."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import ssap
from ssap.analysis import write_report

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_moves.py"
NAMES = runpy.run_path(str(EXAMPLE))
cool, restarts = NAMES["cool"], NAMES["restarts"]


def test_the_example_nears_the_bound_and_its_moves_are_counted():
    case = ssap.load("paper:p30_l500")
    result = ssap.solve(case, algorithm=restarts, evaluations=2, seed=1)
    assert result.profit > 0.97 * ssap.upper_bound(case)
    assert result.moves == result.accounts["restarts"].moves == 3 * 1000 * 20 * 30


@pytest.mark.parametrize("name", ["store:breakfast", "totals:breakfast"])
def test_the_example_improves_a_plan_whatever_its_rules(name):
    toolbox = ssap.make_toolbox(name, algorithm="paper", seed=1)
    start = toolbox.individual(0)
    assert toolbox.profit(cool(start, toolbox, toolbox.rng, fine=1)) > toolbox.profit(start)


@pytest.mark.slow
def test_as_the_hybrids_local_search_it_makes_the_same_run_on_workers():
    settings = {"operators": {"local_search.cool": cool}, "cool.sweeps": 10, "generations": 1}
    here = ssap.solve("paper:p40_l500", settings)
    with ssap.Workers(2) as workers:
        there = ssap.solve("paper:p40_l500", settings, map=workers.map)
    assert here.accounts["cool"].moves == here.accounts["cool"].calls * 10 * 20 * 40 > 0
    assert here.accounts["anneal"].moves > 0
    assert (here.plan, here.moves) == (there.plan, there.moves)


@pytest.mark.usefixtures("blank_figures")
def test_the_report_names_unequal_moves(tmp_path):
    variants = [{"name": name, "algorithm": name} for name in ("paper", "hybrid")]
    experiment = {"instances": ["store:breakfast"], "base": {"evaluations": 8}, "repeats": 1}
    results = ssap.run_experiment(experiment | {"variant": variants}, tmp_path, workers=1)
    assert (results.moves > 0).tolist() == [False, True]
    page = write_report(tmp_path, exact_seconds=0).path.read_text(encoding="utf-8")
    assert f"“hybrid” tried {results.moves.max():,.0f} moves, and “paper” tried 0 moves" in page


# Its kernel has no source file, like that of a notebook, or of a script on a worker.
SCRIPT = """
import cloudpickle, ssap

NUMBER = {}

@ssap.moves.kernel
def number():
    return NUMBER

print(number(), number.stats.cache_hits.total())
print(cloudpickle.loads(cloudpickle.dumps(number)) is number)
"""


@pytest.mark.slow
def test_an_own_kernel_is_compiled_once_and_again_when_what_it_reads_changes(tmp_path):
    def run(number):
        command = [sys.executable, "-c", SCRIPT.format(number)]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(command, text=True, env=env).split()

    assert run(1) == ["1", "0", "True"]
    assert run(1) == ["1", "1", "True"]
    assert run(2) == ["2", "0", "True"]
