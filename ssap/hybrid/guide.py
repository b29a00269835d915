"""What the hybrid learns before it breeds: first from shelf length, then from a linear program."""

import math
from typing import NamedTuple

import numpy as np

from ssap.clock import Clock
from ssap.exact.estimate import Relaxation, estimate_prices
from ssap.exact.formulation import formulate
from ssap.exact.pricing import round_down
from ssap.exact.relaxation import relax
from ssap.hybrid.market import Market, open_market
from ssap.model.table import Floats, Ints, Table
from ssap.operators.context import Context

_SHARE_OF_TIME = 0.4
# The simplex method takes more than linear time, so the program is kept to a size.
_MOST_OPTIONS = 80_000
_MOST_ROWS = 20_000


class Guide(NamedTuple):
    market: Market
    bound: float  # no plan earns more; minus infinity when there is none
    support: Ints  # the options of a fractional plan
    weights: Floats  # their fractions
    candidates: Ints  # the options worth handing to the linear program


def market_of(context: Context) -> Market:
    """The linear program's prices once the run has them, and until then the quick ones."""
    return context.once(lp_guide if context.knows(lp_guide) else quick_guide).market


def quick_guide(context: Context, _: np.random.Generator) -> Guide:
    relaxed = estimate_prices(context.table, _part_of(context.clock))
    count = min(len(relaxed.regret), _MOST_OPTIONS)
    candidates = np.argpartition(relaxed.regret, count - 1)[:count].astype(np.int32)
    return _guide(context.table, relaxed, candidates)


def lp_guide(context: Context, _: np.random.Generator) -> Guide:
    """It sees clusters and shares too. When it is too large or too slow, the quick guide stays."""
    table, quick, clock = context.table, context.once(quick_guide), _part_of(context.clock)
    if quick.bound == -math.inf or not len(quick.candidates) or not clock.remaining:
        return quick
    model = formulate(table, quick.candidates)
    if len(model.program.upper) > _MOST_ROWS:
        return quick
    relaxed = relax(model, clock, 1e-5, quick.market.prices)
    is_whole = len(model.options) == len(table.options)
    if relaxed.bound == -math.inf:
        return quick._replace(bound=-math.inf) if is_whole else quick
    if not relaxed.weights.any() or (not clock.remaining and relaxed.bound >= quick.bound):
        return quick
    regret, weights = np.full(len(table.options), np.inf), np.zeros(len(table.options))
    regret[model.options], weights[model.options] = relaxed.regret, relaxed.weights
    bound = min(relaxed.bound, quick.bound) if is_whole else quick.bound
    return _guide(table, Relaxation(relaxed.prices, bound, regret, weights), quick.candidates[:0])


def _part_of(clock: Clock) -> Clock:
    return Clock(_SHARE_OF_TIME * clock.remaining)


def _guide(table: Table, relaxed: Relaxation, candidates: Ints) -> Guide:
    support, bound = np.flatnonzero(relaxed.weights > 1e-3), relaxed.bound
    if math.isfinite(bound):
        bound = round_down(bound, table.options.profit)
    market = open_market(table, relaxed.prices, relaxed.regret, support)
    return Guide(market, bound, support, relaxed.weights[support], candidates)
