"""A pool of SCOOP workers that starts, mends and ends itself."""

from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from os import PathLike
from typing import Self, TypeVar

from ssap.parallel.chunks import Chunks
from ssap.parallel.hosts import Host, choose_hosts, usable_cores
from ssap.parallel.kernels import load_kernels
from ssap.parallel.pool import Pool

Item = TypeVar("Item")
Value = TypeVar("Value")


class Workers:
    """Supervised SCOOP workers, for use in a ``with`` block.

    Parameters
    ----------
    count
        The number of workers. By default there is one for each slot of ``hostfile``, else for each
        CPU of the SLURM allocation, else for each core of this machine.
    hostfile
        A file with lines of ``host workers``. Other hosts are reached by ssh.
    prepare
        A function that is called once on each host. The workers there inherit what it loads. By
        default it compiles or loads ssap's kernels.

    Raises
    ------
    InputError
        If the count or the host file is wrong.

    Examples
    --------
    >>> with Workers(4) as workers:
    ...     results = workers.map(lambda seed: ssap.solve("paper:p30_l500", seed=seed), range(20))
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
        self._last_kind: object = None
        self._last_item_seconds = 0.0

    def __enter__(self) -> Self:
        self._pool.started()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers now. A later `map` starts new ones."""
        self._pool.close()

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        """Compute ``[function(item) for item in items]`` on the workers.

        Each item goes to the next worker that is free. Quick items travel in chunks of up to
        half a second.

        Parameters
        ----------
        function
            Any function of one argument, also a lambda or one from a script or notebook.
        items
            The arguments. They and the results must be picklable.

        Returns
        -------
        list
            The results, in the order of the items.

        Raises
        ------
        ChildProcessError
            If three workers in turn die on one item, or no worker is left.
        Exception
            Whatever the function raises, with the worker's traceback as a note.
        """
        if not (listed := list(items)):
            return []
        kind = _kind_of(function)
        item_seconds = self._last_item_seconds if kind is self._last_kind else None
        chunks = Chunks(len(listed), self._pool.workers, item_seconds)
        parts = ([listed[index] for index in chunk] for chunk in chunks)
        values: dict[int, Value] = {}
        with closing(self._pool.outcomes(partial(_each, function), parts)) as outcomes:
            for number, outcome in outcomes:
                if outcome.error is not None:
                    raise outcome.error
                values.update(zip(chunks.done(number, outcome.seconds), outcome.value, strict=True))
        self._last_kind, self._last_item_seconds = kind, chunks.item_seconds
        return [values[index] for index in range(len(listed))]


def _kind_of(function: object) -> object:
    """What two calls have in common if their items should take about equally long."""
    function = getattr(function, "func", function)
    return getattr(function, "__code__", type(function))


def _each(function: Callable[[Item], Value], chunk: list[Item]) -> list[Value]:
    return [function(item) for item in chunk]
