"""Which products the packing of a shelf may change."""

import numpy as np
import pytest

import ssap
from ssap.hybrid.length_changes import Group, list_changes, list_spots
from ssap.hybrid.packing import _scratch
from ssap.hybrid.relaxations import prices_of
from ssap.operators.chromosome import decode


@pytest.mark.parametrize("rows", [1, 8, 32])
@pytest.mark.parametrize("start", ["paper", "hybrid"])
def test_few_rows_hold_the_products_that_gain_most(rows, start):
    case = ssap.generate(120, 5, seed=2)
    context = ssap.make_toolbox(case)._context
    table, prices, shelves = context.table, prices_of(context), np.arange(5)
    state = decode(table, ssap.make_toolbox(case, algorithm=start).individual(0).genes)
    # Without friction, chance has no part in the gains.
    group = Group(np.ones(5, bool), np.empty(len(table.spots), np.int64), 0.0)
    group = group._replace(spots=group.spots[: list_spots(table, state, prices, shelves, group)])

    def best_gains(shelf, room):
        changes = _scratch(state, room).changes
        used = list_changes(table, state, prices, group, shelf, changes, context.random_state())
        return sorted(changes.gains[:used, 0], reverse=True)

    everyone = [best_gains(shelf, 120) for shelf in range(5)]
    assert max(map(len, everyone)) > rows
    assert [best_gains(shelf, rows) for shelf in range(5)] == [one[:rows] for one in everyone]
