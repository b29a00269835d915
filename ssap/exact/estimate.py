"""Shelf prices in a moment, from shelf length alone.

At given prices each product takes the option that earns most after paying for its length. The
prices sought make that total, plus the value of the shelves, least. A soft maximum makes it smooth.
"""

from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from ssap.clock import Clock
from ssap.exact.newton import Local, minimise
from ssap.jit import hot, inner
from ssap.model.table import Floats, Ints, Table

_SOFTNESS = 0.015  # as a share of what a facing earns
_HIGHEST_PRICE = 1e6  # matters only when no plan exists, and prices would rise without end
_THREADS = ThreadpoolController()


class Relaxation(NamedTuple):
    """In units of profit."""

    prices: Floats  # of a micrometre, by shelf
    bound: float  # no plan earns more; minus infinity when there is none
    reduced_costs: Floats  # by option: a plan earns at most the bound less those of its options
    weights: Floats  # by option: a fractional plan


def facing_stake(table: Table, among: Ints) -> float:
    """What one facing earns or loses, on average over these options."""
    rows = table.options[among]
    return float(np.abs(rows.profit / rows.facings / (rows.stop - rows.first)).mean())


def estimate_prices(table: Table, clock: Clock) -> Relaxation:
    options, shelves = table.options, len(table.lengths)
    costs, weights = np.zeros(len(options)), np.zeros(len(options))
    homeless = table.products.option_start == table.products.option_stop
    stranded = (homeless & ~table.units.optional[table.products.unit]).any()
    if stranded or not len(options):
        return Relaxation(np.zeros(shelves), -np.inf if stranded else 0.0, costs, weights)
    earning = facing_stake(table, table.spots.option) or 1.0
    unit = earning / float(table.spots.width.mean())
    per_length = unit / earning

    def total(scaled: Floats, softness: float = _SOFTNESS) -> Local:
        """In units of what a facing earns."""
        edges = np.zeros(shelves + 1)
        (scaled * unit).cumsum(out=edges[1:])
        means, squares = np.zeros((len(table.products), shelves)), np.zeros((shelves, shelves))
        earned = _respond(table, edges, softness * earning, costs, weights, means, squares)
        return Local(
            earned / earning + per_length * float(scaled @ table.lengths),
            (table.lengths - means.sum(axis=0)) * per_length,
            (squares - means.T @ means) * (per_length**2 / _SOFTNESS),
        )

    # On matrices this small BLAS's threads only wait for each other, long on a busy machine.
    with _THREADS.limit(limits=1, user_api="blas"):
        scaled = minimise(total, np.ones(shelves), _HIGHEST_PRICE, clock)
        total(scaled)  # for the weights, since the last point tried need not be the best
        prices, bound = scaled * unit, total(scaled, 0.0).value * earning
    floor = 1.001 * np.minimum(options.profit, 0).sum() - earning  # no plan earns this little
    # Rounding errs in proportion to the terms, which can be far larger than their sum.
    best = options[costs == 0]
    terms = np.abs(best.profit).sum() + best.length.sum() * prices.sum() + prices @ table.lengths
    bound += 1e-15 * np.sqrt(len(table.products) + shelves) * terms
    return Relaxation(prices, float(bound) if bound > floor else -np.inf, costs, weights)


@inner
def _respond(
    table: Table,
    edges: Floats,
    softness: float,
    costs: Floats,
    weights: Floats,
    means: Floats,
    squares: Floats,
) -> float:
    """What all products earn net. ``edges`` sums the prices. With no softness, weights stay.

    Under the weights, ``means[product, shelf]`` gets the expected length, and ``squares`` the
    expected products of the lengths on two shelves.
    """
    earned = 0.0
    for number, product in enumerate(table.products):
        optional = table.units[product.unit].optional
        best = 0.0 if optional else -np.inf
        for index in range(product.option_start, product.option_stop):
            option = table.options[index]
            costs[index] = option.profit - option.length * (
                edges[option.stop] - edges[option.first]
            )
            best = max(best, costs[index])
        mass = _weight(best, softness) if optional else 0.0
        for index in range(product.option_start, product.option_stop):
            costs[index] = best - costs[index]
            if softness > 0:
                weights[index] = _weight(costs[index], softness)
                mass += weights[index]
        earned += best
        if softness > 0 and mass > 0:
            earned += softness * np.log(mass)
            for index in range(product.option_start, product.option_stop):
                if weights[index] > 0:
                    weights[index] /= mass
                    option = table.options[index]
                    length = weights[index] * option.length
                    for shelf in range(option.first, option.stop):
                        means[number, shelf] += length
                        for other in range(option.first, option.stop):
                            squares[shelf, other] += length * option.length
    return earned


@hot
def _weight(cost: float, softness: float) -> float:
    return float(np.exp(-cost / softness)) if cost < 16 * softness else 0.0
