"""Last resorts, for when no initializer gives a valid plan."""

from ssap.exact.solver import solve_among
from ssap.hybrid.relaxations import guide
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.lower_bounds import lower_bound_choice
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks


@operator(
    "rescue",
    "with no valid plan yet, search long at lower bounds",
    default_in=("hybrid",),
    when=has_no_blocks,
)
def lower_bound_search(context: Context) -> Individual | None:
    """A plan with every product at its lower bounds."""
    choice = lower_bound_choice(context)
    return None if choice is None else context.individual(choice)


@operator(
    "rescue",
    "with still none, take the first that HiGHS finds",
    default_in=("hybrid",),
    when=has_no_blocks,
)
def first_milp_plan(context: Context) -> Individual | None:
    """The first valid plan that HiGHS finds within a limit on nodes."""
    found = solve_among(
        guide(context),
        None,
        context.clock,
        seed=context.seed,
        mip_max_improving_sols=1,
        mip_max_nodes=2000,
        presolve="choose",
    )
    if found.interrupted:
        raise KeyboardInterrupt
    return None if found.choice is None else context.individual(found.choice)
