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

from ssap.exact.branching import Best
from ssap.exact.formulation import Formulation, Solution, formulate, radix
from ssap.exact.pair_rows import FRACTIONAL_COLUMNS
from ssap.exact.rectangles import layout_rules
from ssap.exact.solver import plan_of
from ssap.model.dominance import dominated
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.rules import require_valid

_SHARE_FOR_COLUMNS = 0.25
_LARGE = 2**50
_STEPS = 1000  # that a fractional column takes from 0 to 1
_MAGNIFIED = 10**7  # a row with fractions is multiplied by this, and rounded


class Peer:
    """The models of an instance. Building them is left off the clock."""

    def __init__(self, instance: Instance) -> None:
        self._problem, self._rules = problem, rules = Problem(instance), layout_rules(instance)
        layouts = [(rules and rules._replace(with_positions=False), 1.0)]
        if rules is not None and not rules.as_columns:
            layouts.insert(0, (rules._replace(as_columns=True), _SHARE_FOR_COLUMNS))
        options = np.flatnonzero(~dominated(problem.table))
        self._phases = [
            (_Model(formulate(problem.table, options, layout)), share) for layout, share in layouts
        ]

    def solve(
        self, seconds: float, seed: int, enough: float, setup: dict[str, Any]
    ) -> tuple[list[tuple[float, float]], float]:
        """Each better plan's time and profit, and the seconds spent. The best plan is checked."""
        problem, began = self._problem, time.perf_counter()
        trace: list[tuple[float, float]] = []

        def note(_: object) -> None:
            trace.append((time.perf_counter() - began, problem.table.base_profit + best.profit))

        def is_enough(solution: Solution) -> bool:
            best.offer(solution)
            return problem.table.base_profit + best.profit >= enough

        best = Best(problem.table, note, self._rules)
        for model, share in self._phases:
            model.start_from(best.solution)
            left = max(share * seconds - (time.perf_counter() - began), 0)
            model.search(setup | {"max_time_in_seconds": left, "random_seed": seed}, is_enough)
        spent = time.perf_counter() - began
        if best.solution is not None:
            require_valid(problem.instance, plan_of(problem, best.solution))
        return trace, spent


class _Model:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation, program = formulation, formulation.program
        self._model: Any = cp_model.CpModel()
        steps = np.ones(len(program.most))
        for kind in program.columns.keys() & FRACTIONAL_COLUMNS:
            steps[program.columns[kind].span] = _STEPS
        self._columns = [self._model.new_int_var(0, int(most), "") for most in program.most * steps]
        # These rows only tighten the linear relaxation, and their coefficients are not whole.
        kept = np.ones(len(program.upper), bool)
        for kind in {"earns", "tangent"} & set(program.rows):
            kept[program.rows[kind].span] = False
        rows = program.matrix.tocsr()
        for row in np.flatnonzero(kept):
            part = slice(rows.indptr[row], rows.indptr[row + 1])
            columns = [self._columns[index] for index in rows.indices[part]]
            weights = rows.data[part] / steps[rows.indices[part]]
            factor = _MAGNIFIED if (weights % 1).any() else 1
            whole = np.rint(weights * factor).astype(int).tolist()
            limits = np.array([program.lower[row], program.upper[row]]) * factor
            self._model.add_linear_constraint(
                cp_model.LinearExpr.weighted_sum(columns, whole),
                *np.rint(limits.clip(-_LARGE, _LARGE)).astype(int).tolist(),
            )
        gains = (program.gain / formulation.scale / steps).tolist()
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

    def start_from(self, solution: Solution | None) -> None:
        """Hint every variable, since CP-SAT does little with a part."""
        self._model.clear_hints()
        if solution is None:
            return
        options = self._formulation.options
        for column, taken in zip(self._columns, np.isin(options, solution.choice), strict=False):
            self._model.add_hint(column, int(taken))
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 10
        if solver.solve(self._model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._model.clear_hints()
            for index, value in enumerate(solver.response_proto.solution):
                self._model.add_hint(self._model.get_int_var_from_proto_index(index), value)

    def search(self, parameters: dict[str, Any], on_plan: Callable[[Solution], bool]) -> None:
        """The search ends early when ``on_plan`` returns true."""
        formulation, edges = self._formulation, self._edges

        class Tracer(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                found = formulation.solution(np.array(self.response_proto.solution))
                if edges:
                    order = sorted(edges, key=lambda category: self.value(edges[category]))
                    found = found._replace(order=np.array(order))
                if on_plan(found):
                    self.stop_search()

        solver = cp_model.CpSolver()
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        if solver.solve(self._model, Tracer()) == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model or a parameter: {solver.solution_info()}")
