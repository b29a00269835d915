"""The order of products along a shelf, or along its part in a rectangle, after a re-planning.

Those that stand there today keep their order. The others go into the gaps where they push least.
"""

from typing import NamedTuple

import numpy as np

from ssap.model.entities import Product
from ssap.model.table import Floats, Ints

_MOST_GAPS = 8  # of each kind that a product tries: the roomiest, the tightest, and beside its kin


class Item(NamedTuple):
    """A placement. Lengths are in micrometres."""

    product: Product
    level: int
    length: int
    home: float | None  # the left edge that it should keep
    weight: float  # of its distance from there


def in_order(stayers: list[Item], comers: list[Item], left: float, right: float) -> list[Item]:
    """All from left to right, each with a home. The stayers are in order, and have theirs."""
    lengths = np.array([0, *(item.length for item in stayers)], float)
    starts = np.array([left, *(item.home for item in stayers)], float) + lengths  # of the gaps
    ends = np.append(starts[1:] - lengths[1:], right)
    rooms, weights = ends - starts, np.array([item.weight for item in stayers])
    kin = np.array([None, *(_kin(item.product) for item in stayers), None], object)

    gap_of: dict[int, int] = {}
    longest_first = sorted(range(len(comers)), key=lambda index: -comers[index].length)
    for index in longest_first * 2:  # the second time, each knows where the others are
        length, is_kin = comers[index].length, kin == _kin(comers[index].product)
        if index in gap_of:
            rooms[gap_of[index]] += length
        gap_of[index] = _best_gap(rooms, weights, length, is_kin[:-1] | is_kin[1:])
        rooms[gap_of[index]] -= length

    gaps: list[list[Item]] = [[] for _ in rooms]
    for index, item in enumerate(comers):
        gaps[gap_of[index]].append(item)
    ordered = []
    for gap, own in enumerate(gaps):
        edge = starts[gap]
        # Those akin to a neighbour stand next to it.
        for item in sorted(own, key=lambda one: _side(_kin(one.product), *kin[gap : gap + 2])):
            ordered.append(item._replace(home=min(edge, ends[gap])))
            edge += item.length
        ordered += stayers[gap : gap + 1]
    return ordered


def _kin(product: Product) -> str:
    return f"{product.category} {product.cluster}"


def _side(own: str, before: str | None, after: str | None) -> tuple[bool, bool, str]:
    return own != before, own == after, own


def _best_gap(rooms: Floats, weights: Floats, length: int, is_beside_kin: Ints) -> int:
    """Where it pushes least; then beside its kin; then where it leaves least room unused."""
    unused = np.where(rooms >= length, rooms - length, np.inf)
    keys = -rooms, unused, np.where(is_beside_kin, -rooms, np.inf)
    tried = np.unique([np.argsort(key, kind="stable")[:_MOST_GAPS] for key in keys])
    # The room before each stayer, and last in all. Nobody is pushed if it never falls.
    before = np.cumsum(rooms) - length * (np.arange(len(rooms)) >= tried[:, None])
    highest = np.maximum.accumulate(before.clip(0), axis=1)
    lowest = np.minimum.accumulate(before[:, ::-1], axis=1)[:, ::-1]
    pushed = np.rint((highest - lowest)[:, :-1] @ weights)
    return int(tried[np.lexsort((unused[tried], ~is_beside_kin[tried], pushed))[0]])
