"""A pool of SCOOP workers that starts, mends and ends itself."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from os import PathLike
from typing import Self, TypeVar

from ssap.parallel.hosts import Host, choose_hosts, usable_cores
from ssap.parallel.kernels import load_kernels
from ssap.parallel.pool import TASKS_PER_WORKER, Pool

Item = TypeVar("Item")
Value = TypeVar("Value")

_MESSAGE_SECONDS = 0.0002  # what passing on one task and its reply costs the hub
_WORK_PER_OVERHEAD = 5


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

        Each item goes to the next worker that is free. Items that take less than about a
        millisecond travel in chunks.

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
        values: dict[int, list[Value]] = {}
        chunk_size = 1

        def chunks() -> Iterator[list[Item]]:
            # The limit keeps the load even where quick items come before slow ones.
            most = len(listed) // (self._pool.workers * TASKS_PER_WORKER)
            rest = iter(listed)
            while chunk := list(islice(rest, max(1, min(chunk_size, most)))):
                yield chunk

        with closing(self._pool.outcomes(partial(_each, function), chunks())) as outcomes:
            for index, outcome in outcomes:
                if outcome.error is not None:
                    raise outcome.error
                values[index] = outcome.value
                wanted = _WORK_PER_OVERHEAD * (_MESSAGE_SECONDS + outcome.overhead)
                chunk_size = int(len(outcome.value) * wanted / max(outcome.seconds, 1e-9))
        return list(chain.from_iterable(values[index] for index in sorted(values)))


def _each(function: Callable[[Item], Value], chunk: list[Item]) -> list[Value]:
    return [function(item) for item in chunk]
