"""Branch and cut on the option model."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.formulation import Formulation, cells_of, formulate, taken_lengths
from ssap.model.problem import Problem
from ssap.model.table import ABSENT, Floats, Ints, Table

OnPlan = Callable[[Ints], None]


class ExactOutcome(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    choice: Ints | None
    bound: float | None  # no plan among the model's options earns more
    interrupted: bool = False


def solve_exact(
    problem: Problem,
    clock: Clock,
    *,
    seed: int = 1,
    start: Ints | None = None,
    on_plan: OnPlan | None = None,
) -> ExactOutcome:
    """The best plan, or the best found in the clock's time or before Ctrl-C.

    ``start`` is a valid choice. ``on_plan`` gets it, and then each valid choice that earns more.
    """
    return solve_among(problem.table, None, clock, seed=seed, start=start, on_plan=on_plan)


def solve_among(
    table: Table,
    options: Ints | None,
    clock: Clock,
    *,
    seed: int = 1,
    start: Ints | None = None,
    on_plan: OnPlan | None = None,
    **highs_options: object,
) -> ExactOutcome:
    """As ``solve_exact``, among the given options and those of ``start``.

    Status and bound speak of those options alone. A limit such as ``mip_max_nodes=1`` gives the
    same result on every run, which a time limit does not.
    """
    best = _Best(table, on_plan)
    try:
        if start is not None:
            best.offer(start)
            options = None if options is None else np.concatenate([options, start])
        _search(formulate(table, options), clock, best, random_seed=seed % 2**31, **highs_options)
    except KeyboardInterrupt:
        return best.outcome()._replace(interrupted=True)
    return best.outcome()


class _Best:
    """The best valid choice so far, and the least bound."""

    def __init__(self, table: Table, on_plan: OnPlan | None) -> None:
        self._table, self._on_plan = table, on_plan
        self.choice: Ints | None = None
        self.profit, self.bound = -math.inf, math.inf

    def offer(self, choice: Ints) -> None:
        profit = math.fsum(self._table.options.profit[choice[choice != ABSENT]])
        if profit > self.profit and _broken_place(self._table, choice) is None:
            self.choice, self.profit = choice, profit
            if self._on_plan is not None:
                self._on_plan(choice)

    def outcome(self) -> ExactOutcome:
        bound = max(self.bound, self.profit)
        known = float(f"{bound:.12g}") if math.isfinite(bound) else None
        closed = self.bound <= self.profit
        if self.choice is None:
            return ExactOutcome("infeasible" if closed else "unknown", None, known)
        return ExactOutcome("optimal" if closed else "feasible", self.choice, known)


def _search(model: Formulation, clock: Clock, best: _Best, **highs_options: object) -> None:
    if not len(model.options):  # HiGHS calls such a model empty, whatever its rows demand
        if model.table.units.optional.all():
            best.offer(model.choice(np.zeros(0)))
        best.bound = best.profit
        return

    solver = highs.load(model.program, **(model.exactness | highs_options))
    while clock.remaining > 0:
        if best.choice is not None:
            highs.suggest(solver, model.values(best.choice))
        try:
            highs.run(solver, clock.remaining, lambda values: best.offer(model.choice(values)))
        finally:
            if solver.getInfo().mip_node_count >= 0 and solver.getInfo().valid:
                best.bound = min(best.bound, solver.getInfo().mip_dual_bound / model.scale)
        state = solver.getModelStatus()
        if state == highs.State.kInfeasible and best.choice is None:
            best.bound = -math.inf
        if not solver.getSolution().value_valid:
            return
        values = np.array(solver.getSolution().col_value)
        choice = model.choice(values)
        best.offer(choice)
        if (place := _broken_place(model.table, choice)) is None:
            if state == highs.State.kOptimal:
                best.bound = best.profit
            return
        _forbid(solver, model, values, *place)


def _broken_place(table: Table, choice: Ints) -> tuple[int | None, int] | None:
    """In exact arithmetic, a (category, shelf) below its share or a (None, shelf) overfilled."""
    taken = taken_lengths(table, choice)
    for shelf in np.flatnonzero(taken.sum(axis=0) > table.lengths):
        return None, int(shelf)
    for category, shelf in np.argwhere((taken > 0) & (taken < table.need)):
        return int(category), int(shelf)
    return None


def _forbid(
    solver: highs.Highs, model: Formulation, values: Floats, category: int | None, shelf: int
) -> None:
    """Cut off the filling of a place that met a rule only within the solver's tolerance."""
    cells = cells_of(model.table, model.table.options[model.options])
    there = (cells.shelf == shelf) & (category is None or cells.category == category)
    columns = cells.column[there].astype(np.int32)
    signs = np.where(values[columns] > 0.5, 1.0, -1.0)
    solver.addRow(-math.inf, (signs > 0).sum() - 1, len(columns), columns, signs)
