"""HiGHS on the option model, in one call, without the exact solver's choice of options."""

import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np

from ssap.exact import highs
from ssap.exact.branching import Best
from ssap.exact.formulation import formulate
from ssap.exact.rectangles import layout_rules
from ssap.exact.solver import plan_of
from ssap.model.dominance import dominated
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.rules import require_valid


class _Enough(Exception):
    pass


class Peer:
    """The model of an instance. Building it is left off the clock."""

    def __init__(self, instance: Instance) -> None:
        self._problem, self._rules = Problem(instance), layout_rules(instance)
        table = self._problem.table
        self._model = formulate(table, np.flatnonzero(~dominated(table)), self._rules)

    def solve(
        self, seconds: float, seed: int, enough: float, setup: dict[str, Any]
    ) -> tuple[list[tuple[float, float]], float]:
        """Each better plan's time and profit, and the seconds spent. The best plan is checked."""
        problem, model = self._problem, self._model
        solver = highs.load(model.program, mip_rel_gap=0.0, random_seed=seed, **setup)
        began, trace = time.perf_counter(), []

        def note(_: object) -> None:
            trace.append((time.perf_counter() - began, problem.table.base_profit + best.profit))
            if trace[-1][1] >= enough:
                raise _Enough

        best = Best(problem.table, note, self._rules)
        with suppress(_Enough):
            highs.run(solver, seconds, lambda values: best.offer(model.solution(values)))
        # A HiGHS that overstays its limit is left running, and would slow the next run.
        for thread in threading.enumerate():
            if thread.name.startswith("HiGHS"):
                thread.join()
        spent = time.perf_counter() - began
        if best.solution is not None:
            require_valid(problem.instance, plan_of(problem, best.solution))
        return trace, spent
