import pickle
import subprocess
import sys
import time

import ssap
from ssap import clock
from ssap.clock import Clock


def test_a_pickled_clock_goes_on_where_it_stood_whatever_the_time_is_there(monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: 100.0)
    running = Clock(5)
    monkeypatch.setattr(clock, "now", lambda: 102.0)
    packed = pickle.dumps(running)

    tomorrow = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    monkeypatch.setattr(clock, "now", lambda: 7.0)
    arrived = pickle.loads(packed)
    assert (arrived.seconds, arrived.remaining) == (2, 3)
    monkeypatch.setattr(clock, "now", lambda: 8.0)
    assert (arrived.seconds, arrived.remaining) == (3, 2)


def test_a_stopped_clock_arrives_stopped():
    stopped = Clock()
    stopped.stop()
    assert pickle.loads(pickle.dumps(stopped)).remaining == 0


def test_a_run_on_workers_does_not_depend_on_their_clocks():
    def run_ahead():
        for name in "time", "monotonic", "perf_counter":
            right = getattr(time, name)
            setattr(time, name, lambda right=right: right() + 1e6)
        assert "ssap.clock" not in sys.modules  # else it would have kept the right clock

    settings = {"algorithm": "paper", "generations": 3, "population_size": 6, "time_limit": 1000}
    alone = ssap.solve("paper:p10_l500", **settings)
    with ssap.Workers(1, prepare=run_ahead) as workers:
        spread = ssap.solve("paper:p10_l500", map=workers.map, **settings)
    assert (spread.evaluations, spread.plan) == (alone.evaluations, alone.plan)


SLOW_IMPORT = """
import sys, time

# Importing SciPy's solvers takes an hour by this clock.
right = time.perf_counter
time.perf_counter = lambda: right() + 3600 * ("scipy.optimize" in sys.modules)

import numpy as np
import ssap
from ssap.clock import Clock
from ssap.hybrid.shelf_groups import matched_shelves
from ssap.model.problem import Problem
from ssap.operators.context import Context

shelves = [{"id": name, "length": 50, "height": 30, "depth": 30} for name in "AB"]
products = [{"id": name, "width": 9, "height": 9, "depth": 9, "profit": 1} for name in "PQ"]
case = ssap.Instance(name="alike", shelves=shelves, products=products)
context, clock, placed = Context(Problem(case), 1), Clock(), np.eye(2, dtype=bool)
assert "scipy.optimize" not in sys.modules
assert matched_shelves(context, placed, placed[::-1]).tolist() == [1, 0]
assert "scipy.optimize" in sys.modules and clock.seconds < 3600
"""


def test_the_import_for_matching_shelves_is_off_the_clock():
    subprocess.run([sys.executable, "-c", SLOW_IMPORT], check=True)
