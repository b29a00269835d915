"""A pool of SCOOP workers that starts, mends and ends itself."""

import math
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from itertools import chain
from os import PathLike
from typing import Self, TypeVar

from ssap.parallel.hosts import Host, choose_hosts, usable_cores
from ssap.parallel.kernels import load_kernels
from ssap.parallel.pool import TASKS_PER_WORKER, Pool

Item = TypeVar("Item")
Value = TypeVar("Value")

_CHUNK_SECONDS = 0.02  # long enough to hide the cost of sending a chunk


class Workers:
    """Supervised SCOOP workers, for use in a ``with`` block.

    >>> with Workers(4) as workers:
    ...     results = workers.map(lambda seed: ssap.solve("paper:p30_l500", seed=seed), range(20))

    Without ``count``, there is a worker for each slot of ``hostfile``, else for each CPU of the
    SLURM allocation, else for each core of this machine. ``prepare`` is called once on each host,
    and its workers inherit what that loads; by default it compiles or loads ssap's kernels.
    """

    def __init__(
        self,
        count: int | None = None,
        *,
        hostfile: str | PathLike[str] | None = None,
        prepare: Callable[[], object] | None = load_kernels,
    ) -> None:
        hosts = choose_hosts(count, hostfile) or [Host("localhost", usable_cores())]
        self._pool = Pool(hosts, prepare)
        self._pace: tuple[object, float] | None = None  # the last map's code, and seconds per item

    def __enter__(self) -> Self:
        self._pool.started()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers now. A later `map` starts new ones."""
        self._pool.close()

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        """``[function(item) for item in items]``, computed by the workers.

        What the function raises is raised here, with the worker's traceback as a note. Items whose
        worker dies are tried again; after three deaths, ChildProcessError is raised.
        """
        if not (listed := list(items)):
            return []
        inner = getattr(function, "func", function)
        code = getattr(inner, "__code__", type(inner))
        chunks = self._chunks(listed, code)
        values: list[list[Value]] = [[] for _ in chunks]
        seconds = 0.0
        with closing(self._pool.outcomes(partial(_each, function), chunks)) as outcomes:
            for index, outcome in outcomes:
                if outcome.error is not None:
                    raise outcome.error
                values[index] = outcome.value
                seconds += outcome.seconds
        self._pace = code, seconds / len(listed)
        return list(chain.from_iterable(values))

    def _chunks(self, items: list[Item], code: object) -> list[list[Item]]:
        """Several per worker to even out the load, but fewer if the last call's were quick."""
        workers, rounds = self._pool.started().workers, TASKS_PER_WORKER
        if self._pace is not None and self._pace[0] == code:
            share = self._pace[1] * len(items) / workers
            rounds = min(rounds, max(1, math.floor(share / _CHUNK_SECONDS)))
        count = min(len(items), workers * rounds)
        return [
            items[len(items) * i // count : len(items) * (i + 1) // count] for i in range(count)
        ]


def _each(function: Callable[[Item], Value], chunk: list[Item]) -> list[Value]:
    return [function(item) for item in chunk]
