"""What the hybrid does with its own invalid plans."""

from ssap.model.table import UNLIMITED
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.repair import place_lost, two_phase
from ssap.operators.row_repair import repair_rows
from ssap.operators.state import State, state_of


def repaired(context: Context, state: State) -> Individual | None:
    """The paper's repair, with a second attempt after any row that is short has been filled.

    That repair only widens the products that are in such a row, where it may need others to come.
    """
    mended = two_phase(context, context.individual(state.choice))
    if mended is not None or not place_lost(context.table, state):
        return mended
    rows = context.table.rows.copy()
    rows["high"] = UNLIMITED
    table = context.table._replace(rows=rows)
    state = state_of(table, state.choice)
    if not state.violation[0] or not repair_rows(
        table, state, context.random_state(), context.clock
    ):
        return None
    return two_phase(context, context.individual(state.choice))
