"""Refuses a plan that no rule could judge, such as one with a product that the instance lacks."""

import math
from numbers import Integral, Real

from ssap import limits
from ssap.errors import InputError, brief, suggestion
from ssap.model.instance import Instance
from ssap.model.plan import Plan


def require_readable(
    instance: Instance, plan: Plan, source: object, *, positions: bool = False
) -> None:
    """Raise InputError unless each placement names a product and a shelf, once, with counts.

    With ``positions``, it must also have an ``x`` if the layout needs one.
    """
    if not isinstance(plan, Plan):
        raise InputError(source, f"should be a Plan, not {brief(plan)}")
    products = {product.id for product in instance.products}
    shelves = {shelf.id for shelf in instance.shelves}
    seen = set()
    problems: list[str] = []
    for index, one in enumerate(plan.placements):
        causes = []
        for kind, name, known in ("product", one.product, products), ("shelf", one.shelf, shelves):
            if name not in known:
                # Suggestions take time in proportion to the assortment, so only a few get one.
                hint = suggestion(name, sorted(known)) if len(problems) < 5 else ""
                causes.append(f"the instance has no {kind} '{name}'{hint}")
        if (one.product, one.shelf) in seen:
            causes.append(f"{one.product} is listed twice on {one.shelf}")
        if one.orientation not in ("front", "side"):
            causes.append(f"orientation should be 'front' or 'side', not {one.orientation!r}")
        if not all(isinstance(n, Integral) and n >= 0 for n in (one.facings, one.caps, one.nests)):
            causes.append("facings, caps and nests should be whole numbers, 0 or more")
        if not (isinstance(one.stacked, Integral) and one.stacked >= 0):
            causes.append("stacked should be a whole number, 0 or more")
        if positions and instance.layout != "free":
            if one.x is None:
                causes.append(f"x is missing; the layout '{instance.layout}' needs each left edge")
            elif not (isinstance(one.x, Real) and math.fabs(one.x) <= limits.MAX_LENGTH_CM):
                causes.append(f"x should be a left edge in cm, not {brief(one.x)}")
        seen.add((one.product, one.shelf))
        problems += [f"placements[{index}]: {text}" for text in causes]
    if problems:
        raise InputError(source, *problems)
