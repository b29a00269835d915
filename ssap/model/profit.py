"""What a plan earns. The option table and every reported profit come from here."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ssap.model.instance import Instance, Product, Shelf
from ssap.model.plan import Orientation, Plan
from ssap.model.rules import require_readable


class Display(NamedTuple):
    """How one placed product stands. Counts are over all its shelves."""

    shelves: tuple[Shelf, ...]
    orientation: Orientation
    facings: int
    items: int
    exposure: float  # the items, each weighted by the visibility of its shelf


ProfitFunction = Callable[[Product, Display], float]


def elastic_profit(unit_profit: Any, exposure: Any, elasticity: Any) -> Any:
    """The model's profit of one product, for numbers or arrays of them."""
    return unit_profit * exposure**elasticity


def model_profit(product: Product, display: Display) -> float:
    return float(elastic_profit(product.profit, display.exposure, product.elasticity))


def plan_profit(
    instance: Instance, plan: Plan, profit_function: ProfitFunction | None = None
) -> float:
    """The sum over placed products of ``profit_function``, by default the model's."""
    require_readable(instance, plan, "plan")
    earn = profit_function or model_profit
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    placed = plan.by_product()
    earnings = []
    for product in instance.products:
        if spread := sorted(placed.get(product.id, ()), key=lambda one: level[one.shelf]):
            shelves = tuple(instance.shelves[level[one.shelf]] for one in spread)
            display = Display(
                shelves,
                spread[0].orientation,
                sum(one.facings for one in spread),
                sum(one.items for one in spread),
                sum(s.visibility * one.items for s, one in zip(shelves, spread, strict=True)),
            )
            earnings.append(earn(product, display))
    # Twelve digits keep 342.83 from reading 342.83000000000004.
    return float(f"{math.fsum(earnings):.12g}")
