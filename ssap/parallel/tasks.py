"""A task as it travels: opaque bytes to SCOOP, which hangs on whatever it cannot unpickle."""

import pickle
import sys
import time
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import cloudpickle

from ssap.parallel.launch import search_path


class WorkerError(ChildProcessError):
    """Workers kept dying on a task, or none is left."""


class Overrun(TimeoutError):
    """A task was stopped because it took longer than its timeout."""


class Death(NamedTuple):
    """How a worker ended."""

    cause: str
    overran: bool = False  # it ended itself, since its task passed the timeout
    stack: str = ""


class Outcome(NamedTuple):
    value: Any = None
    error: BaseException | None = None
    seconds: float = 0.0  # of the call, without compiling


def pack_function(function: Callable[[Any], Any]) -> bytes:
    return pickle.dumps((search_path(), cloudpickle.dumps(function)))


def pack(function: bytes, item: Any) -> bytes:
    return pickle.dumps((function, cloudpickle.dumps(item)))


def execute(task: bytes) -> bytes:
    """Do a packed task on a worker and return its packed outcome. This never raises."""
    try:
        packed, item = pickle.loads(task)
        path, function = pickle.loads(packed)
        sys.path.extend(entry for entry in path if entry not in sys.path)
        return bytes(cloudpickle.dumps(timed(pickle.loads(function), pickle.loads(item))))
    except BaseException as error:
        return _pack_error(error)
    finally:
        sys.stdout.flush()


def timed(function: Callable[[Any], Any], item: Any) -> Outcome:
    start = _now()
    value = function(item)
    return Outcome(value, seconds=_now() - start)


def _now() -> float:
    # A process that has not imported the clock has no kernels, and importing it takes long.
    clock = sys.modules.get("ssap.clock")
    return float(clock.now()) if clock else time.perf_counter()


def _pack_error(error: BaseException) -> bytes:
    note = "On the worker:\n" + "".join(traceback.format_exception(error)).rstrip()
    try:
        error.add_note(note)
        packed = bytes(cloudpickle.dumps(Outcome(error=error)))
        pickle.loads(packed)
    except Exception:  # many exceptions do not survive pickling
        stand_in = RuntimeError(f"{type(error).__name__}: {error}")
        stand_in.add_note(note)
        return pickle.dumps(Outcome(error=stand_in))
    return packed


def unpack(reply: bytes) -> Outcome:
    try:
        return Outcome(*pickle.loads(reply))
    except Exception as error:
        return Outcome(error=error)
