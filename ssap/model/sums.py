"""The sums of a plan's totals, in plain Python and exact decimal arithmetic."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ssap.model.current import changed_products
from ssap.model.entities import Product, Shelf
from ssap.model.grouping import Grouping, Records
from ssap.model.instance import Instance
from ssap.model.lengths import PER_CM, micrometres
from ssap.model.plan import Placement, Plan, footprint
from ssap.model.totals import TOLERANCE, Quantity, Total


class Sum(NamedTuple):
    """One sum of a total under a plan.

    Attributes
    ----------
    total
        The total's name.
    per
        What the sum stands for, such as ``{"shelf": "S1"}``. Empty if the total has one sum.
    value
        What the plan's placements add up to.
    min, max
        Its limits, or None.
    holds
        Whether the value is within them, give or take 0.000001.
    """

    total: str
    per: dict[str, Any]
    value: float
    min: float | None
    max: float | None
    holds: bool


def as_written(number: float) -> Fraction:
    """The decimal that a float stands for, so that three times 0.1 is 0.3."""
    return Fraction(repr(float(number)))


def sums_of(instance: Instance, plan: Plan) -> Iterator[Sum]:
    """Every sum of every total, for a plan that names only the instance's products and shelves."""
    tolerance = as_written(TOLERANCE)
    for total, grouping in _groupings(instance, instance.totals):
        for number, value in enumerate(_values(instance, plan, grouping)):
            least, most = grouping.limits(number)
            holds = least is None or value >= as_written(least) - tolerance
            holds &= most is None or value <= as_written(most) + tolerance
            yield Sum(total.name, grouping.key(number), float(value), least, most, holds)


def costs_of(instance: Instance, plan: Plan) -> dict[str, float]:
    """What each total that has a cost takes from the profit, by its name."""
    return {
        total.name: float(as_written(total.cost) * sum(_values(instance, plan, grouping)))
        for total, grouping in _groupings(instance, [one for one in instance.totals if one.cost])
    }


def total_value(instance: Instance, plan: Plan, total: Total) -> float:
    """All sums of a total together."""
    return float(sum(_values(instance, plan, Grouping(total, instance.shelves, instance.products))))


def stock_of(product: Product, shelf: Shelf, one: Placement) -> int:
    """The items of a placement with those that stand behind them."""
    return one.items * (micrometres(shelf.depth) // footprint(product, one.orientation)[1])


def _groupings(instance: Instance, totals: Sequence[Total]) -> Iterator[tuple[Total, Grouping]]:
    shelves, products = Records(instance.shelves), Records(instance.products)
    return ((total, Grouping(total, shelves, products)) for total in totals)


def _values(instance: Instance, plan: Plan, grouping: Grouping) -> list[Fraction]:
    level = {instance.shelves[index].id: index for index in grouping.place_of}
    position = {instance.products[index].id: index for index in grouping.group_of}
    values, counted = [Fraction()] * grouping.count, set()
    if grouping.total.sum == "changes":
        for name in changed_products(instance.current or (), plan.placements) & position.keys():
            factor = grouping.factor(instance.products[position[name]])
            values[grouping.group_of[position[name]]] += as_written(factor)
        return values
    for one in plan.placements:
        if one.shelf not in level or one.product not in position:
            continue
        shelf, product = (
            instance.shelves[level[one.shelf]],
            instance.products[position[one.product]],
        )
        place, group = grouping.place_of[level[one.shelf]], grouping.group_of[position[one.product]]
        number = grouping.number(place, group)
        if grouping.total.sum != "products" or (number, product.id) not in counted:
            quantity = _quantity(grouping.total.sum, product, shelf, one)
            values[number] += quantity * as_written(grouping.factor(product))
        counted.add((number, product.id))
    return values


def _quantity(kind: Quantity, product: Product, shelf: Shelf, one: Placement) -> int | Fraction:
    match kind:
        case "facings":
            return one.facings
        case "items":
            return one.items
        case "stock":
            return stock_of(product, shelf, one)
        case "length":
            return Fraction(one.facings * footprint(product, one.orientation)[0], PER_CM)
        case "products" | "changes":
            return 1
