"""Pairs *frozen* into the options' profits, for the code that takes products one by one."""

import numpy as np

from ssap.jit import inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.state import State, gain_of, profit_of, state_of


def frozen_profits(table: Table, state: State) -> Floats:
    """By option: what it earns more than its product's absence, while all others stay."""
    profits = np.empty(len(table.options))
    _freeze(table, state, profits)
    return profits


def typical_profits(table: Table, choice: Ints) -> Floats:
    """As frozen, but with each partner as likely to be on one shelf as on another."""
    state = state_of(table, choice)
    assert state.pairs is not None
    profit_of(table, state)  # leaves no move pending
    for sums in state.pairs.beginning, state.pairs.passing:
        sums[:] = sums.sum(axis=0) / len(table.lengths)
    return frozen_profits(table, state)


@inner
def _freeze(table: Table, state: State, profits: Floats) -> None:
    for product, own in enumerate(table.products):
        leaving = gain_of(table, state, product, ABSENT)
        for option in range(own.option_start, own.option_stop):
            profits[option] = gain_of(table, state, product, option) - leaving
