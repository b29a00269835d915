"""What a planner tries first: each newcomer takes the gap that a delisted product leaves."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssap.model.instance import Instance
from ssap.model.lengths import micrometres
from ssap.model.plan import Plan
from ssap.model.table import ABSENT, Ints, spread
from ssap.operators.context import Context

_MOST_MATCHED = 1_000_000  # gaps times newcomers


class _Gap(NamedTuple):
    first: int
    stop: int
    length: int
    categories: set[str | None]  # of its neighbours


def in_the_gaps(context: Context, choice: Ints) -> Ints:
    """Today's choice with the most profitable matching of newcomers to gaps. It may be invalid."""
    from scipy.optimize import linear_sum_assignment

    instance, table, gaps = (
        context.problem.instance,
        context.table,
        list(_gaps(context.problem.instance)),
    )
    (newcomers,) = np.nonzero(choice == ABSENT)
    if not 0 < len(gaps) * len(newcomers) <= _MOST_MATCHED:
        return choice
    own = table.products[newcomers]
    column, numbers = spread(own.option_start, own.option_stop)
    order = np.argsort(table.options.profit[numbers], kind="stable")  # the best is written last
    column, numbers, options = column[order], numbers[order], table.options[numbers[order]]
    best = np.full((len(gaps), len(newcomers)), ABSENT)
    for row, gap in enumerate(gaps):
        fits = (
            (options.first == gap.first)
            & (options.stop == gap.stop)
            & (options.length <= gap.length)
        )
        best[row, column[fits]] = numbers[fits]
        if instance.layout != "free":
            best[
                row, [instance.products[at].category not in gap.categories for at in newcomers]
            ] = ABSENT

    profits = np.append(table.options.profit, 0)[best]
    # A mandatory product must get a gap, whatever it earns there.
    profits += (
        2
        * (np.abs(profits).max(axis=0).sum() + 1)
        * ~table.units.optional[own.unit]
        * (best != ABSENT)
    )
    rows, columns = linear_sum_assignment(profits.clip(0), maximize=True)
    filled = choice.copy()
    filled[newcomers[columns]] = np.where(profits[rows, columns] > 0, best[rows, columns], ABSENT)
    return filled


def _gaps(instance: Instance) -> Iterator[_Gap]:
    """Each reaches from a delisted product's left edge to the next edge on its shelves."""
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    category = {product.id: product.category for product in instance.products}
    lanes = defaultdict(list)
    for one in (*(instance.current or ()), *instance.delisted):
        if one.x is None:
            return
        lanes[one.shelf].append((micrometres(one.x), one.product))
    for lane in lanes.values():
        lane.sort()
    for name, own in Plan(instance.delisted).by_product().items():
        lengths, beside = [], set()
        for one in own:
            lane, left = lanes[one.shelf], micrometres(one.x or 0)
            after = bisect(lane, (left, name))
            end = micrometres(instance.shelves[level[one.shelf]].length)
            lengths.append((lane[after][0] if after < len(lane) else end) - left)
            beside |= {
                category[other]
                for _, other in lane[max(after - 2, 0) : after + 1]
                if other in category
            }
        levels = [level[one.shelf] for one in own]
        yield _Gap(min(levels), max(levels) + 1, min(lengths), beside)
