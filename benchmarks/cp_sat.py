"""CP-SAT on the option model, in any layout.

It gets the rows of the exact solver's model, with a width for each category and run of shelves.
CP-SAT's own constraints on intervals take the place of the big-M rows that keep blocks apart. Its
neighbourhood search needs a first plan, so under ``blocks`` it starts with columns, which are
blocks too.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ssap.exact.formulation import Formulation, Solution, formulate, radix
from ssap.exact.rectangles import layout_rules
from ssap.exact.reductions import dominated
from ssap.model.arrangement import positioned
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.rules import require_valid

Trace = list[tuple[float, float]]  # seconds and profit
_SHARE_FOR_COLUMNS = 0.25
_LARGE = 2**50


def solve(
    instance: Instance, seconds: float, seed: int, enough: float | None = None
) -> tuple[Trace, float]:
    """Each better plan's time and profit, and the seconds spent. The best plan is checked.

    Building a model in Python is slow, and is left off the clock.
    """
    problem, rules = Problem(instance), layout_rules(instance)
    phases = [(rules and rules._replace(with_positions=False), 1.0)]
    if rules is not None and not rules.as_columns:
        phases.insert(0, (rules._replace(as_columns=True), _SHARE_FOR_COLUMNS))
    trace: Trace = []
    options = np.flatnonzero(~dominated(problem.table))
    best, spent = None, 0.0

    def note(elapsed: float, solution: Solution) -> bool:
        nonlocal best
        profit = float(problem.table.options.profit[solution.choice[solution.choice >= 0]].sum())
        if not trace or profit > trace[-1][1]:
            best = solution
            trace.append((spent + elapsed, profit))
        return enough is not None and profit >= enough

    for layout, share in phases:
        model = _Model(formulate(problem.table, options, layout))
        if best is not None:
            spent += model.start_from(best)
        spent += model.search(max(share * seconds - spent, 0), seed, note)
    if best is not None:
        order = [] if rules is None or best.order is None else [rules.names[n] for n in best.order]
        require_valid(instance, positioned(instance, problem.plan(best.choice), order))
    return trace, spent


class _Model:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation, program = formulation, formulation.program
        self._model: Any = cp_model.CpModel()
        self._columns = [self._model.new_int_var(0, int(most), "") for most in program.most]
        # These rows only tighten the linear relaxation, and their coefficients are not whole.
        kept = np.ones(len(program.upper), bool)
        for kind in {"earns", "tangent"} & set(program.rows):
            kept[program.rows[kind].span] = False
        rows = program.matrix.tocsr()
        for row in np.flatnonzero(kept):
            part = slice(rows.indptr[row], rows.indptr[row + 1])
            columns = [self._columns[index] for index in rows.indices[part]]
            total = cp_model.LinearExpr.weighted_sum(columns, rows.data[part].astype(int).tolist())
            limits = np.clip([program.lower[row], program.upper[row]], -_LARGE, _LARGE)
            self._model.add_linear_constraint(total, *limits.astype(int).tolist())
        gains = (program.gain / formulation.scale).tolist()
        self._model.maximize(cp_model.LinearExpr.weighted_sum(self._columns, gains))
        self._edges: dict[int, Any] = {}
        if formulation.layout is not None and not formulation.layout.as_columns:
            self._keep_blocks_apart()

    def _keep_blocks_apart(self) -> None:
        model, table, blocks = (
            self._model,
            self._formulation.table,
            self._formulation.program.columns,
        )
        lengths, base = table.lengths // int(self._formulation.units[0]), radix(table)
        owner, run = np.divmod(blocks["rectangle"].keys, base**2)
        first, stop = np.divmod(run, base)
        covers = dict(zip(blocks["covers"].keys.tolist(), blocks["covers"].indices, strict=True))
        across, upward, on_shelf = [], [], [[] for _ in lengths]  # type: ignore[var-annotated]

        def variable(kind: str, own: Any, weights: Any, most: int) -> Any:
            columns = [self._columns[index] for index in blocks[kind].indices[own]]
            total = model.new_int_var(0, most, "")
            model.add(total == cp_model.LinearExpr.weighted_sum(columns, weights[own].tolist()))
            return total

        longest, ones = int(lengths.max()), np.ones_like(owner)
        for category in np.unique(owner).tolist():
            own = owner == category
            left, right = (model.new_int_var(0, longest, "") for _ in range(2))
            width = variable("width", own, ones, longest)
            model.add(right <= variable("rectangle", own, lengths[first], longest))
            levels = (
                variable("rectangle", own, each, base) for each in (first, stop - first, stop)
            )
            across.append(model.new_interval_var(left, width, right, ""))
            upward.append(model.new_interval_var(*levels, ""))
            for shelf, intervals in enumerate(on_shelf):
                if (index := covers.get(category * base + shelf)) is not None:
                    there = self._columns[index]
                    intervals.append(model.new_optional_interval_var(left, width, right, there, ""))
            self._edges[category] = left
        model.add_no_overlap_2d(across, upward)
        for intervals in on_shelf:  # redundant, but they propagate sooner
            model.add_no_overlap(intervals)

    def start_from(self, solution: Solution) -> float:
        """Hint every variable, since CP-SAT does little with a part. Returns the seconds taken."""
        began, options = time.perf_counter(), self._formulation.options
        for column, taken in zip(self._columns, np.isin(options, solution.choice), strict=False):
            self._model.add_hint(column, int(taken))
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 10
        if solver.solve(self._model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._model.clear_hints()
            for index, value in enumerate(solver.response_proto.solution):
                self._model.add_hint(self._model.get_int_var_from_proto_index(index), value)
        return time.perf_counter() - began

    def search(
        self, seconds: float, seed: int, on_plan: Callable[[float, Solution], bool]
    ) -> float:
        """Returns the seconds taken. The search ends early when ``on_plan`` returns true."""
        formulation, edges, began = self._formulation, self._edges, time.perf_counter()

        class Tracer(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                elapsed = time.perf_counter() - began
                found = formulation.solution(np.array(self.response_proto.solution))
                if edges:
                    order = sorted(edges, key=lambda category: self.value(edges[category]))
                    found = found._replace(order=np.array(order))
                if on_plan(elapsed, found):
                    self.stop_search()

        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
        solver.parameters.num_workers = 8  # its portfolio does better on one core than one worker
        solver.solve(self._model, Tracer())
        return time.perf_counter() - began
