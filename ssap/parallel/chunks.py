"""Groups quick items into chunks, since passing on a task and its reply takes milliseconds."""

from collections.abc import Iterator

from ssap.parallel.pool import TASKS_PER_WORKER

_CHUNK_SECONDS = 0.1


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
        for chunk in self._growing() if self._expected is None else self._even(self._expected):
            self._sent.append(chunk)
            yield chunk

    def _even(self, item_seconds: float) -> Iterator[range]:
        """Equally many for each worker. Items are dealt in turn, since neighbours are alike."""
        rounds = max(1, round(self._items * item_seconds / self._workers / _CHUNK_SECONDS))
        count = min(self._items, rounds * self._workers)
        return (range(first, self._items, count) for first in range(count))

    def _growing(self) -> Iterator[range]:
        """Single items, until the first replies tell how long one takes."""
        # The limit keeps the load even where quick items come before slow ones.
        first, most = 0, self._items // (self._workers * TASKS_PER_WORKER)
        while first < self._items:
            fitting = int(_CHUNK_SECONDS * self._items_done / max(self._seconds, 1e-9))
            stop = min(self._items, first + max(1, min(fitting, most)))
            yield range(first, stop)
            first = stop
