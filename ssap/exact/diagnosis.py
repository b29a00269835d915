"""Whether an instance has a plan; if not, why not, and what would help."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from ssap.clock import Clock
from ssap.errors import InputError, PricingTimeout
from ssap.exact import relaxed_rules
from ssap.exact.conflicts import conflict, limits_of, looser_totals
from ssap.exact.feasibility_model import any_plan
from ssap.exact.misfits import forbidden_products, misfits, stranded
from ssap.exact.remedy import Change, Remedy, changed, changed_problem, listed, merged
from ssap.exact.shortages import layout_shortages, shortages
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction, forbidden_displays
from ssap.model.rows import least_lengths
from ssap.model.rules import check, require_valid

_MOST_CAUSES = 10
# The kinds that seldom help are tried first, so that the time they leave goes to the others.
_RELAXATIONS = (
    looser_totals,
    relaxed_rules.looser_layout,
    relaxed_rules.smaller_shares,
    relaxed_rules.fewer_facings,
    relaxed_rules.fewer_products,
    relaxed_rules.longer_shelves,
)


@dataclass(frozen=True)
class Diagnosis:
    """What ``diagnose`` found. Printed, it says all of this in a planner's words.

    Attributes
    ----------
    status
        ``"feasible"`` and ``"infeasible"`` are proven. ``"unknown"`` means that the time ran out.
    plan
        If the status is feasible, a valid plan that was chosen with no regard to profit.
    causes
        If the status is infeasible, why.
    remedies
        Changes to the instance. Any one remedy makes a plan possible, and holds such a plan.
    """

    status: Literal["feasible", "infeasible", "unknown"]
    plan: Plan | None = field(default=None, repr=False)
    causes: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()

    def __str__(self) -> str:
        if self.status == "feasible":
            return "A plan exists."
        lines = ["No plan was found in the time allowed, nor a proof that none exists."]
        if self.status == "infeasible":
            lines = ["No plan exists:", *(f"  - {cause}" for cause in self.causes[:_MOST_CAUSES])]
            if len(self.causes) > _MOST_CAUSES:
                lines.append(f"  and {len(self.causes) - _MOST_CAUSES} more")
        if self.remedies:
            lines.append("Any one of these makes a plan possible:")
            lines += [f"  - {remedy}" for remedy in self.remedies]
        elif self.status == "infeasible":
            lines.append("No remedy was found in the time allowed.")
        return "\n".join(lines)


def diagnose(
    instance: Instance,
    time_limit: float | None = 30.0,
    *,
    profit_function: ProfitFunction | None = None,
) -> Diagnosis:
    """Find a plan, or prove that there is none and look for small changes that allow one.

    Parameters
    ----------
    instance
        The shelves, the products and the layout.
    time_limit
        Seconds for proofs and remedies together, or None for no limit.
    profit_function
        An own profit function. A display for which it returns None is not allowed.

    Returns
    -------
    Diagnosis
        A plan, or else the causes and the remedies that were found.

    Raises
    ------
    InputError
        If the time limit is not above 0, or the instance is beyond the limits on size.
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError("diagnose", f"time_limit should be above 0, not {time_limit}")
    clock = Clock(time_limit)
    plain = Problem(changed(instance, limits) if (limits := limits_of(instance)) else instance)
    causes, mends = misfits(instance, plain.table)
    try:
        is_plain = profit_function is None and not limits
        problem = plain if is_plain else Problem(instance, profit_function, clock)
        priced = plain if profit_function is None else _unlimited(problem, clock)
    except PricingTimeout:
        return Diagnosis("infeasible" if causes else "unknown", None, tuple(causes))
    if causes := causes + forbidden_products(instance, plain.table, priced.table):
        remedies = _after_mending(problem, mends, causes, clock)
        return Diagnosis("infeasible", None, tuple(causes), _distinct(remedies))

    causes, plan = _causes(problem, priced, clock)
    if plan is not None:
        return Diagnosis("feasible", require_valid(instance, plan))
    if causes and profit_function and any_plan(Problem(instance), _part(clock, 4)).plan is not None:
        causes.insert(0, "a plan exists only with displays that the profit function forbids")
    remedies = _remedies(instance, problem, (), _RELAXATIONS, clock)
    if (found := next((one for one in remedies if not one.changes), None)) is not None:
        return Diagnosis("feasible", found.plan)
    return Diagnosis("infeasible" if causes else "unknown", None, tuple(causes), tuple(remedies))


def _after_mending(
    problem: Problem, mends: tuple[Change, ...], causes: list[str], clock: Clock
) -> list[Remedy]:
    """Remedies that drop the misfits, or keep them. Adds the causes that would then remain."""
    instance, function = problem.instance, problem.profit_function
    dropping = _remedies(instance, problem, (), (relaxed_rules.fewer_products,), _part(clock, 3))
    try:
        mended = Problem(changed(instance, mends), function, clock)
        unlimited = _unlimited(mended, clock)
    except (InputError, PricingTimeout):  # the changes go beyond the limits on input, or on time
        return dropping
    if stranded(unlimited.table).any():  # by the profit function, which no change here can mend
        return dropping
    remaining, plan = _causes(mended, unlimited, clock)
    if plan is not None:
        return [Remedy(mends, require_valid(mended.instance, plan)), *dropping]
    causes += [f"with that put right, {cause}" for cause in remaining]
    keeping = tuple(relax for relax in _RELAXATIONS if relax is not relaxed_rules.fewer_products)
    return [*_remedies(instance, mended, mends, keeping, clock), *dropping]


def _unlimited(problem: Problem, clock: Clock) -> Problem:
    """Without the limits of its totals."""
    if not (limits := limits_of(problem.instance)):
        return problem
    return changed_problem(problem, limits, clock)


def _causes(problem: Problem, unlimited: Problem, clock: Clock) -> tuple[list[str], Plan | None]:
    """As ``_crowding``. Totals are blamed only where nothing else can be."""
    if not limits_of(problem.instance):
        return _crowding(problem, clock)
    if causes := shortages(problem.instance, unlimited.table):
        return causes, None
    if (found := any_plan(problem, _part(clock, 2))).status != "infeasible":
        return [], found.plan
    try:
        return _crowding(unlimited, _part(clock, 3))[0] or conflict(problem, _part(clock, 2)), None
    except PricingTimeout:
        return conflict(problem, Clock(0)), None


def _crowding(problem: Problem, clock: Clock) -> tuple[list[str], Plan | None]:
    """Proven causes, or a plan, or neither, where each product could stand by itself."""
    instance, table = problem.instance, problem.table
    if causes := shortages(instance, table):
        return causes, None
    if not (narrow := layout_shortages(instance, table)):
        found = any_plan(problem, _part(clock, 2))
        if found.status != "infeasible":
            return [], found.plan

    if (layout := instance.layout) != "free":
        problem = problem.with_layout("free")
        status = any_plan(problem, _part(clock, 4)).status
        if status == "feasible":
            only = f"only the layout '{layout}' is at fault: under 'free' a plan exists"
            return [only, *(narrow or [_no_arrangement(layout)])], None
        if status == "unknown":
            return narrow or [_no_arrangement(layout)], None

    if least_lengths(table).any():
        rows = table.rows.copy()
        rows.low[rows.may_be_empty] = 0
        without_shares = problem.with_table(table._replace(rows=rows))
        if any_plan(without_shares, _part(clock, 4)).status != "infeasible":
            names = listed([each.id for each in instance.categories if each.min_share > 0])
            return [f"the products cannot be arranged to meet the minimum shares of {names}"], None
    whole = "whole products" + " and clusters" * (len(table.units) < len(table.products))
    return [f"however {whole} are divided among the shelves that suit them, one overflows"], None


def _no_arrangement(layout: str) -> str:
    shape = "column" if layout == "columns" else "rectangle"
    return f"the shelves have no room for each category to stand in one {shape} of its own"


def _remedies(
    instance: Instance,
    problem: Problem,
    mends: tuple[Change, ...],
    relaxations: tuple[relaxed_rules.Relax, ...],
    clock: Clock,
) -> list[Remedy]:
    remedies = []
    for done, relax in enumerate(relaxations):
        # The relaxed instance may be beyond the limits on input, or too slow to price.
        with suppress(InputError, PricingTimeout):
            if clock.remaining and (found := relax(problem, _part(clock, len(relaxations) - done))):
                remedy = Remedy(merged([*mends, *found[0]]), found[1])
                case, function = remedy.apply(instance), problem.profit_function
                if not check(case, remedy.plan) + forbidden_displays(case, remedy.plan, function):
                    remedies.append(remedy)
    return remedies[::-1]


def _distinct(remedies: list[Remedy]) -> tuple[Remedy, ...]:
    return tuple({remedy.changes: remedy for remedy in remedies}.values())


def _part(clock: Clock, parts: int) -> Clock:
    return Clock(clock.remaining / parts)
