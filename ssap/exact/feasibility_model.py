"""The rules without the profit, for questions about whether any plan exists."""

import numpy as np

from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.branching import is_valid
from ssap.exact.formulation import Formulation, Solution, add_rules, radix
from ssap.exact.pricing import Pricing
from ssap.exact.program import Builder
from ssap.exact.rectangles import add_rectangles, layout_rules
from ssap.exact.reductions import without_profit
from ssap.exact.relaxation import relax
from ssap.exact.solver import ExactResult, plan_of, solve_among
from ssap.model.lengths import PER_CM
from ssap.model.problem import Problem
from ssap.model.table import Floats, Ints

# Proving that no remedy is a centimetre smaller can take far longer than finding it.
_MOST_NODES = 200
_MOST_OPTIONS = 3000
_CORE_RUNS = 3  # for each product
_CORE_GAP = 0.02


class FeasibilityModel:
    """The rules over some options. A caller may add columns that let a rule give way."""

    def __init__(
        self, problem: Problem, options: Ints, gain: Floats | int = 0, most_need: Ints | None = None
    ) -> None:
        self._problem, self._options, self.builder = problem, options, Builder()
        table, self._layout = problem.table, layout_rules(problem.instance)
        picked = table.options[options]
        self.builder.columns("option", options, gain)
        self._units = add_rules(self.builder, table, picked, most_need)
        self.grain = int(self._units[0])
        self.category, self.shelf = np.divmod(self.builder.row_blocks["share"].keys, radix(table))
        if self._layout is not None and len(options):
            no_profit = np.zeros(len(options))
            add_rectangles(self.builder, table, picked, self._layout, self.grain, no_profit)

    @property
    def is_large(self) -> bool:
        return len(self._options) > _MOST_OPTIONS

    def solve(self, clock: Clock) -> Solution | None:
        """A solution of high gain, to be checked by the caller. None proves nothing."""
        table, program = self._problem.table, self.builder.program()
        model = Formulation(table, self._options, program, self._units, 1.0, self._layout)
        if not len(self._options):
            nothing = model.solution(np.zeros(0))
            return (
                nothing if table.units.optional.all() and is_valid(table, None, nothing) else None
            )
        if not self.is_large or self._layout is not None:
            return _solve(model, clock, _CORE_GAP * self.is_large)
        _, bound, cost, weights = relax(model, clock, gap=_CORE_GAP / 10)
        if bound == -np.inf:
            return None
        core = np.union1d(Pricing(model).shortlist(cost, _CORE_RUNS), np.flatnonzero(weights))
        return _solve(_narrowed(model, core), clock, _CORE_GAP) or _solve(model, clock, _CORE_GAP)


def any_plan(problem: Problem, clock: Clock) -> ExactResult:
    """A plan with no regard to profit, or a proof that there is none, or neither."""
    table, layout = problem.table, layout_rules(problem.instance)
    if problem.instance.layout == "blocks":
        # Columns are blocks too, and far easier to find.
        found = any_plan(problem.with_layout("columns"), Clock(clock.remaining / 3))
        if found.plan is not None:
            return found
    unpaid, options = without_profit(table)
    if len(options) > _MOST_OPTIONS and layout is None:
        # On a large instance, the prices of a wish for free space lead to a plan far sooner.
        picked = table.options[options]
        gain = picked.length / PER_CM * (picked.first - picked.stop)
        solution = FeasibilityModel(problem, options, gain).solve(Clock(clock.remaining / 2))
        if solution is not None and is_valid(table, layout, solution):
            return ExactResult("feasible", plan_of(problem, solution), None)
    outcome = solve_among(unpaid, options, clock, layout=layout)
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.solution is None:
        return ExactResult(outcome.status, None, None)
    return ExactResult("feasible", plan_of(problem, outcome.solution), None)


def _narrowed(model: Formulation, kept: Ints) -> Formulation:
    program = model.program
    columns = np.concatenate([kept, np.arange(len(model.options), len(program.gain))])
    gain, most, whole = (part[columns] for part in (program.gain, program.most, program.whole))
    matrix = program.matrix[:, columns]
    program = program._replace(gain=gain, most=most, whole=whole, matrix=matrix, columns={})
    return model._replace(options=model.options[kept], program=program)


def _solve(model: Formulation, clock: Clock, gap: float) -> Solution | None:
    if not clock.remaining:
        return None
    settings = model.exactness | {"mip_rel_gap": gap, "mip_max_nodes": _MOST_NODES}
    solver = highs.load(model.program, **settings | {"presolve": "choose"})  # it proves nothing
    if not highs.run(solver, clock.remaining):
        return None
    stopped = solver.getModelStatus() == highs.State.kSolutionLimit
    if stopped and not solver.getSolution().value_valid:
        highs.configure(solver, mip_max_nodes=2**31 - 1, mip_max_improving_sols=1)
        if not highs.run(solver, clock.remaining):
            return None
    solution = solver.getSolution()
    return model.solution(np.array(solution.col_value)) if solution.value_valid else None
