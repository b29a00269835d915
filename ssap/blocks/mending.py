"""Makes the totals hold for blocks that were each filled by themselves."""

import numpy as np

from ssap.blocks.geometry import stretch
from ssap.model.rows import category_rows
from ssap.model.table import Records, Table, has_totals
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.dice import Dice
from ssap.operators.individual import Individual
from ssap.operators.rectangles import packed, unpacked
from ssap.operators.row_repair import repair_rows
from ssap.operators.state import state_of
from ssap.operators.store import Store, find_store


def with_totals(context: Context, fitted: Individual, dice: Dice) -> Individual | None:
    """An individual that obeys the layout, changed within its rectangles. None if that fails."""
    table, store = context.table, context.once(find_store)
    if not has_totals(table) or (state := decode(table, fitted.genes)).violation[0] == 0:
        return fitted
    assert fitted.arrangement is not None
    rectangles = unpacked(store, fitted.arrangement)
    stretch(store, rectangles, np.zeros(len(store.shelves)))
    table = _within(table, store, rectangles)
    state = state_of(table, state.choice)
    if not repair_rows(table, state, dice):
        return None
    return Individual(encode(table, state.choice), packed(rectangles))


def _within(table: Table, store: Store, rectangles: Records) -> Table:
    """The table whose rows hold only while each block is inside its rectangle."""
    rows, shelves = table.rows.copy(), np.arange(len(store.shelves))
    first, stop, width = (rectangles[field][:, None] for field in ("first", "stop", "width"))
    own = category_rows(table)[store.category_of[rectangles["block"]]]
    rows.high[own] = np.where((first <= shelves) & (shelves < stop), width, 0)
    return table._replace(rows=rows)
