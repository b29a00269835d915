"""What a plan earns. The option table and every reported profit come from here."""

import math
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ssap.model.entities import Product, Shelf
from ssap.model.instance import Instance
from ssap.model.pair_effects import Effects, effects_of, require_own_profit_fits
from ssap.model.plan import Orientation, Plan
from ssap.model.readable import require_readable
from ssap.model.rules import Violation
from ssap.model.sums import Sum, costs_of, stock_of, sums_of
from ssap.model.wider_tuple import WiderTuple


class _DisplayTuple(NamedTuple):
    shelves: tuple[Shelf, ...]
    orientation: Orientation
    facings: int
    items: int
    exposure: float


class Display(WiderTuple, _DisplayTuple):
    """How one placed product stands, as a profit function sees it.

    It is a named tuple of the first five parameters. ``stock`` is an attribute only.

    Parameters
    ----------
    shelves
        The product's shelves, from the bottom up.
    orientation
        ``"front"`` or ``"side"``.
    facings
        The facings on all of them.
    items
        The facings, caps, nests and stacked items on all of them.
    exposure
        The items, each weighted by the visibility of its shelf.
    stock
        The items with those that stand behind them. None for a product with no ``demand``.
    """

    _more: ClassVar[tuple[str, ...]] = ("stock",)
    stock: int | None = None

    def __new__(
        cls,
        shelves: tuple[Shelf, ...],
        orientation: Orientation,
        facings: int,
        items: int,
        exposure: float,
        stock: int | None = None,
    ) -> Self:
        """Make a display from the fields that the class describes."""
        self = tuple.__new__(cls, (shelves, orientation, facings, items, exposure))
        if stock is not None:
            self.__dict__["stock"] = stock
        return self


ProfitFunction = Callable[[Product, Display], float | None]


class Sales(NamedTuple):
    """What a plan stocks and sells of one product between two refills.

    Attributes
    ----------
    product
        Its id.
    facings
        The facings on all its shelves; 0 if it is left out.
    stock
        The items on show with those that stand behind them.
    expected_sales
        What shoppers want at this exposure and among these other products, up to the stock. None
        with no ``demand``.
    unmet_demand
        What they want beyond the stock: if the product is left out, all of its ``demand`` that
        goes to no substitute.
    """

    product: str
    facings: int
    stock: int
    expected_sales: float | None
    unmet_demand: float | None


def items_sold(demand: Any, exposure: Any, elasticity: Any, stock: Any) -> Any:
    """The model's sales, for numbers or arrays. With no demand, pass 1 and an infinite stock."""
    return np.minimum(demand * exposure**elasticity, stock)


def model_profit(product: Product, display: Display) -> float:
    """Return what a displayed product earns by the model's own formula, with no pairs."""
    demand, stock = (1, math.inf) if product.demand is None else (product.demand, display.stock)
    return product.profit * float(items_sold(demand, display.exposure, product.elasticity, stock))


def plan_profit(
    instance: Instance, plan: Plan, profit_function: ProfitFunction | None = None
) -> float:
    """Return what a plan earns, whether or not it obeys the rules.

    Parameters
    ----------
    instance
        The shelves and products.
    plan
        The placements. They need no ``x``.
    profit_function
        ``f(product, display)`` gives what one placed product earns. By default the model's profit.

    Returns
    -------
    float
        What the placed products earn, plus the affinities of pairs, less the costs of the totals.
        It is minus infinity if the function forbids a display by returning None.

    Raises
    ------
    InputError
        If the plan names a product or a shelf that the instance lacks, or a function is given
        for an instance whose pairs have a substitution or a cross elasticity.
    """
    earned, affinity = earnings_of(instance, plan, profit_function)
    costs = (-cost for cost in costs_of(instance, plan).values())
    return tidy(math.fsum([*earned.values(), affinity, *costs]))


def earnings_of(
    instance: Instance, plan: Plan, profit_function: ProfitFunction | None
) -> tuple[dict[str, float], float]:
    """What each placed product earns, by its id, and the affinities."""
    require_own_profit_fits(instance, profit_function)
    displays = list(_displays(instance, plan))
    earn, affinity = profit_function or model_profit, 0.0
    earnings = [earn(product, display) for product, display, _ in displays]
    if instance.pairs:
        effects = _effects(instance, displays)
        if profit_function is None:
            earnings = [
                product.profit * min(wanted, math.inf if product.demand is None else stock)
                for (product, _, stock), wanted in zip(
                    displays, _wanted(instance, displays, effects), strict=True
                )
            ]
        affinity = effects.affinity
    amounts = (-math.inf if amount is None else amount for amount in earnings)
    return dict(zip((product.id for product, _, _ in displays), amounts, strict=True)), affinity


def plan_totals(instance: Instance, plan: Plan) -> list[Sum]:
    """Return every sum of the instance's totals under a plan, whether or not it obeys the rules.

    Parameters
    ----------
    instance
        The shelves, the products and the totals.
    plan
        The placements. They need no ``x``.

    Returns
    -------
    list of Sum
        Total by total, and within one by shelf or bay.

    Raises
    ------
    InputError
        If the plan names a product or a shelf that the instance lacks.
    """
    require_readable(instance, plan, "plan")
    return list(sums_of(instance, plan))


def forbidden_displays(
    instance: Instance, plan: Plan, profit_function: ProfitFunction | None
) -> list[Violation]:
    """A violation for each product whose display the profit function forbids."""
    if profit_function is None:
        return []
    return [
        Violation(
            "profit_function",
            product.id,
            None,
            f"it forbids {display.facings} facings with {display.items} items on "
            + ", ".join(shelf.id for shelf in display.shelves),
        )
        for product, display, _ in _displays(instance, plan)
        if profit_function(product, display) is None
    ]


def plan_sales(instance: Instance, plan: Plan) -> list[Sales]:
    """Return each product's stock, expected sales and unmet demand under a plan.

    Parameters
    ----------
    instance
        The shelves and products.
    plan
        The placements. They need no ``x``.

    Returns
    -------
    list of Sales
        One for each product of the instance, placed or not.

    Raises
    ------
    InputError
        If the plan names a product or a shelf that the instance lacks.
    """
    displays = list(_displays(instance, plan))
    effects, rows = _effects(instance, displays), {}
    for p, moved in zip(instance.products, effects.given.tolist(), strict=True):
        lost = max(tidy(p.demand - moved), 0) if p.demand and moved else p.demand
        rows[p.id] = Sales(p.id, 0, 0, None if p.demand is None else 0.0, lost)
    all_wanted = _wanted(instance, displays, effects)
    for (product, display, stock), wanted in zip(displays, all_wanted, strict=True):
        sold = unmet = None
        if product.demand is not None:
            sold, unmet = tidy(min(wanted, stock)), tidy(max(wanted - stock, 0))
        rows[product.id] = Sales(product.id, display.facings, stock, sold, unmet)
    return list(rows.values())


def plan_effects(instance: Instance, plan: Plan) -> Effects:
    """What the instance's pairs do under a plan."""
    return _effects(instance, list(_displays(instance, plan)))


def _displays(instance: Instance, plan: Plan) -> Iterator[tuple[Product, Display, int]]:
    """Each placed product with its display and its stock."""
    require_readable(instance, plan, "plan")
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    placed = plan.by_product()
    for product in instance.products:
        if spread := sorted(placed.get(product.id, ()), key=lambda one: level[one.shelf]):
            shelves = tuple(instance.shelves[level[one.shelf]] for one in spread)
            pairs = list(zip(shelves, spread, strict=True))
            stock = sum(stock_of(product, shelf, one) for shelf, one in pairs)
            display = Display(
                shelves,
                spread[0].orientation,
                sum(one.facings for one in spread),
                sum(one.items for one in spread),
                sum(shelf.visibility * one.items for shelf, one in pairs),
                None if product.demand is None else stock,
            )
            yield product, display, stock


def _effects(instance: Instance, displays: list[tuple[Product, Display, int]]) -> Effects:
    exposures = {product.id: display.exposure for product, display, _ in displays}
    shelves = {p.id: [shelf.id for shelf in display.shelves] for p, display, _ in displays}
    return effects_of(instance, exposures, shelves)


def _wanted(
    instance: Instance, displays: list[tuple[Product, Display, int]], effects: Effects
) -> Iterator[float]:
    """What shoppers want of each displayed product, whatever its stock."""
    position = {product.id: index for index, product in enumerate(instance.products)}
    for product, display, _ in displays:
        index = position[product.id]
        pull = display.exposure**product.elasticity * float(effects.factor[index])
        demand = 1 if product.demand is None else product.demand
        yield demand * pull + float(effects.gained[index])


def tidy(amount: float) -> float:
    """To twelve digits, which keep 342.83 from reading 342.83000000000004."""
    return float(f"{amount:.12g}")
