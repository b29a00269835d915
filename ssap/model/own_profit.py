"""Reprices the option table under a user's profit function."""

import math
from collections.abc import Iterator
from itertools import product as combinations
from numbers import Real

from ssap import limits
from ssap.errors import InputError, brief
from ssap.model.instance import Instance, Shelf
from ssap.model.options import extras_room, measure
from ssap.model.plan import Orientation
from ssap.model.profit import Display, ProfitFunction
from ssap.model.table import Table


def reprice(instance: Instance, table: Table, profit_function: ProfitFunction) -> None:
    """Give each option the caps or nests that the function likes best, and their profit.

    The function need not grow with the items, so every distinct display is tried.
    """
    sizes = measure(instance)
    calls = 0
    for spot in table.spots:
        product, goods = instance.products[spot.product], sizes.goods[spot.product]
        shelves = instance.shelves[spot.first : spot.stop]
        orientation: Orientation = "side" if spot.side else "front"
        least, width, span = int(goods.min_extras), int(spot.width), len(shelves)
        run = list(sizes.shelves[spot.first : spot.stop])
        for step, facings in enumerate(range(spot.min_facings, spot.max_facings + 1)):
            room = [extras_room(goods, shelf, width, facings) - least for shelf in run]
            spare = int(goods.supply) - span * (facings + least)
            best: tuple[float, list[int]] = (-math.inf, [])
            for added in _distinct_spreads(shelves, room, spare):
                items = [facings + least + more for more in added]
                exposure = sum(s.visibility * n for s, n in zip(shelves, items, strict=True))
                display = Display(shelves, orientation, facings * span, sum(items), exposure)
                profit = profit_function(product, display)
                if not (isinstance(profit, Real) and math.isfinite(profit)):
                    case = f"{product.id} with {display.items} items"
                    raise InputError("profit function", f"returned {brief(profit)} for {case}")
                best = max(best, (float(profit), items), key=lambda pair: pair[0])
                if (calls := calls + 1) > limits.MAX_PROFIT_CALLS:
                    raise InputError(
                        instance.name,
                        f"an own profit function would be called over {limits.MAX_PROFIT_CALLS:,}"
                        " times; set max_facings or supply",
                    )
            option = table.options[spot.option + step]
            option.profit, option.stock = best[0], sum(best[1])
            start = spot.extras + step * span
            table.extras[start : start + span] = [count - facings for count in best[1]]


def _distinct_spreads(
    shelves: tuple[Shelf, ...], room: list[int], spare: int
) -> Iterator[list[int]]:
    """Ways to add extras to shelves. Shelves of equal visibility are alike, so fill bottom up."""
    alike: dict[float, list[int]] = {}
    for index, shelf in enumerate(shelves):
        alike.setdefault(shelf.visibility, []).append(index)
    most = [min(spare, sum(room[i] for i in group), limits.MAX_OPTIONS) for group in alike.values()]
    for totals in combinations(*(range(count + 1) for count in most)):
        if sum(totals) <= spare:
            added = [0] * len(shelves)
            for left, group in zip(totals, alike.values(), strict=True):
                for index in group:
                    added[index] = min(left, room[index])
                    left -= added[index]
            yield added
