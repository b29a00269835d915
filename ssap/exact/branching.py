"""Branch and cut on one model, with every plan verified in exact arithmetic."""

import math
from collections.abc import Callable

import numpy as np

from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.formulation import Formulation, Solution, cells_of, taken_lengths
from ssap.exact.rectangles import LayoutRules, rectangles_fit
from ssap.model.table import ABSENT, Floats, Ints, Table

OnPlan = Callable[[Ints], None]

_STOPPED = highs.State.kTimeLimit, highs.State.kSolutionLimit


class Best:
    """The best valid solution so far and the least bound. Both survive an interruption."""

    def __init__(
        self, table: Table, on_plan: OnPlan | None, layout: LayoutRules | None = None
    ) -> None:
        self._table, self._on_plan, self._layout = table, on_plan, layout
        self.solution: Solution | None = None
        self.profit, self.bound = -math.inf, math.inf

    @property
    def proven(self) -> bool:
        """Whether the solution is optimal or, if there is none, whether none exists."""
        return self.bound <= self.profit or math.isclose(self.bound, self.profit, rel_tol=1e-13)

    def offer(self, solution: Solution) -> None:
        choice = solution.choice
        profit = math.fsum(self._table.options.profit[choice[choice != ABSENT]])
        # Plans of equal profit may differ in the last bits of the sum.
        better = profit - 1e-14 * abs(profit) > self.profit
        if better and is_valid(self._table, self._layout, solution):
            self.solution, self.profit = solution, profit
            if self._on_plan is not None:
                self._on_plan(choice)

    def limit(self, bound: float) -> None:
        self.bound = min(self.bound, bound)


def branch(
    model: Formulation, clock: Clock, best: Best, outside: float, options: dict[str, object]
) -> None:
    """Improve on ``best``, whose choice is among the model's options, with these HiGHS options.

    No plan that uses an option which the model lacks earns more than ``outside``.
    """
    if not len(model.options):  # HiGHS calls such a model empty, whatever its rows demand
        if model.table.units.optional.all():
            best.offer(model.solution(np.zeros(0)))
        best.limit(max(best.profit, outside))
        return

    solver = highs.load(model.program, **(model.exactness | options))
    while clock.remaining > 0:
        if best.solution is not None:
            highs.suggest(solver, model.values(best.solution))
        try:
            highs.run(solver, clock.remaining, lambda values: best.offer(model.solution(values)))
        finally:
            if solver.getModelStatus() in _STOPPED and solver.getInfo().mip_node_count >= 0:
                best.limit(max(solver.getInfo().mip_dual_bound / model.scale, outside))
        state, solution = solver.getModelStatus(), solver.getSolution()
        if state == highs.State.kInfeasible and best.solution is None:
            best.limit(outside)
        if not solution.value_valid:
            return
        values = np.array(solution.col_value)
        best.offer(found := model.solution(values))
        if is_valid(model.table, model.layout, found):
            if state == highs.State.kOptimal:
                best.limit(max(best.profit, outside))
            return
        _forbid(solver, model, values)


def is_valid(table: Table, layout: LayoutRules | None, solution: Solution) -> bool:
    """Whether the rules on lengths, which HiGHS keeps within a tolerance, hold exactly."""
    choice, order = solution
    if _broken_place(table, choice) is not None:
        return False
    return layout is None or (order is not None and rectangles_fit(table, layout, choice, order))


def _broken_place(table: Table, choice: Ints) -> tuple[int | None, int] | None:
    """In exact arithmetic, a (category, shelf) below its share or a (None, shelf) overfilled."""
    taken = taken_lengths(table, choice)
    for shelf in np.flatnonzero(taken.sum(axis=0) > table.lengths):
        return None, int(shelf)
    for category, shelf in np.argwhere((taken > 0) & (taken < table.need)):
        return int(category), int(shelf)
    return None


def _forbid(solver: highs.Highs, model: Formulation, values: Floats) -> None:
    """Cut off the filling of a place, or else the whole plan, that only a tolerance let pass."""
    columns = np.flatnonzero(model.program.whole).astype(np.int32)
    if (place := _broken_place(model.table, model.solution(values).choice)) is not None:
        category, shelf = place
        cells = cells_of(model.table, model.table.options[model.options])
        there = (cells.shelf == shelf) & (category is None or cells.category == category)
        columns = cells.column[there].astype(np.int32)
    signs = np.where(values[columns] > 0.5, 1.0, -1.0)
    solver.addRow(-math.inf, (signs > 0).sum() - 1, len(columns), columns, signs)
