"""How near a plan's sums are to their limits, in words for the terminal and the planogram."""

import math
from itertools import groupby

from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.sums import Sum, costs_of, sums_of


def leeway(one: Sum) -> float:
    """The distance to the nearer limit, as a share. It is negative beyond it."""
    sides = (one.min, 1), (one.max, -1)
    return min(
        (
            sign * (one.value - limit) / (max(abs(limit), abs(one.value)) or 1)
            for limit, sign in sides
            if limit is not None
        ),
        default=math.inf,
    )


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.6g}"


def against_limits(one: Sum) -> str:
    """Such as ``79.9 (max 80)``."""
    sides = ("min", one.min), ("max", one.max)
    limits = ", ".join(f"{side} {amount(limit)}" for side, limit in sides if limit is not None)
    return amount(one.value) + f" ({limits})" * bool(limits)


def standings(instance: Instance, plan: Plan) -> dict[str, str]:
    """A line about each total, by its name. Of several sums it names the one nearest a limit."""
    lines = {total.name: "no sums" for total in instance.totals}
    for name, own in groupby(sums_of(instance, plan), lambda one: one.total):
        sums = list(own)
        nearest = min(sums, key=leeway)
        if len(sums) == 1:
            lines[name] = against_limits(nearest)
            continue
        values = [one.value for one in sums]
        lines[name] = f"{len(sums):,} sums from {amount(min(values))} to {amount(max(values))}"
        if leeway(nearest) < math.inf:
            where = ", ".join(f"{per} {value}" for per, value in nearest.per.items())
            state = "nearest its limit" if nearest.holds else "furthest beyond its limit"
            lines[name] += f"; {state} is {where} with {against_limits(nearest)}"
    for name, cost in costs_of(instance, plan).items():
        lines[name] += f"; {'earns' if cost < 0 else 'costs'} {amount(abs(cost))}"
    return lines
