"""What pairs add to the ways of an enumeration, by the model's formulas in plain Python."""

import math


def added_by_pairs(case, pairs, taken):
    """The affinities at most, and once every product has its way, the changes in sales too."""
    amounts = []
    for pair in pairs:
        if pair.product not in taken or pair.other not in taken:
            amounts.append(max(pair.affinity, 0))
        elif set(taken[pair.product].levels) & set(taken[pair.other].levels):
            amounts.append(pair.affinity)
    demands = {item.id: item.demand or 0 for item in case.products}
    for item in case.products if len(taken) == len(demands) else ():
        others = [(pair, taken[pair.other]) for pair in pairs if pair.product == item.id]
        factor = math.prod(_pull(pair, way) for pair, way in others)
        gained = sum(p.substitution * demands[p.other] for p, way in others if not way.placements)
        amounts.append(_change(item, taken[item.id], factor, gained))
    return amounts


def most_from_others(case, item, way, ways):
    """The most that pairs can add to what a product's sales earn."""
    pairs = [pair for pair in case.pairs if pair.product == item.id]
    demands = {one.id: one.demand or 0 for one in case.products}
    best = max if item.profit > 0 else min
    factor = math.prod(best(_pull(pair, one) for one in ways[pair.other]) for pair in pairs)
    gained = sum(pair.substitution * demands[pair.other] for pair in pairs if item.profit > 0)
    return _change(item, way, factor, gained)


def _pull(pair, way):
    return way.showing[0] ** pair.cross_elasticity if way.showing else 1


def _change(item, way, factor, gained):
    if not way.showing:
        return 0
    exposure, stock = way.showing
    if item.demand is None:
        return item.profit * exposure**item.elasticity * (factor - 1)
    wanted = item.demand * exposure**item.elasticity
    return item.profit * (min(wanted * factor + gained, stock) - min(wanted, stock))
