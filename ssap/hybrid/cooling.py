"""The schedule of one annealing. No one schedule suits all instances, so each draws its own.

Heat is in units of the market's ``worth``, and prices in that worth per facing's width.
"""

from collections.abc import Iterator

import numpy as np

from ssap.hybrid.forces import Forces
from ssap.hybrid.market import Market
from ssap.operators.layout import Layout

STAGES = 12
_LEAST_HEAT, _MOST_HEAT, _LAST_HEAT = 0.05, 1.2, 0.02
_STIFFNESS = 0.05, 0.75
_FIRST_FINE, _LAST_FINE = (0.15, 1.2), 3.0
_CORE_SHARE = 0.1, 1.0
_PRICE_UPDATE = 0.3
_FEW_PRODUCTS, _MOST_DOUBT, _MOST_STAKES = 20, 0.75, 8


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def doubted(market: Market, rng: np.random.Generator) -> Market:
    """Now and then, a market that ranks its options at random and deals in larger sums.

    On few products one cluster or share can outweigh all that prices know, and the way to the best
    plan leads through options of high regret.
    """
    if rng.random() > min(_MOST_DOUBT, (_FEW_PRODUCTS / market.movable) ** 2):
        return market
    worth = log_uniform(rng, market.worth, max(market.worth, _MOST_STAKES * market.stake))
    return market._replace(core=rng.permutation(market.core), worth=worth)


def narrowed(market: Market, rng: np.random.Generator) -> Market:
    size = int(len(market.core) * log_uniform(rng, *_CORE_SHARE))
    return market._replace(core=market.core[: max(size, 3 * market.movable)])


def cooling(market: Market, layout: Layout, rng: np.random.Generator) -> Iterator[Forces]:
    """The forces of each stage. Between stages, prices follow how full the layout's shelves are."""
    # Heat that frees a few products from a trap only makes a large plan forget what it inherited.
    heat = log_uniform(rng, _LEAST_HEAT, min(_MOST_HEAT, 8 / market.movable**0.5))
    last_heat, fine = max(_LAST_HEAT, heat / 10), log_uniform(rng, *_FIRST_FINE)
    prices, per_length = market.prices, market.worth / market.width
    stiffness = log_uniform(rng, *_STIFFNESS) * per_length / market.width
    for stage in range(STAGES):
        progress = stage / (STAGES - 1)
        yield Forces(
            heat=market.worth * heat * (last_heat / heat) ** progress,
            prices=prices,
            stiffness=stiffness,
            fine=per_length * fine * (_LAST_FINE / fine) ** progress,
        )
        prices = np.maximum(0, prices - _PRICE_UPDATE * stiffness * layout.free)
