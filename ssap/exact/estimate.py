"""Shelf prices in a moment, from shelf length alone.

At given prices each product takes the option that earns most after paying for its length. The
prices sought make that total, plus the value of the shelves, least. A soft maximum makes it smooth.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from ssap.clock import Clock
from ssap.jit import hot, inner
from ssap.model.table import Floats, Ints, Table

_SOFTNESS = (0.3, 0.06, 0.015)  # in turn, as shares of what a facing earns
_ITERATIONS = 20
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

    def total(scaled: Floats, softness: float) -> tuple[float, Floats]:
        free = table.lengths.astype(float)
        edges = np.concatenate([[0], np.cumsum(scaled * unit)])
        earned = _respond(table, edges, softness * earning, costs, weights, free)
        return (earned + unit * float(scaled @ table.lengths)) / earning, free * unit / earning

    def watch_clock(_: object) -> None:
        if not clock.remaining:
            raise StopIteration

    # The upper limit only matters when no plan exists, and prices would rise without end.
    scaled, limits = np.ones(shelves), [(0, 1e6)] * shelves
    for softness in _SOFTNESS:
        # On matrices this small BLAS's threads only wait for each other, long on a busy machine.
        with _THREADS.limit(limits=1, user_api="blas"):
            scaled = minimize(
                total, scaled, (softness,), jac=True, bounds=limits, callback=watch_clock,
                options={"maxiter": _ITERATIONS, "ftol": 1e-6},
            ).x  # fmt: skip
        if not clock.remaining:
            break
    total(scaled, softness)
    prices = scaled * unit
    bound = total(scaled, 0.0)[0] * earning
    floor = np.minimum(options.profit, 0).sum() - earning  # no plan earns this little
    return Relaxation(
        prices, bound + 1e-12 * abs(bound) if bound > floor else -np.inf, costs, weights
    )


@inner
def _respond(
    table: Table, edges: Floats, softness: float, costs: Floats, weights: Floats, free: Floats
) -> float:
    """What all products earn net. ``edges`` sums the prices. With no softness, weights stay."""
    earned = 0.0
    for product in table.products:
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
                    for shelf in range(option.first, option.stop):
                        free[shelf] -= weights[index] * option.length
    return earned


@hot
def _weight(cost: float, softness: float) -> float:
    return float(np.exp(-cost / softness)) if cost < 16 * softness else 0.0
