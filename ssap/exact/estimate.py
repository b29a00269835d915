"""The rows' prices in a moment, from their limits alone: with no clusters, and no minimum shares.

At given prices each product takes the option that earns most after paying for what it adds to the
rows. The prices sought make that total, plus the value of the limits, least. A soft maximum makes
it smooth.
"""

from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from ssap.clock import Clock
from ssap.exact.newton import Local, minimise
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, UNLIMITED, Floats, Ints, Table, entries_of

_SOFTNESS = 0.015  # as a share of what a facing earns
_HIGHEST_PRICE = 1e6  # matters only when no plan exists, and prices would rise without end
_MOST_TOTALS = 400  # limits beyond the lengths that get a price, as a step takes cubic time
_THREADS = ThreadpoolController()


class Relaxation(NamedTuple):
    """In units of profit."""

    prices: Floats  # of 1 in each row of the table; negative where the row needs more
    bound: float  # no plan earns more; minus infinity when there is none
    reduced_costs: Floats  # by option: a plan earns at most the bound less those of its options
    weights: Floats  # by option: a fractional plan


def facing_stake(table: Table, among: Ints) -> float:
    """What one facing earns or loses, on average over these options."""
    rows = table.options[among]
    return float(np.abs(rows.profit / rows.facings / (rows.stop - rows.first)).mean())


def estimate_prices(table: Table, clock: Clock) -> Relaxation:
    options, prices = table.options, np.zeros(len(table.rows))
    costs, weights = np.zeros(len(options)), np.zeros(len(options))
    homeless = table.products.option_start == table.products.option_stop
    stranded = (homeless & ~table.units.optional[table.products.unit]).any()
    if stranded or not len(options):
        return Relaxation(prices, -np.inf if stranded else 0.0, costs, weights)
    earning = facing_stake(table, table.spots.option) or 1.0
    row, sign, limit = _limits(table)
    # At a scaled price of 1, a typical facing pays what it earns.
    unit = sign * table.rows.weight[row] / float(table.spots.width.mean())
    priced, place = np.unique(row, return_inverse=True)
    places = np.full(len(prices), ABSENT)
    places[priced] = np.arange(len(priced))
    among, square_units = np.ix_(place, place), np.outer(unit, unit) / _SOFTNESS

    def total(scaled: Floats, softness: float = _SOFTNESS) -> Local:
        """In units of what a facing earns."""
        prices[:] = np.bincount(row, scaled * unit * earning, len(prices))
        edges = np.append(0, prices[: len(table.lengths)].cumsum())
        means, squares = np.zeros((len(table.products), len(priced))), np.zeros((len(priced),) * 2)
        earned = _respond(
            table, prices, edges, places, softness * earning, costs, weights, means, squares
        )
        return Local(
            earned / earning + float((scaled * unit) @ limit),
            (limit - means.sum(axis=0)[place]) * unit,
            (squares - means.T @ means)[among] * square_units,
        )

    # On matrices this small BLAS's threads only wait for each other, long on a busy machine.
    with _THREADS.limit(limits=1, user_api="blas"):
        scaled = minimise(total, np.where(row < len(table.lengths), 1.0, 0), _HIGHEST_PRICE, clock)
        total(scaled)  # for the weights, since the last point tried need not be the best
        bound = total(scaled, 0.0).value * earning
    floor = 1.001 * np.minimum(options.profit, 0).sum() - earning  # no plan earns this little
    # Rounding errs in proportion to the terms, which can be far larger than their sum.
    best, sizes = options[costs == 0], np.abs(scaled * unit * earning)
    _, paid, amount = entries_of(table, best)
    terms = np.abs(best.profit).sum() + sizes @ np.abs(limit)
    terms += best.length.sum() * prices[: len(table.lengths)].sum()
    terms += np.bincount(row, sizes, len(prices))[paid] @ np.abs(amount)
    bound += 1e-15 * np.sqrt(len(table.products) + len(row)) * terms
    return Relaxation(prices, float(bound) if bound > floor else -np.inf, costs, weights)


def _limits(table: Table) -> tuple[Ints, Ints, Floats]:
    """For each limit that gets a price: its row, 1 for a most or -1 for a least, and its value."""
    rows = table.rows
    highs = np.flatnonzero(rows.high < UNLIMITED)
    lows = np.flatnonzero((rows.low > -UNLIMITED) & ~rows.may_be_empty)
    row, sign = np.concatenate([highs, lows]), np.repeat([1, -1], [len(highs), len(lows)])
    # The rows that the most products count in matter most.
    size = np.where(rows.total == ABSENT, np.inf, rows.stop - rows.start)[row]
    kept = np.argsort(-size, kind="stable")[: len(table.lengths) + _MOST_TOTALS]
    limit = np.where(sign > 0, rows.high[row], rows.low[row]).astype(float)
    return row[kept], sign[kept], limit[kept]


@inner
def _respond(
    table: Table,
    prices: Floats,
    edges: Floats,
    places: Ints,
    softness: float,
    costs: Floats,
    weights: Floats,
    means: Floats,
    squares: Floats,
) -> float:
    """What all earn net. ``edges`` sums the shelves' prices. With no softness, weights stay.

    Under the weights, ``means[product, place]`` gets the expected amount in the row that has this
    place, and ``squares`` the expected products of the amounts in two rows.
    """
    earned, prices_others = 0.0, len(squares) > len(table.lengths)
    for product in table.products:
        optional = table.units[product.unit].optional
        best = 0.0 if optional else -np.inf
        for index in range(product.option_start, product.option_stop):
            option = table.options[index]
            net = option.profit - option.length * (edges[option.stop] - edges[option.first])
            beyond_lengths = option.entry_start + option.stop - option.first
            for at in range(beyond_lengths, option.entry_stop if prices_others else 0):
                net -= prices[np.uint32(table.entries[at].row)] * table.entries[at].amount
            costs[index], best = net, max(best, net)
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
                    _add_moments(table, index, weights[index], places, means, squares)
    return earned


@hot
def _add_moments(
    table: Table, option: int, weight: float, places: Ints, means: Floats, squares: Floats
) -> None:
    own = table.options[option]
    start, stop = own.entry_start, own.entry_stop
    for at in range(start, stop):
        place, amount = places[table.entries[at].row], weight * table.entries[at].amount
        if place != ABSENT:
            means[own.product, place] += amount
            for other in range(start, stop):
                second = places[table.entries[other].row]
                if second != ABSENT:
                    squares[place, second] += amount * table.entries[other].amount


@hot
def _weight(cost: float, softness: float) -> float:
    return float(np.exp(-cost / softness)) if cost < 16 * softness else 0.0
