"""The state of a plan inside kernels: a choice of options, each row's sum, and the pairs' sums.

Every compiled search and repair changes a plan through this module, so none needs to know what a
row stands for. A change takes time in proportion to the rows and pairs that it touches.

A row's *breach* is how far its sum is from holding, as a length: see ``weight`` in the table. The
*violation* adds the breaches up, and is 0 exactly when all rows hold.
"""

from typing import Any, NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Records, Table
from ssap.operators.pair_state import (
    empty_pair_state,
    move_pairs,
    pair_gain,
    recount_pairs,
)

_WORST_BREACH = 2.0**42  # so that the violation cannot overflow
_NO_ROW = 2**31


class State(NamedTuple):
    """The option of each product, with running sums that ``assign`` keeps up to date."""

    choice: Ints
    sums: Ints  # by row
    violation: Ints  # one number
    profit: Floats  # one number. Rounding errors gather in it; `profit_of` has none
    pairs: Any  # a PairState, or None like the table's


@kernel
def empty_state(table: Table) -> State:
    choice = np.full(len(table.products), ABSENT, np.int32)
    sums, pairs = (
        np.zeros(len(table.rows), np.int64),
        empty_pair_state(table.pairs, table.products, len(table.lengths)),
    )
    state = State(choice, sums, np.zeros(1, np.int64), np.full(1, table.base_profit), pairs)
    for row in table.rows:
        state.violation[0] += breach(row, 0)
    return state


@kernel
def state_of(table: Table, choice: Ints) -> State:
    """A new state with the given option for each product."""
    state = empty_state(table)
    adopt(table, state, choice)
    return state


@inner
def adopt(table: Table, state: State, choice: Ints) -> None:
    """Change a state so that it has the given option for each product."""
    for product in range(len(choice)):
        if state.choice[product] != choice[product]:
            assign_inline(table, state, product, choice[product])


@inner
def assign(table: Table, state: State, product: int, option: int) -> None:
    """Give a product an option, or take it off the shelves with ABSENT."""
    assign_inline(table, state, product, option)


@hot
def assign_inline(table: Table, state: State, product: int, option: int) -> None:
    """As ``assign``, for the hottest loops: handing over the arrays takes longer than the work."""
    for index, sign in ((np.int64(state.choice[product]), -1), (np.int64(option), 1)):
        if index != ABSENT:
            own = table.options[np.uint64(index)]
            state.profit[0] += sign * own.profit
            for place in range(np.uint32(own.entry_start), np.uint32(own.entry_stop)):
                entry = table.entries[place]
                add_to_row(table, state, entry.row, sign * entry.amount)
    choose(table, state, product, option)


@hot
def choose(table: Table, state: State, product: int, option: int) -> float:
    """The rest of ``assign``, after the rows and the own profit. Returns the pairs' gain."""
    old, state.choice[product] = state.choice[product], option
    return move_pairs(table.pairs, state.pairs, table.options, product, old, option, state.profit)


@hot
def add_to_row(table: Table, state: State, row: int, amount: int) -> int:
    """Returns the violation that this adds."""
    limits, before = table.rows[np.uint64(row)], state.sums[np.uint64(row)]
    state.sums[np.uint64(row)] = before + amount
    added = breach(limits, before + amount) - breach(limits, before)
    state.violation[0] += added
    return added


@hot
def breach(row: Records, total: int) -> int:
    """How far a sum is from the row's limits, or from 0 if it may be empty and that is nearer."""
    lack = min(row.low - total, total) if row.may_be_empty else row.low - total
    excess = max(lack, total - row.high)
    return int(min(excess * row.weight, _WORST_BREACH - 1)) + 1 if excess > 0 else 0


@hot
def entry_range(table: Table, option: int) -> tuple[int, int]:
    if option == ABSENT:
        return 0, 0
    own = table.options[np.uint64(option)]
    return own.entry_start, own.entry_stop


@hot
def next_change(
    table: Table, old: int, old_stop: int, new: int, new_stop: int
) -> tuple[int, int, int, int]:
    """The lowest row in two ranges of entries, the change in it, and where the ranges go on."""
    leaving = table.entries[np.uint64(old)].row if old < old_stop else _NO_ROW
    coming = table.entries[np.uint64(new)].row if new < new_stop else _NO_ROW
    change = table.entries[np.uint64(new)].amount if coming <= leaving else 0
    change -= table.entries[np.uint64(old)].amount if leaving <= coming else 0
    return min(leaving, coming), change, old + (leaving <= coming), new + (coming <= leaving)


@hot
def delta(table: Table, state: State, product: int, option: int) -> tuple[float, int]:
    """The profit and the violation that ``assign`` would add."""
    (old, old_stop), (new, new_stop) = (
        entry_range(table, state.choice[product]),
        entry_range(table, option),
    )
    added = 0
    while old < old_stop or new < new_stop:
        row, change, old, new = next_change(table, old, old_stop, new, new_stop)
        limits, before = table.rows[np.uint64(row)], state.sums[np.uint64(row)]
        added += breach(limits, before + change) - breach(limits, before)
    return gain_of(table, state, product, option), added


@hot
def gain_of(table: Table, state: State, product: int, option: int) -> float:
    """The profit that ``assign`` would add."""
    old = state.choice[product]
    own = option_profit(table, option) - option_profit(table, old)
    return own + pair_gain(table.pairs, state.pairs, table.options, product, old, option)


@inner
def fits(table: Table, state: State, product: int, option: int) -> bool:
    """Whether ``assign`` would add no violation."""
    return delta(table, state, product, option)[1] <= 0


@hot
def attempt(table: Table, state: State, product: int, option: int) -> bool:
    """Assign an option if it fits. That is the quicker way where most do."""
    before, violation = state.choice[product], state.violation[0]
    assign_inline(table, state, product, option)
    if state.violation[0] <= violation:
        return True
    assign(table, state, product, before)
    return False


@hot
def room(table: Table, state: State, row: int) -> int:
    """What a row can still take; negative when it is overfull. A shelf's row has its number."""
    return int(table.rows[np.uint64(row)].high - state.sums[np.uint64(row)])


@hot
def is_short(table: Table, state: State, row: int) -> bool:
    limits, total = table.rows[np.uint64(row)], state.sums[np.uint64(row)]
    return bool(total < limits.low and not (limits.may_be_empty and total == 0))


@hot
def option_profit(table: Table, option: int) -> float:
    return 0.0 if option == ABSENT else table.options[np.uint64(option)].profit


@hot
def stepped(table: Table, state: State, product: int, step: int) -> int:
    """The product's option with ``step`` more facings on each shelf, or ABSENT if none has."""
    option: int = state.choice[product]
    if option == ABSENT:
        return ABSENT
    row = table.options[option]
    spot = table.spots[row.spot]
    return option + step if spot.min_facings <= row.facings + step <= spot.max_facings else ABSENT


@hot
def stands_on(table: Table, state: State, product: int, shelf: int) -> bool:
    option = state.choice[product]
    if option == ABSENT:
        return False
    return bool(table.options[option].first <= shelf < table.options[option].stop)


@hot
def facing_width(table: Table, state: State, product: int) -> int:
    """The length of one facing as the product stands, or as it first could."""
    option, row = state.choice[product], table.products[product]
    if option != ABSENT:
        return int(table.spots[table.options[option].spot].width)
    return int(table.spots[row.spot_start].width) if row.spot_start < row.spot_stop else 1


@inner
def profit_of(table: Table, state: State) -> float:
    """Added up anew, as the pairs' sums are. So it depends on the choice alone."""
    profit = table.base_profit + recount_pairs(
        table.pairs, state.pairs, table.options, state.choice
    )
    for option in state.choice:
        if option != ABSENT:
            profit += table.options[option].profit
    return profit
