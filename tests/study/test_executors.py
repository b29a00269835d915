"""Experiments on other engines than SCOOP. Those that listen run in a network of their own."""

import sys
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import pytest

import ssap
from ssap.parallel import executors
from tests.parallel.processes import ROOT, in_namespaces
from tests.study.sweeps import SIZE, SMALL, records, stored_lines, write

# If the file "kill" exists, it kills its process once, after the first run has been stored.
OPERATOR = """
import os, time
from pathlib import Path

HERE = Path(__file__).parent

def shake(one):
    time.sleep(0.001)
    if (HERE / "kill").exists() and list(HERE.glob("out/runs/*")):
        try:
            (HERE / "kill").rename(HERE / "killed")
            os.kill(os.getpid(), 9)
        except FileNotFoundError:
            pass
    return (one,)
"""
BASE = {**SMALL["base"], "operators": {"mutate": "shaking:shake"}}


def experiment_in(folder):
    (folder / "shaking.py").write_text(OPERATOR)
    return write(folder, base=BASE)


@pytest.fixture(autouse=True)
def forget_module():
    yield
    sys.modules.pop("shaking", None)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    ssap.run_experiment(experiment_in(folder), folder / "out")
    sys.modules.pop("shaking")
    return records(folder / "out")


@pytest.mark.slow
def test_dask_gives_the_same_runs_even_if_a_worker_is_killed(expected, tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "kill").touch()
    script = ROOT / "cluster" / "on_dask.py", experiment_in(tmp_path), tmp_path / "out"
    done = in_namespaces("test_hosts.sh", sys.executable, *script)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "killed").exists()
    assert records(tmp_path / "out") == expected
    assert len(stored_lines(tmp_path / "out")) == SIZE


@pytest.mark.slow
def test_mpi_gives_the_same_runs(expected, tmp_path):
    pytest.importorskip("mpi4py")
    launch = "mpiexec.openmpi", "--allow-run-as-root", "--oversubscribe", "-n", "3"
    script = ROOT / "cluster" / "on_mpi.py", experiment_in(tmp_path), tmp_path / "out"
    command = *launch, sys.executable, "-m", "mpi4py.futures", *script
    done = in_namespaces("test_hosts.sh", *command, needs=[launch[0]])
    assert done.returncode == 0, done.stderr
    assert records(tmp_path / "out") == expected


def test_threads_take_turns_and_the_executor_stays_open(expected, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(executors._process, "has_warned", False)
    monkeypatch.setattr(executors, "_MOST_TASKS", 4)
    with ThreadPoolExecutor(3) as threads:
        ssap.run_experiment(experiment_in(tmp_path), tmp_path / "out", executor=threads)
        assert threads.submit(abs, -1).result() == 1
    assert records(tmp_path / "out") == expected
    assert caplog.text.count("one run at a time") == 1


class Faulty(Executor):
    """Does each task at once, but spoils the future of the fourth."""

    def __init__(self, spoil):
        self.spoil, self.tasks = spoil, 0

    def submit(self, function, *arguments):
        future = Future()
        self.tasks += 1
        if self.tasks == 4:
            self.spoil(future)
        else:
            future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize(
    "spoil", [Future.cancel, lambda future: future.set_exception(BrokenExecutor("gone"))]
)
def test_a_broken_executor_ends_the_sweep_and_another_goes_on(expected, tmp_path, spoil):
    path, out = experiment_in(tmp_path), tmp_path / "out"
    with pytest.raises(ChildProcessError, match="the executor has"):
        ssap.run_experiment(path, out, executor=Faulty(spoil))
    assert list(ssap.load_results(out)["status"]) == ["feasible"] * 3
    ssap.run_experiment(path, out)
    assert records(out) == expected
    assert len(stored_lines(out)) == SIZE


def test_a_task_that_the_executor_gives_up_fails_alone(tmp_path):
    executor = Faulty(lambda future: future.set_exception(MemoryError("worker killed")))
    runs = ssap.run_experiment(SMALL, tmp_path, executor=executor)
    assert (len(runs), list(runs["error"].dropna())) == (SIZE, ["MemoryError: worker killed"])


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"executor": map}, "should be a concurrent.futures.Executor"),
        ({"executor": Executor(), "workers": 2}, "leave out workers"),
    ],
)
def test_a_wrong_executor_is_refused_before_anything_is_written(tmp_path, arguments, problem):
    with pytest.raises(ssap.InputError, match=problem):
        ssap.run_experiment(SMALL, tmp_path, **arguments)
    assert not list(tmp_path.iterdir())
