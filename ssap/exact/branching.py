"""Branch and cut on one model, with every plan verified in exact arithmetic."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.formulation import Formulation, Solution, formulate
from ssap.exact.pair_terms import choice_profit, pair_stakes
from ssap.exact.plan_rectangles import rectangles_fit
from ssap.exact.rectangles import LayoutRules
from ssap.exact.reductions import narrowed
from ssap.model.bounds import LAST_DIGIT, checked, refutes
from ssap.model.table import Floats, Ints, Table, broken_rows, entries_of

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

    @cached_property
    def negligible(self) -> float:
        """A difference in profit that is far below what any one option or pair earns or loses."""
        stakes = np.abs(np.append(self._table.options.profit, pair_stakes(self._table)))
        return 1e-6 * float(stakes.min(initial=math.inf, where=stakes > 0))

    def offer(self, solution: Solution) -> None:
        choice = solution.choice
        profit = choice_profit(self._table, choice)
        # Plans of equal profit may differ in the last bits of the sum.
        better = profit - 1e-14 * abs(profit) > self.profit
        if better and is_valid(self._table, self._layout, solution):
            self.solution, self.profit = solution, profit
            self.bound = checked(self.bound, profit)
            if self._on_plan is not None:
                self._on_plan(choice)

    def limit(self, bound: float) -> None:
        self.bound = min(self.bound, checked(bound, self.profit))


def branch(
    model: Formulation, clock: Clock, best: Best, outside: float, options: dict[str, object]
) -> None:
    """Improve on ``best``, whose choice is among the model's options, with these HiGHS options.

    No plan that uses an option which the model lacks earns more than ``outside``.

    Beside a huge profit or loss HiGHS cannot tell small ones apart. Its answer mostly settles the
    huge ones, though, and then the model is solved again without them.
    """
    model, offset = model.magnified(), 0.0
    while True:
        bound, is_finished = _cut_and_branch(model, offset, clock, best, outside, options)
        if not is_finished:
            return
        if best.solution is None or model.resolution <= best.negligible:
            break
        best.limit(max(bound, outside))
        table, kept, shift = narrowed(model.table, model.options, best.profit, bound, offset)
        finer = formulate(table, kept, model.layout).magnified()
        if finer.resolution >= model.resolution:
            if model.resolution > LAST_DIGIT * abs(best.profit):
                return
            break
        model, offset = finer, shift
    best.limit(max(best.profit, outside))


def _cut_and_branch(
    model: Formulation,
    offset: float,
    clock: Clock,
    best: Best,
    outside: float,
    options: dict[str, object],
) -> tuple[float, bool]:
    """A bound on the model's plans, and whether none beats ``best`` by what HiGHS can resolve.

    A plan earns ``offset`` more than the model says.
    """
    if not len(model.options):  # HiGHS calls such a model empty, whatever its rows demand
        if model.table.units.optional.all():
            best.offer(model.solution(np.zeros(0)))
        return best.profit, True
    if not clock.remaining:
        return math.inf, False

    def reported() -> float:
        bound = solver.getInfo().mip_dual_bound / model.scale + model.resolution
        return math.nextafter(bound + offset, math.inf)

    solver = highs.load(model.program, **(model.exactness | options))
    is_best_cut_off = False
    while clock.remaining > 0:
        if best.solution is not None and not is_best_cut_off:
            highs.suggest(solver, model.values(best.solution))
        try:
            if not highs.run(solver, clock.remaining, lambda one: best.offer(model.solution(one))):
                break
        finally:
            if solver.getModelStatus() in _STOPPED and solver.getInfo().mip_node_count >= 0:
                best.limit(max(reported(), outside, best.profit if is_best_cut_off else -math.inf))
        state, solution = solver.getModelStatus(), solver.getSolution()
        if state == highs.State.kInfeasible and (best.solution is None or is_best_cut_off):
            return best.profit, True
        if not solution.value_valid:
            break
        values = np.array(solution.col_value)
        best.offer(found := model.solution(values))
        if is_valid(model.table, model.layout, found):
            if state != highs.State.kOptimal:
                break
            # A column that is only nearly whole overstates its plan, and may hide a better one.
            if _overstatement(model, values, found.choice) <= model.resolution:
                bound = max(reported(), best.profit) if is_best_cut_off else reported()
                return bound, not refutes(best.profit, max(bound, outside))
            is_best_cut_off = True
        _forbid(solver, model, values)
    return math.inf, False


def _overstatement(model: Formulation, values: Floats, choice: Ints) -> float:
    if model.table.pairs is None:
        return float(model.program.gain @ (values - values.round())) / model.scale
    return math.fsum(model.program.gain * values) / model.scale - choice_profit(model.table, choice)


def is_valid(table: Table, layout: LayoutRules | None, solution: Solution) -> bool:
    """Whether the rows and rectangles, which HiGHS keeps within a tolerance, hold exactly."""
    choice, order = solution
    if len(broken_rows(table, choice)):
        return False
    return layout is None or (order is not None and rectangles_fit(table, layout, choice, order))


def _forbid(solver: highs.Highs, model: Formulation, values: Floats) -> None:
    """Cut off what stands in a row, or else the whole plan, that only a tolerance let pass."""
    columns = np.flatnonzero(model.program.whole).astype(np.int32)
    if is_valid(model.table, model.layout, found := model.solution(values)):
        columns = columns[: len(model.options)]  # it was overstated, in whatever order it stands
    elif len(broken := broken_rows(model.table, found.choice)):
        column, row, _ = entries_of(model.table, model.table.options[model.options])
        columns = column[row == broken[0]].astype(np.int32)
    signs = np.where(values[columns] > 0.5, 1.0, -1.0)
    solver.addRow(-math.inf, (signs > 0).sum() - 1, len(columns), columns, signs)
