"""Left edges that stay near today's.

The order of the products is chosen first, and under a layout that of the rectangles. A linear
program then finds the edges in that order whose distances from today's add up to the least.
"""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
from scipy import optimize, sparse

from ssap.model.current import changed_products
from ssap.model.instance import Instance
from ssap.model.lanes import Item, in_order
from ssap.model.lengths import micrometres
from ssap.model.plan import Plan, footprint

Edges = Mapping[tuple[str, int], int]  # by product and shelf, in micrometres
Category = str | None

# What a distance counts for, beside 1 for an unchanged product: if it changes but stays on its
# shelf, from its own edge on the shelf below, and if it comes from elsewhere.
_CHANGED, _ASKEW, _COMING = 0.25, 0.01, 0.0001


class _Block:
    """The lanes of a category on its shelves. Under ``free`` each shelf is a block."""

    def __init__(self, items: list[Item], levels: range, left: float, right: float) -> None:
        self.levels = levels
        by_level = defaultdict(list)
        for item in items:
            by_level[item.level].append(item)
        self.least_width = max(sum(item.length for item in own) for own in by_level.values())
        self.lanes: list[list[Item]] = []
        below: dict[str, tuple[int, float | None]] = {}  # each product's rank and home there
        for level in sorted(by_level):
            stayers, comers = [], []
            for item in by_level[level]:  # on two shelves, it has one place among the others
                rank, home = below.get(item.product.id, (0, item.home))
                if home is None:
                    comers.append(item)
                else:
                    stayers.append((home, rank, item._replace(home=home)))
            ordered = [item for *_, item in sorted(stayers, key=lambda each: each[:2])]
            self.lanes.append(in_order(ordered, comers, left, max(right, left + self.least_width)))
            below = {item.product.id: (at, item.home) for at, item in enumerate(self.lanes[-1])}

    def width(self) -> int:
        """What its lanes need in their order, if a product has one left edge on all its shelves."""
        before: defaultdict[str, set[str]] = defaultdict(set)
        length = {item.product.id: item.length for lane in self.lanes for item in lane}
        for lane in self.lanes:
            for one, other in pairwise(lane):
                before[other.product.id].add(one.product.id)
        ends: dict[str, int] = {}
        for name in TopologicalSorter({name: before[name] for name in length}).static_order():
            ends[name] = length[name] + max((ends[each] for each in before[name]), default=0)
        return max(ends.values())

    def pack(self) -> None:
        """Reorder it for its least width: what two shelves share goes left and right in turns."""
        spans = defaultdict(list)
        for item in (item for lane in self.lanes for item in lane):
            spans[item.product.id].append(item)
        tall = [own[0] for own in spans.values() if len(own) > 1]
        parity = min(tall, key=lambda item: item.home or 0).level % 2
        side = {item.product.id: 0 if item.level % 2 == parity else 2 for item in tall}
        for lane in self.lanes:
            lane.sort(key=lambda item: side.get(item.product.id, 1))


def edges_near(instance: Instance, plan: Plan, today: Edges) -> Edges:
    """The left edges of a valid plan. Under a layout it has its own, which show what fits."""
    items, lengths = (
        _items(instance, plan, today),
        [micrometres(s.length) for s in instance.shelves],
    )
    groups: defaultdict[object, list[Item]] = defaultdict(list)
    for item in items:
        groups[item.level if instance.layout == "free" else item.product.category].append(item)
    if instance.layout == "free":
        shelves = ((own, own[0].level) for own in groups.values())
        blocks = [_Block(own, range(at, at + 1), 0, lengths[at]) for own, at in shelves]
    else:
        blocks = _rectangles(instance, plan, list(groups.values()), today, lengths)
    return _nearest(blocks, lengths, is_aligned=instance.layout != "free") if items else {}


def _items(instance: Instance, plan: Plan, today: Edges) -> list[Item]:
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    changed, placed = changed_products(instance.current or (), plan.placements), plan.by_product()
    items = []
    for product in instance.products:
        levels = sorted(level[one.shelf] for one in placed.get(product.id, ()))
        homes = {at: today[product.id, at] for at in levels if (product.id, at) in today}
        for at in levels:
            one, lowest = placed[product.id][0], next(iter(homes.values()), None)
            home = homes.get(at, lowest) if instance.layout == "free" else lowest
            weight = _COMING if home is None else _CHANGED if product.id in changed else 1.0
            length = one.facings * footprint(product, one.orientation)[0]
            items.append(Item(product, at, length, home, weight))
    return items


def _rectangles(
    instance: Instance, plan: Plan, groups: list[list[Item]], today: Edges, lengths: list[int]
) -> list[_Block]:
    """From the left: in today's order as far as that fits, and otherwise in the plan's."""
    bay_of = {level: bay for bay in instance.bays for level in bay}
    edge = {one.product: micrometres(one.x or 0) for one in plan.placements}
    category_of = {product.id: product.category for product in instance.products}
    lefts: defaultdict[tuple[Category, range], list[int]] = defaultdict(list)
    for (name, level), left in today.items():
        lefts[category_of[name], bay_of[level]].append(left)

    stayers = [one for own in groups for one in own if one.home is not None]
    spans = np.array([(one.level, one.home, one.length) for one in stayers]).reshape(-1, 3)
    blocks, starts, homes = [], {}, {}
    for own in groups:
        levels = range(min(one.level for one in own), max(one.level for one in own) + 1)
        bay, start = bay_of[levels[0]], min(edge[one.product.id] for one in own)
        left = min(lefts[own[0].product.category, bay], default=start)
        levels = bay if instance.layout == "columns" else levels
        # Its room reaches to the products that stay on either side of it.
        right = max((one.home + one.length for one in own if one.home is not None), default=left)
        _, others, length = spans[(levels.start <= spans[:, 0]) & (spans[:, 0] < levels.stop)].T
        low = (others + length)[others + length <= left].max(initial=0)
        blocks.append(
            _Block(
                own, levels, low, others[others >= right].min(initial=max(right, lengths[bay[0]]))
            )
        )
        starts[blocks[-1]], homes[blocks[-1]] = start, left
    widths = {block: block.least_width for block in blocks}

    def fits(order: list[_Block]) -> bool:
        filled = [0] * len(lengths)
        for block in order:
            right = max(filled[level] for level in block.levels) + widths[block]
            filled[block.levels.start : block.levels.stop] = [right] * len(block.levels)
        return all(map(int.__le__, filled, lengths))

    if not fits(order := sorted(blocks, key=homes.__getitem__)):
        order = sorted(blocks, key=starts.__getitem__)
        for done in range(1, len(order)):  # an insertion sort, with only the steps that fit
            for at in range(done, 0, -1):
                swapped = [*order[: at - 1], order[at], order[at - 1], *order[at + 1 :]]
                if homes[order[at - 1]] <= homes[order[at]] or not fits(swapped):
                    break
                order = swapped
    for block in order:
        widths[block] = block.width()
        if widths[block] > block.least_width and not fits(order):
            widths[block] = block.least_width
            block.pack()
    return order


def _nearest(blocks: list[_Block], lengths: list[int], *, is_aligned: bool) -> Edges:
    """The columns are the items' edges, one that is always 0, and each block's left and right."""
    items = [item for block in blocks for lane in block.lanes for item in lane]
    column = {(item.product.id, item.level): index for index, item in enumerate(items)}
    origin = len(items)
    apart: list[tuple[int, int, float]] = []  # the second is at least so far right of the first
    near: list[tuple[int, int, float, float]] = []  # it should be exactly so far, with this weight
    last = [origin] * len(lengths)  # on each shelf, the right edge of the last block
    for number, block in enumerate(blocks):
        left, right = origin + 1 + 2 * number, origin + 2 + 2 * number
        for level in block.levels:
            apart += [(last[level], left, 0), (right, origin, -lengths[level])]
            last[level] = right
        for lane in block.lanes:
            chain = [left, *(column[item.product.id, item.level] for item in lane), right]
            apart += zip(chain, chain[1:], [0, *(item.length for item in lane)], strict=False)
    for index, item in enumerate(items):
        near.append((origin, index, item.home or 0, item.weight))
        if (under := column.get((item.product.id, item.level - 1))) is not None:
            apart += [(under, index, 0), (index, under, 0)] * is_aligned
            near.append((under, index, 0, _ASKEW))
    edges = _least_distances(origin + 1 + 2 * len(blocks), origin, np.array(apart), np.array(near))
    return {key: round(edges[index]) for key, index in column.items()}


def _least_distances(count: int, origin: int, apart: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Its matrix is that of a network, so the solution is as whole as the lengths are."""

    def differences(terms: np.ndarray) -> sparse.csr_array:
        rows, signs = np.repeat(np.arange(len(terms)), 2), np.tile([-1.0, 1.0], len(terms))
        return sparse.csr_array(
            (signs, (rows, terms[:, :2].astype(int).ravel())), (len(terms), count)
        )

    either_way = sparse.hstack([sparse.eye_array(len(near)), -sparse.eye_array(len(near))])
    bounds = np.tile([0, np.inf], (count + 2 * len(near), 1))
    bounds[origin] = 0
    found = optimize.linprog(
        np.concatenate([np.zeros(count), near[:, 3], near[:, 3]]),
        sparse.hstack([-differences(apart), sparse.csr_array((len(apart), 2 * len(near)))]),
        -apart[:, 2],
        sparse.hstack([differences(near), either_way]),
        near[:, 2],
        bounds,
        method="highs-ds",
    )
    if found.x is None:
        raise RuntimeError(f"no left edges were found for a valid plan: {found.message}")
    return np.asarray(found.x[:count])
