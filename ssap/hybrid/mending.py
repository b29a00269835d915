"""What the hybrid does with its own invalid plans."""

from ssap.model.table import UNLIMITED
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.repair import place_lost, two_phase
from ssap.operators.row_repair import repair_rows
from ssap.operators.state import State, state_of


def repaired(context: Context, state: State) -> Individual | None:
    """The paper's repair, and where that fails the one by rows, which can move any product."""
    table, dice = context.table, context.dice()
    mended = two_phase(context, context.individual(state.choice))
    if mended is not None or not place_lost(table, state):
        return mended
    # Mostly a row was short. The paper's repair is far quicker at what is then overfull.
    rows = table.rows.copy()
    rows["high"] = UNLIMITED
    for limits in table._replace(rows=rows), table:
        state = state_of(limits, state.choice)
        if repair_rows(limits, state, dice, context.clock):
            mended = two_phase(context, context.individual(state.choice))
        if mended is not None:
            break
    return mended
