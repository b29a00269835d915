"""The exact solver: the linear relaxation, then branch and cut on ever more of the options."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ssap.clock import Clock
from ssap.errors import InputError
from ssap.exact.branching import Best, OnPlan, branch
from ssap.exact.formulation import Solution, formulate
from ssap.exact.pair_terms import choice_profit, require_linear, with_best_pair_effects
from ssap.exact.pricing import round_down_for
from ssap.exact.rectangles import LayoutRules, layout_rules
from ssap.exact.reductions import without_profit
from ssap.exact.relaxation import relax_layout
from ssap.model.arrangement import positioned
from ssap.model.bounds import round_up
from ssap.model.changes import with_base
from ssap.model.dominance import dominated
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.rules import require_valid
from ssap.model.table import Ints, Table

_FIRST_CORE = 4  # options for each product
_GROWTH = 3
_NODES_IN_A_CORE = 50
# One node of a larger model can take seconds, so a limit on nodes would not bound the effort.
_LARGEST_CORE_WITH_NODES = 3000

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class ExactResult(NamedTuple):
    status: Status
    plan: Plan | None  # it has passed the checker
    bound: float | None
    interrupted: bool = False


class ExactOutcome(NamedTuple):
    """A result in terms of the option table. Its bound is without the table's base profit."""

    status: Status
    solution: Solution | None
    bound: float | None
    interrupted: bool = False

    @property
    def choice(self) -> Ints | None:
        return None if self.solution is None else self.solution.choice


def solve_exactly(
    problem: Problem,
    clock: Clock,
    *,
    seed: int = 1,
    start: Plan | None = None,
    on_profit: Callable[[float], object] | None = None,
    nodes: int | None = None,
) -> ExactResult:
    """The best plan under the instance's layout, or the best found in time or before Ctrl-C.

    ``on_profit`` gets the profit of ``start``, and then that of each plan which earns more.
    ``nodes`` limits the effort in a way that repeats exactly, whatever the clock: no search takes
    more branch-and-bound nodes, and none is begun on more than a few thousand options.
    """
    require_linear(problem.instance)
    table, layout = problem.table, layout_rules(problem.instance)

    def note(choice: Ints) -> None:
        if on_profit is not None:
            on_profit(float(f"{table.base_profit + choice_profit(table, choice):.12g}"))

    best, settings = Best(table, note, layout), _seeded(seed)
    first = None if start is None else solution_of(problem, start)
    found = _outcome(best, first, lambda: _search(table, layout, clock, best, settings, nodes))
    plan = None if found.solution is None else plan_of(problem, found.solution)
    if plan is not None:
        require_valid(problem.instance, plan)
    bound = None if found.bound is None else round_up(with_base(table, found.bound))
    bound = problem.profit(plan) if plan is not None and found.status == "optimal" else bound
    return ExactResult(found.status, plan, bound, found.interrupted)


def plan_of(problem: Problem, solution: Solution) -> Plan:
    """The plan that a solution stands for, with the left edges that the layout needs."""
    plan, layout = problem.plan(solution.choice), layout_rules(problem.instance)
    if layout is None or solution.order is None:
        return plan
    return positioned(problem.instance, plan, [layout.names[index] for index in solution.order])


def solution_of(problem: Problem, plan: Plan) -> Solution:
    """The options of a valid plan, and its categories by their left edges."""
    if broken := problem.violations(plan):
        raise InputError("start", *(f"a start must be valid, but breaks {one}" for one in broken))
    if (layout := layout_rules(problem.instance)) is None:
        return Solution(problem.choice(plan))
    placed, edges = plan.by_product(), np.full(len(layout.names), np.inf)
    for product, category in zip(problem.instance.products, layout.category, strict=True):
        for one in placed.get(product.id, ()):
            edges[category] = min(edges[category], one.x or 0)
    return Solution(problem.choice(plan), np.argsort(edges, kind="stable"))


def solve_among(
    table: Table,
    options: Ints | None,
    clock: Clock,
    *,
    seed: int = 1,
    start: Ints | None = None,
    on_plan: OnPlan | None = None,
    layout: LayoutRules | None = None,
    **highs_options: object,
) -> ExactOutcome:
    """Plain branch and cut among the given options (None: all) and those of ``start``.

    Status and bound speak of those options alone, and of the free layout unless another is given.
    A limit such as ``mip_max_nodes=1`` gives the same result on every run, which a time limit does
    not. ``on_plan`` gets ``start``, and then each valid choice that earns more.
    """
    if options is not None and start is not None:
        options = np.concatenate([options, start])
    best, settings = Best(table, on_plan, layout), _seeded(seed) | highs_options
    return _outcome(
        best,
        None if start is None else Solution(start),
        lambda: branch(formulate(table, options, layout), clock, best, -math.inf, settings),
    )


def _search(
    table: Table,
    layout: LayoutRules | None,
    clock: Clock,
    best: Best,
    settings: dict[str, object],
    nodes: int | None,
) -> None:
    if table.pairs is not None and best.solution is None and clock.remaining:
        # Among many pairs the first node takes long, so a first plan comes from a model with none.
        plain = with_best_pair_effects(table)
        first = _feeding(best, plain, layout)
        _search(plain, layout, Clock(clock.remaining / 4), first, settings, 1)
    if layout is not None and best.solution is None and clock.remaining:
        _start_with_columns(table, layout, clock, best, settings)
    _grow_cores(table, layout, clock, best, settings, nodes)


def _feeding(best: Best, table: Table, layout: LayoutRules | None) -> Best:
    """For a search of an easier problem, which offers its plans to ``best`` but not its bounds."""

    def adopt(_: Ints) -> None:
        if first.solution is not None:
            best.offer(first.solution)

    first = Best(table, adopt, layout)
    return first


def _start_with_columns(
    table: Table, layout: LayoutRules, clock: Clock, best: Best, settings: dict[str, object]
) -> None:
    """Columns are blocks too, and far easier to find, most of all with no regard to profit."""
    settings = settings | {"presolve": "choose"}  # quicker, and nothing is to be proven
    columns = layout._replace(as_columns=True)
    first = _feeding(best, table, columns)
    bare = formulate(*without_profit(table), columns)
    branch(bare, clock, first, math.inf, settings | {"mip_max_nodes": _NODES_IN_A_CORE})
    if not layout.as_columns:
        _grow_cores(table, columns, Clock(clock.remaining / 4), first, settings, 1)


def _grow_cores(
    table: Table,
    layout: LayoutRules | None,
    clock: Clock,
    best: Best,
    settings: dict[str, object],
    nodes: int | None,
) -> None:
    """A core is the options of least reduced cost. Small ones give good plans soon.

    A good plan in turn rules out each option whose reduced cost exceeds the plan's gap, so the last
    core, which holds all the others and gives the proof, is still far smaller than the table.
    """
    if not clock.remaining:
        return
    _, bound, cost, weights = relax_layout(table, layout, clock)
    best.limit(round_down_for(table, bound))
    if not clock.remaining:
        return
    cost[dominated(table)] = math.inf
    ranked, size = np.argsort(cost, kind="stable"), _FIRST_CORE * len(table.products)
    while clock.remaining and not best.proven:
        gap = bound - best.profit + 1e-9 * abs(bound)
        useful = np.count_nonzero((cost <= gap) & np.isfinite(cost))
        last = useful <= 2 * size
        size = int(useful) if last else size
        if nodes is not None and size > _LARGEST_CORE_WITH_NODES:
            return
        outside = -math.inf if last else bound - cost[ranked[size]]
        incumbent = [] if best.solution is None else [best.solution.choice]
        core = np.concatenate([ranked[:size], np.flatnonzero(weights), *incumbent])
        most = nodes if last else min(nodes or _NODES_IN_A_CORE, _NODES_IN_A_CORE)
        limit = {} if most is None else {"mip_max_nodes": most}
        branch(formulate(table, core, layout), clock, best, outside, settings | limit)
        if last:
            return
        size *= _GROWTH


def _seeded(seed: int) -> dict[str, object]:
    return {"random_seed": seed % 2**31}


def _outcome(best: Best, start: Solution | None, search: Callable[[], None]) -> ExactOutcome:
    interrupted = False
    try:
        if start is not None:
            best.offer(start)
        search()
    except KeyboardInterrupt:
        interrupted = True
    known = round_up(best.bound) if math.isfinite(best.bound) else None
    if best.solution is None:
        return ExactOutcome("infeasible" if best.proven else "unknown", None, known, interrupted)
    if best.proven:
        return ExactOutcome("optimal", best.solution, float(f"{best.profit:.12g}"), interrupted)
    return ExactOutcome("feasible", best.solution, known, interrupted)
