"""Whether an instance has a plan; if not, why not, and what would help."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from ssap.clock import Clock
from ssap.errors import InputError
from ssap.exact import elastic
from ssap.exact.branching import broken_place
from ssap.exact.lean import LeanModel, lean_options
from ssap.exact.misfits import misfits
from ssap.exact.remedy import Change, Remedy, changed, listed, merged
from ssap.exact.shortages import shortages
from ssap.exact.solver import ExactOutcome, solve_among
from ssap.model.instance import Instance
from ssap.model.lengths import PER_CM
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.rules import check, require_valid
from ssap.model.table import Table

_MOST_CAUSES = 10


@dataclass(frozen=True)
class Diagnosis:
    status: Literal["feasible", "infeasible", "unknown"]  # the first two are proven
    plan: Plan | None = field(default=None, repr=False)  # valid, with no regard to profit
    causes: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()  # any one is enough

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


def diagnose(instance: Instance, time_limit: float | None = 30.0) -> Diagnosis:
    """Find a plan, or prove that there is none and look for small changes that allow one."""
    if time_limit is not None and not time_limit > 0:
        raise InputError("diagnose", f"time_limit should be above 0, not {time_limit}")
    clock = Clock(time_limit)
    problem = Problem(instance)
    causes, mends = misfits(instance, problem.table)
    if causes:
        remedies = _after_mending(problem, mends, causes, clock)
        return Diagnosis("infeasible", None, tuple(causes), _distinct(remedies))
    causes, plan = _crowding(problem, clock)
    if plan is not None:
        return Diagnosis("feasible", require_valid(instance, plan))
    remedies = _remedies(instance, problem, (), _RELAXATIONS, clock)
    if (found := next((one for one in remedies if not one.changes), None)) is not None:
        return Diagnosis("feasible", found.plan)
    return Diagnosis("infeasible" if causes else "unknown", None, tuple(causes), tuple(remedies))


_RELAXATIONS = (
    elastic.smaller_shares,
    elastic.fewer_facings,
    elastic.fewer_products,
    elastic.longer_shelves,
)


def _after_mending(
    problem: Problem, mends: tuple[Change, ...], causes: list[str], clock: Clock
) -> list[Remedy]:
    """Remedies that drop the misfits, or keep them. Adds the causes that would then remain."""
    instance = problem.instance
    dropping = _remedies(instance, problem, (), (elastic.fewer_products,), _part(clock, 3))
    try:
        mended = Problem(changed(instance, mends))
    except InputError:  # the changes go beyond the limits on input
        return dropping
    remaining, plan = _crowding(mended, clock)
    if plan is not None:
        return [Remedy(mends, require_valid(mended.instance, plan)), *dropping]
    causes += [f"with that put right, {cause}" for cause in remaining]
    keeping = tuple(relax for relax in _RELAXATIONS if relax is not elastic.fewer_products)
    return [*_remedies(instance, mended, mends, keeping, clock), *dropping]


def _crowding(problem: Problem, clock: Clock) -> tuple[list[str], Plan | None]:
    """Proven causes, or a plan, or neither, where each product could stand by itself."""
    instance, table = problem.instance, problem.table
    if causes := shortages(instance, table):
        return causes, None
    outcome = _any_plan(table, _part(clock, 2))
    if outcome.status != "infeasible":
        return [], None if outcome.choice is None else problem.plan(outcome.choice)

    if table.need.any():
        without_shares = table._replace(need=0 * table.need)
        if _any_plan(without_shares, _part(clock, 4)).status != "infeasible":
            names = listed([each.id for each in instance.categories if each.min_share > 0])
            return [f"the products cannot be arranged to meet the minimum shares of {names}"], None
    whole = (
        "whole products and clusters"
        if len(table.units) < len(table.products)
        else "whole products"
    )
    return [f"however {whole} are divided among the shelves that suit them, one overflows"], None


def _any_plan(table: Table, clock: Clock) -> ExactOutcome:
    lean = lean_options(table)
    picked = table.options[lean]
    # On a large instance, the prices of a wish for free space lead to a plan far sooner.
    thrifty = LeanModel(table, lean, picked.length / PER_CM * (picked.first - picked.stop))
    if (
        thrifty.is_large
        and (choice := thrifty.solve(_part(clock, 2))) is not None
        and not broken_place(table, choice)
    ):
        return ExactOutcome("feasible", choice, None)
    options = table.options.copy()
    options.profit[:] = 0
    outcome = solve_among(table._replace(options=options), lean, clock)
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome


def _remedies(
    instance: Instance,
    problem: Problem,
    mends: tuple[Change, ...],
    relaxations: tuple[elastic.Relax, ...],
    clock: Clock,
) -> list[Remedy]:
    remedies = []
    for done, relax in enumerate(relaxations):
        with suppress(InputError):  # the relaxed instance is beyond the limits on input
            if clock.remaining and (found := relax(problem, _part(clock, len(relaxations) - done))):
                remedy = Remedy(merged([*mends, *found[0]]), found[1])
                if not check(remedy.apply(instance), remedy.plan):
                    remedies.append(remedy)
    # The kinds that seldom help are tried first, so that the time they leave goes to the others.
    return remedies[::-1]


def _distinct(remedies: list[Remedy]) -> tuple[Remedy, ...]:
    return tuple({remedy.changes: remedy for remedy in remedies}.values())


def _part(clock: Clock, parts: int) -> Clock:
    return Clock(clock.remaining / parts)
