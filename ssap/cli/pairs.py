"""What pairs come to under a plan, in words."""

import math

from ssap.model.breakdown import parts_of, plan_moved_demand
from ssap.model.instance import Instance
from ssap.model.plan import Plan


def pair_rows(instance: Instance, plan: Plan | None, profit: float | None) -> dict[str, str]:
    """The profit's parts and the demand that moves, by their headings. Empty with no pairs."""
    if not instance.pairs or plan is None or profit is None:
        return {}
    earned, affinity, costs = parts_of(instance, plan, profit)
    parts = [f"products {earned:.10g}", f"affinity {affinity:.10g}"]
    parts += [f"costs {-math.fsum(costs.values()):.10g}"] if costs else []
    rows = {"parts": ", ".join(parts)}
    if moved := plan_moved_demand(instance, plan):
        demand, sold = sum(one.demand for one in moved), sum(one.sold for one in moved)
        absent, most = len({one.absent for one in moved}), max(moved, key=lambda one: one.demand)
        rows["demand"] = (
            f"{demand:,.1f} items move from {absent:,} absent product{'s' * (absent > 1)}, and "
            f"{sold:,.1f} are sold; most from {most.absent} to {most.product}"
        )
    return rows
