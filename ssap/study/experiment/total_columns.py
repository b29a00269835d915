"""The totals' columns of results.csv."""

import math
from collections.abc import Iterable

from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.sums import sums_of
from ssap.model.totals import Total

# Natural names for a total, which results.csv or the analysis has for something else.
_TAKEN = (
    "budget",
    "configuration",
    "gap",
    "moves",
    "optimised",
    "reference",
    "reference_kind",
    "score",
)


def _columns(total: Total) -> list[str]:
    first = f"{total.name}.sum" if total.name in _TAKEN else total.name
    return [first, f"{total.name}.lowest", f"{total.name}.highest"] if total.per else [first]


def total_columns(instances: Iterable[Instance]) -> list[str]:
    """For each total all its sums together, and under ``per`` also the lowest and the highest."""
    totals = (total for instance in instances for total in instance.totals)
    return list(dict.fromkeys(column for total in totals for column in _columns(total)))


def total_cells(instance: Instance, plan: Plan) -> dict[str, float | None]:
    sums: dict[str, list[float]] = {total.name: [] for total in instance.totals}
    for one in sums_of(instance, plan):
        sums[one.total].append(one.value)
    cells: dict[str, float | None] = {}
    for total, own in zip(instance.totals, sums.values(), strict=True):
        values = float(f"{math.fsum(own):.15g}"), min(own, default=None), max(own, default=None)
        cells.update(zip(_columns(total), values, strict=False))
    return cells
