"""The time that a run has spent, as a time limit counts it."""

import math
from time import perf_counter, time
from typing import Any

from numba.core import event


class _Compiling(event.Listener):  # type: ignore[misc]
    """Adds up the time that this process spends compiling kernels or loading them from disk."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._since = 0.0

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            self._since = perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += perf_counter() - self._since


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)


def now() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return perf_counter() - _compiling.seconds


class Clock:
    """Counts from its creation towards a limit, which may be None."""

    def __init__(self, limit: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self._start = now()

    @property
    def seconds(self) -> float:
        return now() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.seconds)

    def stop(self) -> None:
        """Leave no time."""
        self.limit = 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process has its own counter, but shares the time of day.
        return _until, (time() + self.remaining,)


def _until(deadline: float) -> Clock:
    return Clock(deadline - time())
