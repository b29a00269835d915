"""What differs between two plans, and what each difference does to the profit."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from ssap.model.current import stances
from ssap.model.instance import Instance
from ssap.model.plan import Placement, Plan
from ssap.model.profit import ProfitFunction, earnings_of, plan_profit
from ssap.model.readable import require_readable
from ssap.model.sums import costs_of

Kind = Literal["added", "dropped", "moved", "turned", "more facings", "fewer facings", "delisted"]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Change(NamedTuple):
    """How one product differs between two plans.

    Attributes
    ----------
    product
        Its id.
    kind
        The first that applies of ``"delisted"``, ``"added"``, ``"dropped"``, ``"moved"`` (to other
        shelves), ``"turned"``, ``"more facings"`` and ``"fewer facings"``.
    before, after
        Its placements, from the bottom up.
    profit
        How much more it earns, before the costs of totals.
    """

    product: str
    kind: Kind
    before: tuple[Placement, ...]
    after: tuple[Placement, ...]
    profit: float


@dataclass(frozen=True)
class Diff:
    """What ``diff`` found. Printed, it is a table.

    Attributes
    ----------
    changes
        A ``Change`` for each product whose shelves, orientation or facings differ, in the order of
        the instance. Delisted products come last.
    before, after
        The profits of the two plans.
    other_effects
        What else adds to the profit, by its name: unchanged products, through their items on top or
        through pairs; affinities; and each total's cost. With the changes' profits these add up to
        ``after - before``.
    """

    changes: tuple[Change, ...]
    before: float
    after: float
    other_effects: dict[str, float]

    def __str__(self) -> str:
        rows: list[tuple[str, ...]] = [
            (one.kind, one.product, _stance(one.before), _stance(one.after), signed(one.profit))
            for one in sorted(self.changes, key=lambda one: (KINDS.index(one.kind), -one.profit))
        ]
        rows = [("change", "product", "before", "after", "profit"), *rows] if rows else []
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([*map(str.ljust, row[:-1], widths), row[-1].rjust(widths[-1])])
            for row in rows
        ]
        lines += [f"{name}: {signed(amount)}" for name, amount in self.other_effects.items()]
        gain = signed(self.after - self.before)
        profit = f"profit {self.before:.10g} -> {self.after:.10g} ({gain})"
        return "\n".join([*lines, change_counts(self.changes), profit])


def diff(
    instance: Instance, before: Plan, after: Plan, profit_function: ProfitFunction | None = None
) -> Diff:
    """Compare two plans, product by product. Neither need be valid.

    Parameters
    ----------
    instance
        The shelves and products.
    before
        The earlier plan. A product in it that the instance lacks is delisted, and earns nothing.
    after
        The later plan.
    profit_function
        ``f(product, display)`` gives what one placed product earns. By default the model's profit.

    Returns
    -------
    Diff
        The changes, and what they do to the profit.

    Raises
    ------
    InputError
        If a plan names a shelf that the instance lacks, or the later one such a product.
    """
    require_readable(instance, after, "after")
    listed, whole = {product.id for product in instance.products}, before
    if isinstance(before, Plan):
        before = Plan(tuple(one for one in before.placements if one.product in listed))
    require_readable(instance, before, "before")
    (old, old_affinity), (new, new_affinity) = (
        earnings_of(instance, plan, profit_function) for plan in (before, after)
    )
    gains = {name: _gain(old.get(name, 0.0), new.get(name, 0.0)) for name in listed}
    changes = [
        one._replace(profit=gains.pop(one.product, 0.0))
        for one in changes_between(instance, whole, after)
    ]
    costs = costs_of(instance, before)
    others = {
        "unchanged products": sum(gains.values()),
        "affinities": _gain(old_affinity, new_affinity),
    }
    others |= {
        f"cost of {name}": _gain(cost, costs[name])
        for name, cost in costs_of(instance, after).items()
    }
    profits = (plan_profit(instance, plan, profit_function) for plan in (before, after))
    return Diff(
        tuple(changes),
        next(profits),
        next(profits),
        {name: gain for name, gain in others.items() if gain},
    )


def todays_plan(instance: Instance) -> Plan:
    """All that stands on the shelves today, delisted products too."""
    return Plan((*(instance.current or ()), *instance.delisted))


def changes_between(instance: Instance, before: Plan, after: Plan) -> list[Change]:
    """Without their profits."""
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    listed = dict.fromkeys(product.id for product in instance.products)
    placed, changes = (before.by_product(), after.by_product()), []
    for name in listed | dict.fromkeys(placed[0]):
        old, new = (
            tuple(sorted(each.get(name, ()), key=lambda one: level.get(one.shelf, 0)))
            for each in placed
        )
        if stances(old) != stances(new):
            changes.append(
                Change(name, _kind(old, new) if name in listed else "delisted", old, new, 0.0)
            )
    return changes


def change_counts(changes: Sequence[Change]) -> str:
    """A line such as ``3 changes: 1 added, 2 moved; 1 delisted``."""
    uses = Counter(change.kind for change in changes)
    delisted, count = uses.pop("delisted", 0), uses.total()
    kinds = ", ".join(f"{uses[kind]:,} {kind}" for kind in KINDS if uses[kind])
    line = f"{count:,} change{'s' * (count > 1)}: {kinds}" if count else "no changes"
    return line + f"; {delisted:,} delisted" * bool(delisted)


def signed(amount: float) -> str:
    return "0" if not amount else f"{amount:+,.2f}" if abs(amount) >= 0.005 else f"{amount:+.2g}"


def _gain(before: float, after: float) -> float:
    """Without the noise of rounding."""
    return 0.0 if math.isclose(before, after, rel_tol=1e-12) else float(f"{after - before:.12g}")


def _kind(old: Sequence[Placement], new: Sequence[Placement]) -> Kind:
    if not old or not new:
        return "added" if new else "dropped"
    if [one.shelf for one in old] != [one.shelf for one in new]:
        return "moved"
    if [one.orientation for one in old] != [one.orientation for one in new]:
        return "turned"
    is_more = sum(one.facings for one in new) > sum(one.facings for one in old)
    return "more facings" if is_more else "fewer facings"


def _stance(own: Sequence[Placement]) -> str:
    parts = (
        f"{one.facings} on {one.shelf}" + " sideways" * (one.orientation == "side") for one in own
    )
    return ", ".join(parts) or "-"
