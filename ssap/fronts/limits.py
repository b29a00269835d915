"""Turns objectives that are totals into limits, which every solver obeys: the epsilon constraint.

A limit is on a *score*: the total times its objective's weight must be at least so much.
"""

import math
from collections.abc import Mapping

from ssap.model.grouping import Grouping
from ssap.model.instance import Instance
from ssap.model.totals import Total
from ssap.operators.objectives import Direction


def limited(
    instance: Instance, directions: Mapping[str, Direction], least: Mapping[str, float]
) -> Instance:
    """The instance with a further total for each that ``least`` gives a lowest score."""
    totals = {total.name: total for total in instance.totals}
    limits = []
    for name in (name for name in least if name in totals and least[name] > -math.inf):
        limit = {"min": least[name]} if directions[name] == "max" else {"max": 0.0 - least[name]}
        limits.append(_as_one_sum(instance, totals[name]).model_copy(update=limit))
    return instance.model_copy(update={"totals": (*instance.totals, *limits)})


def as_searched(instance: Instance, directions: Mapping[str, Direction] | None) -> Instance:
    """An instance of the kind that operators meet along a front, for choosing among them."""
    return limited(instance, directions, dict.fromkeys(directions, 0.0)) if directions else instance


def can_be_limited(instance: Instance, total: Total) -> bool:
    """One sum counts a product once, whereas those of its shelves each count it."""
    counts_again = total.sum == "products" and "shelf" in total.per
    return not counts_again or all(product.max_shelves == 1 for product in instance.products)


def _as_one_sum(instance: Instance, total: Total) -> Total:
    changes: dict[str, object] = {"per": (), "min": None, "max": None, "cost": 0.0}
    if total.per:  # a product that lacks one of its values is in no sum
        counted = Grouping(total, instance.shelves, instance.products).group_of
        changes["products"] = {"id": tuple(instance.products[index].id for index in counted)}
    return total.model_copy(update=changes | {"name": f"{total.name}.objective"})
