"""The instance in micrometres, and what fits where. Every solver and the diagnosis rely on this.

The checker has the same rules once more, so that it can catch a mistake here.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ssap import limits
from ssap.jit import inner
from ssap.model.changes import today_of
from ssap.model.instance import Instance
from ssap.model.lengths import PER_CM, micrometres
from ssap.model.table import UNIT, Ints, Records, record_type, records

_LONGEST = limits.MAX_LENGTH_CM * PER_CM
_NO_LIMIT = 2**40

_GOODS = record_type(
    width="i8", height="i8", depth="i8", nest_height="i8", tier="i8", supply="i8",
    min_facings="i8", max_facings="i8", min_extras="i8", max_caps="i8", max_nests="i8",
    min_shelves="i8", max_shelves="i8", front="?", side="?", earns="?", unit="i8",
    weight="f8",
)  # fmt: skip
_SHELF = record_type(
    length="i8", height="i8", depth="i8", tier="i8", visibility="f8", bay="i8", max_weight="f8"
)


class Sizes(NamedTuple):
    """A record for each product, shelf and unit. ``members`` is as in the option table."""

    goods: Records
    shelves: Records
    units: Records
    members: Ints
    today: Records  # by product


def measure(instance: Instance) -> Sizes:
    keys: dict[object, int] = {}
    unit_of = [
        keys.setdefault(product.cluster or index, len(keys))
        for index, product in enumerate(instance.products)
    ]
    goods = [
        (
            # To a solver, a stacked item is a nest that adds the product's whole height.
            *map(micrometres, (p.width, p.height, p.depth)),
            micrometres(p.height if p.max_stack > 1 else p.nest_height),
            *(p.price_tier, _or_no_limit(p.supply), p.min_facings, _or_no_limit(p.max_facings)),
            *(p.min_caps + p.min_nests, p.max_caps, p.max_nests + p.max_stack - 1),
            *(p.min_shelves, p.max_shelves, p.front, p.side, p.profit > 0, unit, p.weight),
        )
        for p, unit in zip(instance.products, unit_of, strict=True)
    ]
    bay_of = [number for number, bay in enumerate(instance.bays) for _ in bay]
    shelves = [
        (
            *map(micrometres, (s.length, s.height, s.depth)),
            *(_or_no_limit(s.price_tier), s.visibility, bay),
            math.inf if s.max_unit_weight is None else s.max_unit_weight,
        )
        for s, bay in zip(instance.shelves, bay_of, strict=True)
    ]
    units = records(len(keys), UNIT)
    units.stop[:] = np.cumsum(np.bincount(unit_of))
    units.start[1:] = units.stop[:-1]
    units.optional[:] = np.bincount(unit_of, [p.min_facings for p in instance.products]) == 0
    members = np.argsort(unit_of, kind="stable").astype(np.int32)
    as_records: Callable[[Sequence[Any], Any], Records] = np.rec.array
    return Sizes(
        as_records(goods, _GOODS), as_records(shelves, _SHELF), units, members, today_of(instance)
    )


def _or_no_limit(most: int | None) -> int:
    return _NO_LIMIT if most is None else most


@inner
def space_needed(goods: Records, side: int) -> tuple[int, int, int]:
    """The width and depth of a facing, and the least height that it needs with its extras."""
    width, depth = (goods.depth, goods.width) if side else (goods.width, goods.depth)
    layer = width if goods.max_caps else goods.nest_height
    return width, depth, goods.height + (layer if goods.min_extras else 0)


@inner
def _layers(goods: Records, shelf: Records, width: int) -> int:
    """How many caps lie on a group, or how many nests stand in a facing."""
    headroom = shelf.height - goods.height
    if goods.max_caps:
        return int(min(goods.max_caps, headroom // width))
    if goods.max_nests:
        return int(min(goods.max_nests, headroom // goods.nest_height))
    return 0


@inner
def least_facings(goods: Records, shelf: Records, width: int, span: int) -> int:
    """The fewest facings on one of ``span`` shelves that meet all the product's minimums."""
    bases = -(-goods.min_extras // max(_layers(goods, shelf, width), 1))
    if goods.max_caps:
        groups = min(bases, _LONGEST // goods.height + 1)  # more fit no shelf, and could overflow
        bases = -(-groups * goods.height // width)
    return int(max(1, -(-goods.min_facings // span), bases))


@inner
def extras_room(goods: Records, shelf: Records, width: int, facings: int) -> int:
    """The most caps or nests that the facings carry on one shelf, supply aside."""
    bases = facings * width // goods.height if goods.max_caps else facings
    return int(min(bases * _layers(goods, shelf, width), limits.MAX_COUNT))
