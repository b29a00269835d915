"""Makes the slices of batches through ``toolbox.map``, which may be that of threads or workers."""

import io
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

import cloudpickle

from ssap.search.batch import Batch
from ssap.search.catalog import ENTRIES
from ssap.search.leaving_out import Pickler, Unpickler
from ssap.search.making import make_children
from ssap.search.rating import Litter
from ssap.search.result import Account
from ssap.search.workshop import Workshop

_MOST_GENES = 1_000_000  # of a slice, since a kernel does not read the clock
# On a worker: the instance and the prices of the last few runs, by key.
_kept: dict[str, list[Any]] = {}
_MOST_KEPT = 4
# A toolbox has one generator, and a process one global `random`, so its slices take turns.
_turn = threading.RLock()


class Distributor:
    """Sends a run's large, constant parts to each worker once, and the rest with each batch."""

    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self._key = ""
        self._findings = -1

    def litters(self, batches: Sequence[Batch]) -> Iterable[Litter]:
        shop, spread = self._shop, self._shop.toolbox.map
        has_workers = getattr(spread, "func", spread) is not map
        slices = [part for one in batches for part in one.slices(self._size(one, has_workers))]
        # A single slice is made here, to save the round trip to a worker.
        if len(slices) < 2 or not has_workers:
            slices.reverse()  # each is let go once it is made, as its genes may be many
            return (make_children(shop, slices.pop()) for _ in range(len(slices)))
        is_new = self._findings != len(shop.context.findings)
        if is_new:
            self._key, self._findings = uuid.uuid4().hex, len(shop.context.findings)
        litters = list(spread(_Maker(shop, self._key, is_new), slices))
        missed = [index for index, litter in enumerate(litters) if litter is None]
        if missed:  # they came to workers that had not been sent the instance yet
            again = spread(_Maker(shop, self._key, True), [slices[index] for index in missed])
            for index, litter in zip(missed, again, strict=True):
                litters[index] = litter
        return litters

    def _size(self, batch: Batch, has_workers: bool) -> int:
        """The families of a slice."""
        shop = self._shop
        # Each takes long, and a time limit should find it finished.
        if batch.is_polished and shop.uses("local_search"):
            return 1
        if has_workers:  # they gain only on what is done row by row
            called = [
                one
                for group in (batch.group, "repair")
                if group
                for one in shop.lineup(group).called
            ]
            if shop.has_own_objective or not all(one.stacked for one in called):
                return 1
        table = shop.context.table
        genes = batch.width * (2 * len(table.lengths) + 1) * len(table.products)
        return max(1, _MOST_GENES // genes)


class _Maker:
    """The function that ``toolbox.map`` applies to slices."""

    __name__ = "breed"

    def __init__(self, shop: Workshop, key: str, with_instance: bool) -> None:
        self._shop, self._key = shop, key
        self._with_instance = with_instance
        self._pickled: tuple[bytes, bytes | None] | None = None

    def __call__(self, batch: Batch) -> Litter:
        with _turn:
            return make_children(self._shop, batch)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._pickled is None:
            parts, stream = _constant_parts(self._shop), io.BytesIO()
            Pickler(stream, dict(enumerate(parts))).dump(self._shop)
            large = cloudpickle.dumps(parts) if self._with_instance else None
            self._pickled = stream.getvalue(), large
        return partial, (_make_elsewhere, self._key, *self._pickled)


def _constant_parts(shop: Workshop) -> list[Any]:
    functions: list[Callable[..., Any]] = [entry.function for entry in ENTRIES.values()]
    return [shop.context.problem, shop.context.problem.instance, shop.context.findings, *functions]


def _make_elsewhere(key: str, shop: bytes, constant: bytes | None, batch: Batch) -> Litter | None:
    with _turn:
        if key not in _kept:
            if constant is None:
                return None
            if len(_kept) == _MOST_KEPT:
                del _kept[next(iter(_kept))]
            _kept[key] = cloudpickle.loads(constant)
        here = _unpickled(key, shop)
        accounts: defaultdict[str, Account] = defaultdict(Account)
        has_returned: set[str] = set()
        with here.work.writing_to(accounts, has_returned):
            litter = make_children(here, batch)
        litter.accounts, litter.has_returned = accounts, has_returned
        return litter


@lru_cache(maxsize=1)
def _unpickled(key: str, pickled: bytes) -> Workshop:
    """Once for each call of the map, so that its clock runs on from the first slice."""
    shop: Workshop = Unpickler(io.BytesIO(pickled), _kept[key].__getitem__).load()
    return shop
