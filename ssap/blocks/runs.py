"""The runs of shelves that need a curve of their own. Most are alike to a block."""

import numpy as np

from ssap.blocks.candidates import Candidates
from ssap.jit import inner
from ssap.model.table import Ints
from ssap.operators.store import Store

NO_CURVE = -1  # for a run on which the block cannot stand


def distinct_runs(store: Store, candidates: Candidates) -> tuple[Ints, Ints]:
    """A number or NO_CURVE by block, first shelf and height, and each number's block, first, stop.

    A run counts as its part that lies between the block's lowest and highest candidates, in the
    first bay that offers the block the same.
    """
    tallest = int((store.shelves.top - store.shelves.bottom).max())
    shape = store.blocks, len(store.shelves), len(store.shelves) + 1
    keys = np.full((*shape[:2], tallest + 1), NO_CURVE, np.int64)
    _write_keys(store, candidates, keys)
    is_open = keys != NO_CURVE
    distinct, keys[is_open] = np.unique(keys[is_open], return_inverse=True)
    return keys, np.column_stack(np.unravel_index(distinct, shape))


@inner
def _write_keys(store: Store, candidates: Candidates, keys: Ints) -> None:
    """Write the block, first and stop that each run counts as, in one number."""
    shelves = len(store.shelves)
    for block in range(store.blocks):
        shift = 0
        for first in range(shelves):
            bay = store.shelves[first]
            if first == bay.bottom:
                like = 0
                while like < first and not _are_alike(store, candidates, block, like, first):
                    like = store.shelves[like].top
                shift = first - like
            elif store.columns:
                continue
            low = high = -1
            for run in range(2 * first, 2 * bay.top - 1):
                if _is_listed(candidates, block, run):
                    low, high = run // 2 if low < 0 else low, (run + 3) // 2
                stop = run // 2 + 1
                if low >= 0 and run % 2 == 0 and (stop == bay.top or not store.columns):
                    key = (block * shelves + low - shift) * (shelves + 1) + high - shift
                    keys[block, first, stop - first] = key


@inner
def _is_listed(candidates: Candidates, block: int, run: int) -> bool:
    own = candidates.blocks[block]
    for product in candidates.members[own.start : own.stop]:
        if candidates.start[product, run] < candidates.start[product, run + 1]:
            return True
    return False


@inner
def _are_alike(store: Store, candidates: Candidates, block: int, one: int, other: int) -> bool:
    """Whether the bays with these bottom shelves have one size, and the same candidates."""
    a, b, own = store.shelves[one], store.shelves[other], candidates.blocks[block]
    if a.length != b.length or a.top - one != b.top - other:
        return False
    for product in candidates.members[own.start : own.stop]:
        start = candidates.start[product]
        offset = start[2 * other] - start[2 * one]
        for run in range(2 * (a.top - one)):
            if start[2 * one + run] + offset != start[2 * other + run]:
                return False
        for index in range(start[2 * one], start[2 * a.top]):
            row, twin = candidates.rows[index], candidates.rows[index + offset]
            if row.length != twin.length or row.profit != twin.profit:
                return False
    return True
