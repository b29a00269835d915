"""The two relaxations that give the hybrid its prices, its fractional plans and its bound.

The quick one knows the rows that a price can describe. The linear program knows all, and clusters.
Neither knows pairs, so they are solved for a *guide*: a table with the pairs' typical effects.
"""

import math
from typing import NamedTuple

import numpy as np

from ssap.clock import Clock
from ssap.exact.estimate import Relaxation, estimate_prices
from ssap.exact.formulation import formulate
from ssap.exact.pricing import round_down
from ssap.exact.relaxation import relax
from ssap.hybrid.shelf_prices import ShelfPrices, shelf_prices
from ssap.model.table import ABSENT, Floats, Ints, Table, with_profits
from ssap.operators.context import Context
from ssap.operators.freezing import typical_profits

_SHARE_OF_TIME = 0.4
# The simplex method takes more than linear time, so the program is kept to a size.
_MOST_OPTIONS = 80_000
_MOST_ROWS = 20_000
_GUIDE_ROUNDS, _PLANS_PER_ROUND = 4, 3


class Relaxed(NamedTuple):
    """What a run keeps of a solved relaxation."""

    prices: ShelfPrices
    bound: float  # no plan earns more; minus infinity when there is no plan
    estimate: float  # the same for the guide
    support: Ints  # the options of a fractional plan
    weights: Floats  # their fractions
    candidates: Ints  # the options to hand to the linear program


def prices_of(context: Context) -> ShelfPrices:
    """The linear program's prices once the run has them, and until then the quick ones."""
    return context.once(lp_relaxation if context.knows(lp_relaxation) else quick_relaxation).prices


def guide(context: Context) -> Table:
    table = context.table
    return table if table.pairs is None else with_profits(table, context.once(_guide_profits))


def _guide_profits(context: Context, rng: np.random.Generator) -> Floats:
    """Their mean over plans that are drawn from the quick relaxation of the guide so far."""
    table, clock = context.table, _part_of(context.clock)
    profits = [table.options.profit]
    for _ in range(_GUIDE_ROUNDS):
        recent = np.mean(profits[len(profits) // 3 :], axis=0)
        weights = estimate_prices(with_profits(table, recent), clock).weights
        (support,) = weights.nonzero()
        for _ in range(_PLANS_PER_ROUND):
            choice = drawn_choice(table, support, weights[support], rng)
            profits.append(typical_profits(table, choice))
        if not clock.remaining:
            break
    typical: Floats = np.mean(profits[len(profits) // 3 :], axis=0)
    return typical


def drawn_choice(table: Table, support: Ints, weights: Floats, rng: np.random.Generator) -> Ints:
    """From a fractional plan: each product's option, or its absence, in proportion to weight."""
    choice, owner = np.full(len(table.products), ABSENT, np.int32), table.options.product[support]
    speed = weights / rng.exponential(size=len(owner))  # the quickest wins this exponential race
    optional = table.units.optional[table.products.unit]
    absence = optional * (1 - np.bincount(owner, weights, len(choice)))
    absence = absence / rng.exponential(size=len(choice))
    ranked = np.argsort(speed)
    ranked = ranked[speed[ranked] > absence[owner[ranked]]]
    choice[owner[ranked]] = support[ranked]
    return choice


def quick_relaxation(context: Context, rng: np.random.Generator) -> Relaxed:
    solved = estimate_prices(guide(context), _part_of(context.clock))
    _, _, reduced_costs, _ = solved
    count = min(len(reduced_costs), _MOST_OPTIONS)
    candidates = np.argpartition(reduced_costs, count - 1)[:count].astype(np.int32)
    return _kept(context, solved, candidates)


def lp_relaxation(context: Context, _: np.random.Generator) -> Relaxed:
    """Falls back on the quick relaxation when the program is too large or too slow."""
    table, quick = guide(context), context.once(quick_relaxation)
    clock = _part_of(context.clock)
    if quick.bound == -math.inf or not len(quick.candidates) or not clock.remaining:
        return quick
    model = formulate(table, quick.candidates)
    if len(model.program.upper) > _MOST_ROWS:
        return quick
    by_row, bound, model_costs, model_weights = relax(model, clock, 1e-5, quick.prices.by_row)
    is_whole = len(model.options) == len(table.options)
    if bound == -math.inf:
        return quick._replace(bound=-math.inf) if is_whole else quick
    if not model_weights.any() or (not clock.remaining and bound >= quick.estimate):
        return quick
    reduced_costs, weights = np.full(len(table.options), np.inf), np.zeros(len(table.options))
    reduced_costs[model.options], weights[model.options] = model_costs, model_weights
    bound = min(bound, quick.bound) if is_whole else quick.bound
    return _kept(context, Relaxation(by_row, bound, reduced_costs, weights), quick.candidates[:0])


def _part_of(clock: Clock) -> Clock:
    return Clock(_SHARE_OF_TIME * clock.remaining)


def _kept(context: Context, solved: Relaxation, candidates: Ints) -> Relaxed:
    by_row, bound, reduced_costs, weights = solved
    table, support = guide(context), np.flatnonzero(weights > 1e-3)
    if math.isfinite(bound):  # a guide has the same plans, but its profits prove nothing
        has_pairs = context.table.pairs is not None
        bound = math.inf if has_pairs else round_down(bound, table.options.profit)
    prices = shelf_prices(table, by_row, reduced_costs, support)
    return Relaxed(prices, bound, solved.bound, support, weights[support], candidates)
