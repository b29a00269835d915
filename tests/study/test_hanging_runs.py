"""Runs that never end."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import ssap
from ssap.study.experiment.loading import load_experiment
from ssap.study.running import slow_runs
from tests.parallel.processes import python, until
from tests.study.sweeps import write

HANGING = """
import subprocess, time
import numba

def keep(one):
    return (one,)

def sleeps(one):
    subprocess.Popen(["sleep", "600"])
    while True:
        time.sleep(1000)

@numba.njit
def _spin(x):
    while x != 0.25:
        x = 1 - x
    return x

def spins(one):
    _spin(0.0)
"""


def experiment(folder, names, **changes):
    (folder / "hanging.py").write_text(HANGING)
    variants = [{"name": name, "operators": {"mutate": f"hanging:{name}"}} for name in names]
    size = {"instances": "paper:p10_l500", "repeats": 1, "grid": {"mutation_rate": [1]}}
    return write(folder, variant=variants, **size, **changes)


@pytest.fixture(autouse=True)
def forget_module():
    yield
    sys.modules.pop("hanging", None)


@pytest.mark.parametrize("options", [[], ["--workers", 2]])
@pytest.mark.slow
def test_only_the_runs_that_hang_fail_and_no_process_is_left(tmp_path, options):
    path = experiment(tmp_path, ["sleeps", "spins", "keep"], run_timeout=2)
    with python("-m", "ssap", "run", path, "--out", tmp_path / "out", *options) as sweep:
        assert sweep.wait(400) == 1
        until(lambda: not sweep.family(), seconds=10)
        assert "died" not in sweep.stderr.read()
    runs = ssap.load_results(tmp_path / "out").set_index("variant")
    assert dict(runs["status"]) == {"sleeps": "failed", "spins": "failed", "keep": "feasible"}
    assert runs["error"]["spins"].startswith("TimeoutError: stopped by run_timeout after 2 s")
    assert runs["error"]["spins"].endswith('hanging.py", line 20 in spins')
    log = (tmp_path / "out/failures.log").read_text()
    assert log.index("in solve") < log.rindex("line 11 in sleeps")


@pytest.mark.slow
def test_an_executors_run_is_stopped_too(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    path = experiment(tmp_path, ["spins", "keep"], run_timeout=2)
    with ThreadPoolExecutor(1) as executor:
        runs = ssap.run_experiment(path, tmp_path / "out", executor=executor)
    assert list(runs["status"]) == ["failed", "feasible"]
    assert runs["error"][0].endswith("in spins")
    until(lambda: set(psutil.Process().children(recursive=True)) <= before, seconds=30)


def test_compiling_does_not_count_towards_the_timeout():
    from numba.core import event

    from ssap.parallel.hosts import Host
    from ssap.parallel.pool import Pool

    def compile_slowly(seconds):
        with event.trigger_event("numba:compiler_lock"):
            time.sleep(1)
        time.sleep(seconds)

    pool = Pool([Host("localhost", 2)], None)
    outcomes = dict(pool.outcomes(compile_slowly, [0, 600], timeout=0.5))
    pool.close()
    assert outcomes[0].error is None
    assert isinstance(outcomes[1].error, TimeoutError)


IMPATIENT = """
import sys, ssap
from ssap.study.running import slow_runs
slow_runs.LEAST_SECONDS = 0.5
ssap.run_experiment(*sys.argv[1:])
"""


def test_without_a_timeout_a_run_stuck_in_compiled_code_is_warned_of(tmp_path):
    with python(
        "-c", IMPATIENT, experiment(tmp_path, ["keep", "spins"]), tmp_path / "out"
    ) as sweep:
        warning = sweep.stderr.readline()
        sweep.kill()
        until(lambda: not sweep.family(), seconds=10)
    assert warning.startswith("warning: a run has not ended after")
    assert "spins, mutation_rate = 1, repeat 1. Set run_timeout" in warning


def test_a_run_is_timed_only_once_it_must_have_started(tmp_path, monkeypatch):
    delays = {}
    monkeypatch.setattr(slow_runs.time, "monotonic", lambda: 1.0)
    monkeypatch.setattr(
        slow_runs.Alarm, "set", lambda _, due: delays.update(now={n: delay for n, delay, _ in due})
    )
    design = load_experiment(write(tmp_path)).design
    watch, runs = slow_runs.SlowRuns(design), [run for run in design.runs() if not run.instance]
    for run in runs:
        watch.handed_out(run)
    assert delays["now"] == {0: 600}
    watch.ended(runs[2], 7.0)
    assert delays["now"] == {0: 70, 1: 70}
