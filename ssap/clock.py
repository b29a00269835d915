"""The time that a run has spent, as a time limit counts it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from numba.core import event


class _Compiling(event.Listener):  # type: ignore[misc]
    """Adds up the time that this process spends compiling or loading kernels, and importing."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._since = 0.0
        self.hooks: list[tuple[Callable[[], None], Callable[[], None]]] = []

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            self._since = perf_counter()
            for on_start, _on_end in self.hooks:
                on_start()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += perf_counter() - self._since
            for _on_start, on_end in self.hooks:
                on_end()


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)


def now() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return perf_counter() - _compiling.seconds


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop the clocks as the compiler does, for a slow import that only some runs need."""
    _compiling.on_start(None)
    try:
        yield
    finally:
        _compiling.on_end(None)


@contextmanager
def on_compiling(start: Callable[[], None], end: Callable[[], None]) -> Iterator[None]:
    """Call ``start`` whenever the clocks stop for the compiler, and ``end`` when they go on."""
    _compiling.hooks.append((start, end))
    try:
        yield
    finally:
        _compiling.hooks.remove((start, end))


class Clock:
    """Counts seconds from its creation towards a limit, which may be None.

    A pickled clock stands still, and goes on from the same count when it is unpickled.
    """

    def __init__(self, limit: float | None = None, *, spent: float = 0.0) -> None:
        self.limit = math.inf if limit is None else limit
        self._start = now() - spent

    @property
    def seconds(self) -> float:
        return now() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.seconds)

    def stop(self) -> None:
        """Leave no time."""
        self.limit = 0.0

    def __getstate__(self) -> tuple[float, float]:
        # Durations only: hosts disagree on the time of day, and a checkpoint may lie for weeks.
        return self.limit, self.seconds

    def __setstate__(self, state: tuple[float, float]) -> None:
        self.limit, spent = state
        self._start = now() - spent
