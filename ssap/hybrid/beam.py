"""Beam search: products take their turns, and after each only the best partial plans are kept.

Such a plan is a *node*. Its score is its outlook less the reduced costs of its branches.
"""

import numpy as np

from ssap.clock import Clock
from ssap.hybrid.outlook import Scores, Turn, add_outlook, outlooks, pooled
from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.jit import inner
from ssap.model.table import Floats, Ints

_CELLS = 2000  # lengths of room that an outlook tells apart, over all shelves
# Nodes are *alike* if they have the same room on each shelf, in steps of so many typical facings.
_ALIKE = 1.25
_CROWDING = 0.4  # a node loses this, times the logarithm of its rank among those like it
_SHORTLIST = 5  # so many times the width are ranked in that way
_RESOLUTION = 2**-12  # scores that differ by less may count as equal


def best_path(
    turns: list[Turn], lengths: Ints, grain: int, prices: ShelfPrices, width: int, clock: Clock
) -> list[int] | None:
    """An option for each turn, which keep lengths and shares. None if the beam or time runs out.

    ``grain`` divides all lengths.
    """
    longest, by_shelf = int(lengths.max()), prices.by_row[: len(lengths)] / prices.scale
    grain *= 1 + longest // grain * len(lengths) // _CELLS
    outlook = outlooks(turns, by_shelf, longest, grain)
    # The last axis is the node. Floats hold lengths exactly, and are quicker to divide.
    room = pooled(lengths)[:, None].astype(float)
    costs, paths = np.zeros(1), np.zeros((len(turns), 1), np.int32)
    for number, turn in enumerate(turns):
        if turn.is_first:
            taken = np.zeros_like(room)
        with_work = np.empty((len(turn.costs) + 2, len(costs)), np.float32)
        scores = np.subtract.outer(np.float32(-turn.costs), np.float32(costs), out=with_work[:-2])
        add_outlook(turn, grain, outlook[number], room, taken, with_work)
        if turn.leader < number:
            scores[turn.runs[:, None] != turns[turn.leader].runs[paths[turn.leader]]] = -np.inf
        branch, node = _survivors(scores, turn.lengths[:-1], room[:-1], prices.width, width)
        if not len(node) or not clock.remaining:
            return None
        added = turn.lengths.take(branch, axis=1)
        room, taken = room.take(node, axis=1) - added, taken.take(node, axis=1) + added
        costs, paths = costs[node] + turn.costs[branch], paths.take(node, axis=1)
        paths[number] = branch
    best = paths[:, np.argmin(costs + (by_shelf[:, None] * room[:-1]).sum(axis=0))]
    return [turn.options[branch] for turn, branch in zip(turns, best, strict=True)]


def _survivors(
    scores: Scores, lengths: Ints, room: Floats, facing: float, width: int
) -> tuple[Ints, Ints]:
    """The branch and the node of each child that is kept.

    Where the outlook errs, it errs for a whole family of like nodes. They must not fill the beam.
    """
    listed = _highest(scores.ravel(), _SHORTLIST * width)
    branch, node = np.divmod(listed, scores.shape[1])
    scores, seen = scores.take(listed), np.zeros(8 * len(listed), np.int32)
    _charge_crowding(lengths, room, branch, node, _ALIKE * facing, seen, scores)
    kept = _highest(scores, width)
    return branch[kept], node[kept]


def _highest(scores: Scores, count: int) -> Ints:
    """The places of the highest scores above minus infinity, the highest first."""
    (places,) = np.nonzero(scores > -np.inf)  # so many equal values would slow the partition
    if len(places) > count:
        (places,) = np.nonzero(scores >= np.partition(scores[places], -count)[-count])
    # With the place in its key, the quickest sort breaks ties alike on every processor.
    losses = np.minimum(-scores[places] / _RESOLUTION, 2**30).astype(np.int64)
    keys: Ints = np.sort(losses << 32 | places)
    return keys[:count] & (2**32 - 1)


@inner
def _charge_crowding(
    lengths: Ints, room: Floats, branch: Ints, node: Ints, step: float, seen: Ints, scores: Scores
) -> None:
    """The children come best first. ``seen`` is a hash table, whose collisions do little harm."""
    for child in range(len(scores)):
        key = 0
        for shelf in range(len(room)):
            left = room[shelf, node[child]] - lengths[shelf, branch[child]]
            key = 1009 * key + int(left * (1 / step))
        slot = key % len(seen)
        seen[slot] += 1
        scores[child] -= _CROWDING * np.log(seen[slot])
