"""A profit that no plan exceeds, for the gap of any algorithm."""

import math
from typing import Any

from ssap.clock import Clock
from ssap.exact.highs import BARE_SEARCH
from ssap.exact.pair_terms import term_count, with_best_cross_effects
from ssap.exact.pricing import round_down_for
from ssap.exact.rectangles import layout_rules
from ssap.exact.relaxation import relax_layout
from ssap.exact.solver import solve_among
from ssap.model.bounds import round_up
from ssap.model.changes import with_base
from ssap.model.instance import Instance
from ssap.model.problem import Problem
from ssap.model.profit import ProfitFunction

# On few products the relaxation is loose, and HiGHS's cutting planes are cheap.
_MOST_OPTIONS_FOR_CUTS, _MOST_PAIR_TERMS_FOR_CUTS = 1000, 500
_MOST_WORK = 1_000_000_000  # a few seconds, which only the largest stores use up
_CUTS_ALONE: dict[str, Any] = {**BARE_SEARCH, "mip_max_nodes": 1}


def upper_bound(instance: Instance, profit_function: ProfitFunction | None = None) -> float | None:
    """Return an upper bound on the profit, or None if the instance is proven infeasible.

    A number does not prove that a plan exists. The same instance always gives the same bound.
    It is loose under cross elasticities, as each product counts with the rivals that suit it best.

    Parameters
    ----------
    instance
        The shelves, the products and the layout.
    profit_function
        ``f(product, display)`` gives what one placed product earns. By default the model's profit.

    Returns
    -------
    float or None
        A profit that no valid plan exceeds.

    Raises
    ------
    InputError
        If the instance is beyond the limits on size, or the function returns no number.
    """
    bound = problem_bound(Problem(instance, profit_function))
    return None if bound is None else round_up(bound)


def problem_bound(problem: Problem) -> float | None:
    """As ``upper_bound``, for options that are already priced, and with all its digits."""
    table, layout = with_best_cross_effects(problem.table), layout_rules(problem.instance)
    bound = relax_layout(table, layout, Clock(), gap=1e-5, work=_MOST_WORK).bound
    is_small = len(table.options) <= _MOST_OPTIONS_FOR_CUTS
    if bound > -math.inf and is_small and term_count(table) <= _MOST_PAIR_TERMS_FOR_CUTS:
        root = solve_among(table, None, Clock(), layout=layout, **_CUTS_ALONE)
        if root.interrupted:
            raise KeyboardInterrupt
        if root.status in ("optimal", "infeasible"):
            return None if root.bound is None else with_base(table, root.bound)
        bound = bound if root.bound is None else min(bound, root.bound)
    return None if bound == -math.inf else with_base(table, round_down_for(table, bound))
