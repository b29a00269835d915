import os
import resource
import signal
import threading
import time

import numpy as np
import psutil
import pytest

from ssap import InputError, Workers
from tests.parallel.processes import python, until


@pytest.fixture(scope="module")
def workers():
    with Workers(2, prepare=None) as started:
        yield started


def lineage(workers):
    """A worker's process, its fork server, its agent and the hub."""
    worker = psutil.Process(workers.map(lambda _: os.getpid(), [0])[0])
    return dict(
        zip(["worker", "fork server", "agent", "hub"], [worker, *worker.parents()], strict=False)
    )


@pytest.mark.parametrize("count", [0, 1, 7, 1000])
def test_map_keeps_the_order(workers, count):
    assert workers.map(lambda x: x * x, iter(range(count))) == [x * x for x in range(count)]


def test_tasks_run_at_once_on_scoop_workers(workers, tmp_path):
    def meet(name):
        import scoop

        (tmp_path / name).touch()
        until(lambda: len(list(tmp_path.iterdir())) == 2)
        return scoop.IS_RUNNING, scoop.IS_ORIGIN, os.getpid()

    first, second = workers.map(meet, ["a", "b"])
    assert first[:2] == second[:2] == (True, False)
    assert len({first[2], second[2], os.getpid()}) == 3


def test_large_items_and_results_cross_without_deadlock(workers):
    blocks = [bytes([n]) * 2_000_000 for n in range(8)]
    assert workers.map(lambda block: block + b"!", blocks) == [block + b"!" for block in blocks]


def test_an_exception_arrives_with_its_traceback_and_the_workers_go_on(workers):
    def divide(x):
        return 1 / x

    with pytest.raises(ZeroDivisionError) as caught:
        workers.map(divide, [1, 0, 2])
    assert "in divide" in caught.value.__notes__[0]
    assert workers.map(divide, [4, 2]) == [0.25, 0.5]


def test_what_cannot_be_pickled_raises_instead_of_hanging(workers):
    class Picky(Exception):
        def __init__(self, one, two):
            super().__init__(f"{one} and {two}")

    def complain(_):
        raise Picky(1, 2)

    with pytest.raises(TypeError, match="pickle"):
        workers.map(lambda _: threading.Lock(), [0])
    with pytest.raises(RuntimeError, match="Picky: 1 and 2"):
        workers.map(complain, [0])


def test_a_long_task_runs_once(workers, tmp_path):
    def slow(_):  # a stock root calls a task lost after 2 s
        with (tmp_path / "starts").open("a") as file:
            file.write("x")
        time.sleep(2.5)

    workers.map(slow, [0])
    assert (tmp_path / "starts").read_text() == "x"


def test_a_task_that_kills_its_workers_is_given_up_after_three(workers, tmp_path):
    def crash(_):
        (tmp_path / str(os.getpid())).touch()
        os._exit(7)

    with pytest.raises(ChildProcessError, match="exit code 7"):
        workers.map(crash, [0])
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("victim", ["worker", "fork server", "agent", "hub"])
def test_the_work_is_done_whichever_process_is_killed(workers, victim, tmp_path, caplog):
    def kill_once(x):
        if x == 5 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            me = psutil.Process()
            [me, *me.parents()][["worker", "fork server", "agent", "hub"].index(victim)].kill()
            time.sleep(60)
        return -x

    assert workers.map(kill_once, range(20)) == [-x for x in range(20)]
    assert caplog.records


def test_a_host_that_is_lost_again_while_it_restarts_is_restarted_again(tmp_path):
    def die_on_the_second_start():
        (tmp_path / str(os.getpid())).touch()
        if len(list(tmp_path.iterdir())) == 2:
            os._exit(1)

    with Workers(1, prepare=die_on_the_second_start) as fragile:
        lineage(fragile)["fork server"].kill()
        until(lambda: len(list(tmp_path.iterdir())) > 1)
        assert fragile.map(abs, [-1, -2]) == [1, 2]
    assert len(list(tmp_path.iterdir())) == 3


def test_idle_workers_that_are_killed_are_replaced(workers):
    idle = lineage(workers)["fork server"].children()
    for worker in idle:
        worker.kill()
    assert workers.map(abs, range(-9, 0)) == list(range(9, 0, -1))


def test_workers_do_not_share_their_random_numbers(tmp_path):
    def draw(name):
        (tmp_path / name).touch()
        until(lambda: len(list(tmp_path.iterdir())) == 2)
        return np.random.random()  # noqa: NPY002

    def import_numpy():
        import numpy.random  # noqa: F401

    with Workers(2, prepare=import_numpy) as forked:
        assert len(set(forked.map(draw, ["a", "b"]))) == 2


def test_prepare_runs_once_for_all_workers_and_leaving_ends_them(tmp_path):
    def prepare():
        with (tmp_path / "prepared").open("a") as file:
            file.write("x")

    with Workers(3, prepare=prepare) as three:
        hub = lineage(three)["hub"]
        processes = [hub, *hub.children(recursive=True)]
    assert (tmp_path / "prepared").read_text() == "x"
    assert len(processes) == 6
    assert not any(process.is_running() for process in processes)


def test_a_failure_to_start_is_told():
    with pytest.raises(ChildProcessError, match="localhost: ZeroDivisionError"):
        Workers(1, prepare=lambda: 1 / 0).map(abs, [1])


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", 10**6])
def test_a_senseless_count_is_refused(count):
    with pytest.raises(InputError, match="workers"):
        Workers(count)


SPIN = """
import itertools, pathlib, subprocess, sys, ssap

def spin(path):
    subprocess.Popen(["sleep", "600"])
    path.touch()
    return sum(itertools.count())  # never lets go of the GIL

with ssap.Workers(2, prepare=None) as workers:
    workers.map(spin, [pathlib.Path(sys.argv[1], name) for name in "ab"])
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_signal_leaves_an_orphan_even_of_workers_stuck_in_compiled_code(number, tmp_path):
    with python("-c", SPIN, tmp_path) as script:
        until(lambda: len(list(tmp_path.iterdir())) == 2)
        assert len(script.family()) == 8
        script.send_signal(number)
        until(lambda: not script.family(), seconds=30)


def test_a_slow_item_holds_up_no_other(workers, tmp_path):
    def wait_for_the_rest(number):
        (tmp_path / str(number)).touch()
        time.sleep(0.03)
        if number == 0:
            until(lambda: len(list(tmp_path.iterdir())) == 17, seconds=30)
        return number

    assert workers.map(wait_for_the_rest, range(17)) == list(range(17))


def test_a_crash_in_compiled_code_leaves_its_stack(workers):
    def crash(_):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.abort()

    with pytest.raises(ChildProcessError, match="signal 6") as caught:
        workers.map(crash, [0])
    assert caught.value.__notes__[0].endswith("in crash")
