"""The gain of a change during annealing, when rows may be broken.

It is that of an augmented Lagrangian: a row's price rises as its sum nears a limit and passes it,
and falls as it moves away. A row can have a fine for its breach too. That is the only way to keep
one that may be empty, which no price can describe.
"""

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import ABSENT, UNLIMITED, Floats, Records, Table, record_type
from ssap.operators.state import State, breach, entry_range, gain_of, next_change, room

# `at_high` is the price of 1 in a row that is just full, and `at_low` the reward in one that just
# has enough. They change by `slope` for each further 1.
_PENALTY = record_type(at_high="f8", at_low="f8", slope="f8", fine="f8")


def new_penalties(table: Table, by_row: Floats, slope: float) -> Records:
    """``slope`` is for a row of lengths."""
    penalties = np.zeros(len(by_row), _PENALTY)
    penalties["at_high"], penalties["at_low"] = by_row.clip(0), (-by_row).clip(0)
    penalties["slope"] = slope * table.rows["weight"] ** 2
    return penalties


@inner
def adapt(
    table: Table, state: State, penalties: Records, step: float, fine: float, total_fine: float
) -> None:
    """Let the prices follow the rows' sums by a share ``step`` of the way, and set the fines."""
    for index, row in enumerate(table.rows):
        penalty, total = penalties[index], state.sums[index]
        penalty.at_high = max(0.0, penalty.at_high + step * penalty.slope * (total - row.high))
        penalty.at_low = max(0.0, penalty.at_low + step * penalty.slope * (row.low - total))
        penalty.fine = fine if row.may_be_empty else 0.0 if row.total == ABSENT else total_fine


@inner
def raise_fines(
    table: Table, state: State, penalties: Records, factor: float, least: float
) -> None:
    """Those of the rows that are broken."""
    for index, row in enumerate(table.rows):
        if breach(row, state.sums[index]):
            penalties[index].fine = max(factor * penalties[index].fine, least)


@hot
def penalised_gain(
    table: Table, state: State, penalties: Records, product: int, option: int
) -> float:
    """The profit that an option would add, less the cost of what it changes in the rows."""
    was = state.choice[product]
    (old, old_stop), (new, new_stop) = entry_range(table, was), entry_range(table, option)
    gain = gain_of(table, state, product, option)
    while old < old_stop or new < new_stop:
        index, change, old, new = next_change(table, old, old_stop, new, new_stop)
        row, penalty = table.rows[np.uint64(index)], penalties[np.uint64(index)]
        total = state.sums[np.uint64(index)]
        if row.high < UNLIMITED:
            gain -= _rent(penalty.at_high, penalty.slope, total - row.high, change)
        if row.low > -UNLIMITED and not row.may_be_empty:
            gain -= _rent(penalty.at_low, penalty.slope, row.low - total, -change)
        if penalty.fine:
            gain -= penalty.fine * (breach(row, total + change) - breach(row, total))
    return gain


@hot
def rent_of_length(
    table: Table, state: State, penalties: Records, shelf: int, change: int
) -> float:
    """The cost of a change in the length that is taken of a shelf. That of ABSENT is free."""
    if shelf == ABSENT:
        return 0.0
    penalty, excess = penalties[np.uint64(shelf)], -room(table, state, shelf)
    fine = penalty.fine * (max(excess + change, 0) - max(excess, 0))
    return float(fine + _rent(penalty.at_high, penalty.slope, excess, change))


@hot
def _rent(at_limit: float, slope: float, excess: int, change: int) -> float:
    price = at_limit + slope * excess
    before, after = max(price, 0.0), max(price + slope * change, 0.0)
    return (after * after - before * before) * (0.5 / slope)  # the division need not wait
