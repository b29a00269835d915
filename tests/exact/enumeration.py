"""The optimum of a tiny instance by enumeration. It shares nothing with the option table.

The checker judges each way for a product to stand, and each whole plan. A new rule therefore holds
here at once, provided that `what_others_see` tells apart the ways that it treats differently.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations, permutations, product
from typing import NamedTuple

from ssap import Instance, Placement, Plan, check, plan_profit
from ssap.model.profit import model_profit
from ssap.model.sums import costs_of, sums_of
from tests.builders import can_be_positioned
from tests.exact.pair_sums import added_by_pairs, most_from_others


class Way(NamedTuple):
    profit: float
    placements: tuple = ()
    category: str | None = None
    levels: range = range(0)
    length: int = 0  # on each of its shelves, in micrometres
    sums: tuple = ()  # what it adds to each sum that has a limit
    showing: tuple = ()  # its exposure and its stock, where pairs make sales depend on them
    bonus: float = 0.0  # the most that others can add to what its sales earn


def what_others_see(way):
    """Of the ways that are alike in this, only the most profitable is tried."""
    return way.levels, way.length, way.sums, way.showing


def optimum(case):
    """The profit of the best valid plan, or None if there is none."""
    found = with_bonuses(case, {item.id: best_ways(case, item) for item in case.products})
    ids = sorted(found, key=lambda name: stake(found[name]), reverse=True)
    ways, pairs = [found[name] for name in ids], list(case.pairs)
    free, best = case.with_layout("free"), None

    limits = limited_sums(case, Plan())
    # By product and sum: the least and the most that it can add.
    ranges = [
        [(min(add), max(add)) for add in zip(*(way.sums for way in own), strict=True)]
        for own in ways
    ]

    def totals_may_hold(taken):
        """Like `has_room`, it merely saves time."""
        for at, limit in enumerate(limits):
            parts = [(way.sums[at],) * 2 for way in taken] + [
                own[at] for own in ranges[len(taken) :]
            ]
            least, most = map(math.fsum, zip(*parts, (limit.value,) * 2, strict=True))
            slack = 1e-5 + 1e-12 * sum(abs(end) for part in parts for end in part)
            if limit.max is not None and least > limit.max + slack:
                return False
            if limit.min is not None and most < limit.min - slack:
                return False
        return True

    def hoped(taken):
        """Amounts whose sum no plan with these ways exceeds. For a whole plan it is the profit."""
        chosen = [*taken, *(rest[0] for rest in ways[len(taken) :])]
        amounts = [way.profit for way in chosen]
        amounts += [way.bonus for way in chosen if len(taken) < len(ways)]
        return amounts + added_by_pairs(case, pairs, dict(zip(ids, taken, strict=False)))

    def extend(taken):
        nonlocal best
        if len(taken) == len(ways):
            plan = Plan(one for way in taken for one in way.placements)
            if not check(free, plan) and (case.layout == "free" or can_be_positioned(case, plan)):
                best = hoped(taken), plan
            return
        for way in ways[len(taken)]:
            if best and math.fsum([*hoped([*taken, way]), *(-each for each in best[0])]) <= 0:
                if not pairs:  # the later ways earn no more
                    return
            elif totals_may_hold([*taken, way]) and has_room(case, [*taken, way]):
                extend([*taken, way])

    if all(ways):
        extend([])
    return best and plan_profit(case, best[1])


def with_bonuses(case, ways):
    """Each product's ways, those with the most to hope for first."""
    if not all(ways.values()):
        return ways
    return {
        item.id: sorted(
            (way._replace(bonus=most_from_others(case, item, way, ways)) for way in ways[item.id]),
            key=lambda way: -way.profit - way.bonus,
        )
        for item in case.products
    }


def limited_sums(case, plan):
    return [each for each in sums_of(case, plan) if (each.min, each.max) != (None, None)]


def with_totals(case, way):
    plan = Plan(way.placements)
    profit = way.profit - math.fsum(costs_of(case, plan).values())
    # Empty shelves have sums too: they differ from today's.
    pairs = zip(limited_sums(case, plan), limited_sums(case, Plan()), strict=True)
    return way._replace(profit=profit, sums=tuple(own.value - empty.value for own, empty in pairs))


def stake(ways):
    return max((abs(way.profit) for way in ways), default=0)


def best_ways(case, item):
    """The most profitable first."""
    ways = {}
    for way in sorted(
        (with_totals(case, one) for one in all_ways(case, item)), key=lambda way: -way.profit
    ):
        ways.setdefault(what_others_see(way), way)
    return list(ways.values())


def all_ways(case, item):
    """Every way in which the product can stand alone, with every count of items on top."""
    alone = Instance(shelves=case.shelves, products=[item])
    if not check(alone, Plan()):
        yield Way(0.0)
    is_paired = any(pair.substitution or pair.cross_elasticity for pair in case.pairs)
    kind = "caps" if item.max_caps else "nests" if item.max_nests else "stacked"
    for first, stop in combinations(range(len(case.shelves) + 1), 2):
        shelves = case.shelves[first:stop]
        sides = [("front", item.width)] * item.front + [("side", item.depth)] * item.side
        for orientation, width in sides if len(shelves) <= item.max_shelves else ():
            for facings in range(1, int(shelves[0].length / width) + 2):
                most = (item.max_nests + item.max_stack - 1) * facings
                most += item.max_caps * math.ceil(facings * width / item.height)
                for on_top in product(range(most + 1), repeat=len(shelves)):
                    plan = Plan(
                        Placement(item.id, shelf.id, orientation, facings, **{kind: count})
                        for shelf, count in zip(shelves, on_top, strict=True)
                    )
                    if not check(alone, plan):
                        place = item.category, range(first, stop), facings * round(width * 10_000)
                        shown = display_of(alone, plan)
                        showing = (shown.exposure, shown.stock) if is_paired else ()
                        yield Way(model_profit(item, shown), plan.placements, *place, (), showing)


def display_of(alone, plan):
    seen = []
    plan_profit(alone, plan, lambda _, display: seen.append(display))
    return seen[0]


def has_room(case, ways):
    """False only if no further products can make these a valid plan. It merely saves time."""
    lengths = [round(shelf.length * 10_000) for shelf in case.shelves]
    loads = defaultdict(Counter)
    for way in ways:
        for level in way.levels:
            loads[None if case.layout == "free" else way.category][level] += way.length
    if case.layout == "free":
        return all(load <= lengths[level] for level, load in loads[None].items())
    rectangles = []
    for load in loads.values():
        bay = next(bay for bay in case.bays if min(load) in bay)
        if max(load) not in bay:
            return False
        levels = bay if case.layout == "columns" else range(min(load), max(load) + 1)
        rectangles.append((levels, max(load.values())))
    for order in permutations(rectangles):
        filled = [0] * len(lengths)
        for levels, width in order:
            right = max(filled[level] for level in levels) + width
            filled[levels.start : levels.stop] = [right] * len(levels)
        if all(map(int.__le__, filled, lengths)):
            return True
    return False
