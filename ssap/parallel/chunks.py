"""Groups quick items into chunks, since passing on a task and its reply takes milliseconds."""

import math
from collections.abc import Iterator

from ssap.parallel.pool import TASKS_PER_WORKER

_CHUNK_SECONDS = 0.1
# When the time is known, a chunk takes this share of a worker's part of the rest, up to so long.
_TAPER, _MOST_SECONDS = 0.75, 0.5
# A short part of quick items stays whole: a second chunk would cost more than it evens out.
_SHORT_PART, _QUICK_ITEM = 0.2, 0.02


class Chunks:
    """Yields the indices of each chunk. ``item_seconds`` is the expected time, if known."""

    def __init__(self, items: int, workers: int, item_seconds: float | None) -> None:
        self._items, self._workers, self._expected = items, workers, item_seconds
        self._sent: list[range] = []
        self._items_done, self._seconds = 0, 0.0

    @property
    def item_seconds(self) -> float:
        """The mean of the items that are done."""
        return self._seconds / self._items_done

    def done(self, number: int, seconds: float) -> range:
        """Note how long the n-th chunk took, and return its indices."""
        self._items_done += len(self._sent[number])
        self._seconds += seconds
        return self._sent[number]

    def __iter__(self) -> Iterator[range]:
        for chunk in self._growing() if self._expected is None else self._tapering(self._expected):
            self._sent.append(chunk)
            yield chunk

    def _tapering(self, item_seconds: float) -> Iterator[range]:
        """Rounds of a chunk for each worker. The last are short, so that all end together."""
        first, workers = 0, self._workers
        while first < self._items:
            each = math.ceil((self._items - first) / workers)
            if each * item_seconds > _SHORT_PART or item_seconds > _QUICK_ITEM:
                each = max(1, int(min(_TAPER * each, _MOST_SECONDS / item_seconds)))
            stop = min(self._items, first + each * workers)
            # Items are dealt in turn, since neighbours are alike.
            yield from (range(start, stop, workers) for start in range(first, stop)[:workers])
            first = stop

    def _growing(self) -> Iterator[range]:
        """Single items, until the first replies tell how long one takes."""
        # The limit keeps the load even where quick items come before slow ones.
        first, most = 0, self._items // (self._workers * TASKS_PER_WORKER)
        while first < self._items:
            fitting = int(_CHUNK_SECONDS * self._items_done / max(self._seconds, 1e-9))
            stop = min(self._items, first + max(1, min(fitting, most)))
            yield range(first, stop)
            first = stop
