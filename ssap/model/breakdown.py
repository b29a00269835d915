"""Where a plan's profit comes from, and where the demand for absent products goes."""

import math
from typing import NamedTuple

import numpy as np

from ssap.model.instance import Instance
from ssap.model.pairs import pair_arrays
from ssap.model.plan import Plan
from ssap.model.profit import ProfitFunction, plan_effects, plan_profit, plan_sales, tidy
from ssap.model.sums import costs_of


class ProfitParts(NamedTuple):
    """A plan's profit is ``products + affinity - sum(costs.values())``.

    Attributes
    ----------
    products
        What the placed products earn, with substitution and cross elasticity.
    affinity
        Of the pairs that share a shelf.
    costs
        What each total that has a cost takes, by its name.
    """

    products: float
    affinity: float
    costs: dict[str, float]


class MovedDemand(NamedTuple):
    """Demand that goes from a product that is left out to one that is placed.

    Attributes
    ----------
    absent, product
        Their ids.
    demand
        The items that the absent product's shoppers want of the placed one.
    sold
        What they get. Where the stock is short, all its shoppers get the same share.
    """

    absent: str
    product: str
    demand: float
    sold: float


def plan_profit_parts(
    instance: Instance, plan: Plan, profit_function: ProfitFunction | None = None
) -> ProfitParts:
    """Return what makes up a plan's profit.

    Parameters
    ----------
    instance
        The shelves, products, totals and pairs.
    plan
        The placements. They need no ``x``.
    profit_function
        As for ``plan_profit``.

    Returns
    -------
    ProfitParts
        The products' earnings, the affinities and the costs.

    Raises
    ------
    InputError
        As ``plan_profit`` does.
    """
    return parts_of(instance, plan, plan_profit(instance, plan, profit_function))


def parts_of(instance: Instance, plan: Plan, profit: float) -> ProfitParts:
    """From the known profit, since an own profit function may no longer be at hand."""
    costs, affinity = costs_of(instance, plan), tidy(plan_effects(instance, plan).affinity)
    terms = [profit, -affinity, *costs.values()]
    # The difference has no more digits than its terms, which have twelve.
    last_digit = 11 - math.floor(math.log10(min(max(map(abs, terms)), 1e300) or 1))
    return ProfitParts(tidy(round(math.fsum(terms), last_digit)) + 0.0, affinity, costs)


def plan_moved_demand(instance: Instance, plan: Plan) -> list[MovedDemand]:
    """Return whose demand goes where under a plan, by the substitutions of the instance's pairs.

    Parameters
    ----------
    instance
        The shelves, products and pairs.
    plan
        The placements. They need no ``x``.

    Returns
    -------
    list of MovedDemand
        By absent product, in the instance's order. The rest of its demand is lost.

    Raises
    ------
    InputError
        If the plan names a product or a shelf that the instance lacks.
    """
    pairs, moved = pair_arrays(instance), plan_effects(instance, plan).moved
    sales, rows = plan_sales(instance, plan), np.flatnonzero(moved)
    rows = rows[np.lexsort((pairs.product[rows], pairs.other[rows]))]
    columns = (column[rows].tolist() for column in (pairs.other, pairs.product, moved))
    found = []
    for other, index, demand in zip(*columns, strict=True):
        product, _, _, sold, unmet = sales[index]
        share = sold / (sold + unmet) if sold and unmet else 1.0
        found.append(MovedDemand(sales[other].product, product, tidy(demand), tidy(demand * share)))
    return found
