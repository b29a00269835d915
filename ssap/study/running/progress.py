"""The state of a batch of runs, and the time that it still needs."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    """The state of a batch of runs, as it is before the first and after each.

    Attributes
    ----------
    total
        The runs of the batch.
    stored
        Those that the folder held already.
    finished
        Those that have been run just now, with or without success.
    failed
        Those of the finished that failed.
    failure
        Which run failed and why, if the last one did.
    """

    total: int
    stored: int
    finished: int
    failed: int
    failure: str | None = None

    @property
    def left(self) -> int:
        """The runs that have yet to finish."""
        return self.total - self.stored - self.finished


Watcher = Callable[[Progress], None]


class Pace:
    """Estimates from the first finished run on, so that compiling and starting do not count."""

    def __init__(self) -> None:
        self._first = time.monotonic()

    def seconds_left(self, state: Progress) -> float | None:
        """Call this with every state. The first two give None."""
        if state.finished <= 1:
            self._first = time.monotonic()
            return None
        return (time.monotonic() - self._first) / (state.finished - 1) * state.left
