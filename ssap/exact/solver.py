"""The exact solver: the linear relaxation, then branch and cut on ever more of the options."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ssap.clock import Clock
from ssap.exact.branching import Best, OnPlan, branch
from ssap.exact.formulation import formulate
from ssap.exact.pricing import round_down
from ssap.exact.relaxation import relax
from ssap.model.problem import Problem
from ssap.model.table import Ints, Table

_FIRST_CORE = 4  # options for each product
_GROWTH = 3
_NODES_IN_A_CORE = 50


class ExactOutcome(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    choice: Ints | None
    bound: float | None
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
    best = Best(problem.table, on_plan)
    return _outcome(best, start, lambda: _grow_cores(problem.table, clock, best, _seeded(seed)))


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
    """Plain branch and cut among the given options (None: all) and those of ``start``.

    Status and bound speak of those options alone. A limit such as ``mip_max_nodes=1`` gives the
    same result on every run, which a time limit does not.
    """
    if options is not None and start is not None:
        options = np.concatenate([options, start])
    best, settings = Best(table, on_plan), _seeded(seed) | highs_options
    return _outcome(
        best, start, lambda: branch(formulate(table, options), clock, best, -math.inf, settings)
    )


def _grow_cores(table: Table, clock: Clock, best: Best, settings: dict[str, object]) -> None:
    """A core is the options of least regret. Small ones give good plans soon.

    A good plan in turn rules out each option whose regret exceeds the plan's gap, so the last
    core, which holds all the others and gives the proof, is still far smaller than the table.
    """
    if not clock.remaining:
        return
    _, bound, regret, weights = relax(formulate(table), clock)
    best.limit(round_down(bound, table.options.profit))
    ranked, size = np.argsort(regret, kind="stable"), _FIRST_CORE * len(table.products)
    while clock.remaining and not best.proven:
        useful = np.count_nonzero(regret <= bound - best.profit + 1e-9 * abs(bound))
        last = useful <= 2 * size
        size = int(useful) if last else size
        outside = -math.inf if last else bound - regret[ranked[size]]
        incumbent = [] if best.choice is None else [best.choice]
        core = np.concatenate([ranked[:size], np.flatnonzero(weights), *incumbent])
        limit = {} if last else {"mip_max_nodes": _NODES_IN_A_CORE}
        branch(formulate(table, core), clock, best, outside, settings | limit)
        if last:
            return
        size *= _GROWTH


def _seeded(seed: int) -> dict[str, object]:
    return {"random_seed": seed % 2**31}


def _outcome(best: Best, start: Ints | None, search: Callable[[], None]) -> ExactOutcome:
    interrupted = False
    try:
        if start is not None:
            best.offer(start)
        search()
    except KeyboardInterrupt:
        interrupted = True
    bound = max(best.bound, best.profit)
    known = float(f"{bound:.12g}") if math.isfinite(bound) else None
    if best.choice is None:
        return ExactOutcome("infeasible" if best.proven else "unknown", None, known, interrupted)
    return ExactOutcome("optimal" if best.proven else "feasible", best.choice, known, interrupted)
