"""Last resorts, for when no initializer gives a valid plan."""

from ssap.exact.solver import solve_among
from ssap.operators.chromosome import Individual
from ssap.operators.context import Context


def first_milp_plan(context: Context) -> Individual | None:
    """The first valid plan that HiGHS finds within a limit on nodes."""
    found = solve_among(
        context.table,
        None,
        context.clock,
        seed=context.seed,
        mip_max_improving_sols=1,
        mip_max_nodes=2000,
    )
    if found.interrupted:
        raise KeyboardInterrupt
    return None if found.choice is None else context.individual(found.choice)
