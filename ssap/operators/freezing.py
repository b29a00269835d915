"""Pairs *frozen* into the options' profits, for the code that takes products one by one."""

from ssap.jit import inner
from ssap.model.table import ABSENT, Floats, Records, Table
from ssap.operators.state import State, gain_of


def frozen_profits(table: Table, state: State) -> Floats:
    """By option: what it earns more than its product's absence, while all others stay."""
    profits: Floats = table.options.profit.copy()
    if table.pairs is not None:
        _freeze(table, state, profits)
    return profits


def with_profits(table: Table, profits: Floats) -> Table:
    """A table with these profits by option, and no pairs."""
    options: Records = table.options.copy()
    options.profit[:] = profits
    return table._replace(options=options, pairs=None)


@inner
def _freeze(table: Table, state: State, profits: Floats) -> None:
    for product, own in enumerate(table.products):
        leaving = gain_of(table, state, product, ABSENT)
        for option in range(own.option_start, own.option_stop):
            profits[option] = gain_of(table, state, product, option) - leaving
