import pickle
import time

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
