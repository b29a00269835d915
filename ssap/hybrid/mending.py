"""What the hybrid does with its own invalid plans."""

from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.repair import place_lost, two_phase
from ssap.operators.row_repair import repair_rows
from ssap.operators.state import State


def repaired(context: Context, state: State) -> Individual | None:
    """The paper's repair, and where that fails the one by rows, which can move any product."""
    mended = two_phase(context, context.individual(state.choice))
    if mended is not None or not place_lost(context.table, state):
        return mended
    if repair_rows(context.table, state, context.dice(), context.clock):
        return two_phase(context, context.individual(state.choice))
    return None
