"""The state of ``operators.state`` with all that own code must not be trusted to know.

Our own searches move whole units, and never leave a mandatory product out. Here any single move is
allowed, so those rules and the layout count as violation too. Every number is checked before use.
"""

from typing import NamedTuple

import numpy as np

from ssap.errors import InputError
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Table, same_run
from ssap.moves.layout import Layout, copy_layout, layout_change
from ssap.operators import state as rows

_CANCELLED = 1024  # a sum that has shrunk by this factor may consist of rounding errors


class BadMove(InputError, IndexError):
    """A number or a state that does not belong to the instance."""


class State(NamedTuple):
    """A plan as one option for each product, from ``toolbox.state``.

    Its fields are private. Read and change it with the functions of ``ssap.moves``.
    """

    table: Table
    rows: rows.State
    layout: Layout
    beyond_rows: Ints  # one number: the violation of units and of the layout
    peak: Floats  # one number: the largest size of the running profit since it was added up
    absent: int  # the violation of a mandatory product that is left out
    apart: int  # that of two products of one cluster on different shelves
    key: int  # tells instances apart


@hot
def _require_product(state: State, product: int) -> None:
    if not 0 <= product < len(state.table.products):
        raise BadMove("moves", "no such product: they are numbered from 0, in the instance's order")


@hot
def _require_move(state: State, product: int, option: int) -> None:
    _require_product(state, product)
    own = state.table.products[np.uint64(product)]
    if option != ABSENT and not own.option_start <= option < own.option_stop:
        raise BadMove("moves", "the option is neither -1 nor among moves.options of this product")


@hot
def options(state: State, product: int) -> tuple[int, int]:
    _require_product(state, product)
    own = state.table.products[np.uint64(product)]
    return int(np.int64(own.option_start)), int(np.int64(own.option_stop))


@hot
def option_of(state: State, product: int) -> int:
    _require_product(state, product)
    return int(np.int64(state.rows.choice[np.uint64(product)]))


@hot
def delta(state: State, product: int, option: int) -> tuple[float, int]:
    _require_move(state, product, option)
    gained, added = rows.delta(state.table, state.rows, product, option)
    return gained, added + _beyond_rows(state, product, option, False)


@hot
def assign(state: State, product: int, option: int) -> None:
    _require_move(state, product, option)
    state.beyond_rows[0] += _beyond_rows(state, product, option, True)
    rows.assign_inline(state.table, state.rows, product, option)
    size = abs(state.rows.profit[0])
    state.peak[0] = max(state.peak[0], size)
    if state.peak[0] > _CANCELLED * size:
        _add_up(state)


@hot
def profit(state: State) -> float:
    return float(state.rows.profit[0])


@hot
def violation(state: State) -> int:
    return int(state.rows.violation[0] + state.beyond_rows[0])


@inner
def adopt(state: State, other: State) -> None:
    if state.key != other.key:
        raise BadMove("moves", "adopt was given states of two different instances")
    rows.adopt(state.table, state.rows, other.rows.choice)
    copy_layout(state.layout, other.layout)
    state.beyond_rows[0] = other.beyond_rows[0]
    state.rows.profit[0], state.peak[0] = other.rows.profit[0], other.peak[0]


@inner
def assign_all(state: State, choice: Ints) -> None:
    for product in range(len(choice)):
        assign(state, product, choice[product])
    _add_up(state)


@hot
def _add_up(state: State) -> None:
    state.rows.profit[0] = rows.profit_of(state.table, state.rows)
    state.peak[0] = abs(state.rows.profit[0])


@hot
def _beyond_rows(state: State, product: int, option: int, keep: bool) -> int:
    """The violation that a move adds to the product's unit and to the layout."""
    table, choice, added = state.table, state.rows.choice, 0
    old = choice[np.uint64(product)]
    unit = table.units[np.uint64(table.products[np.uint64(product)].unit)]
    if not unit.optional:
        added += state.absent * (int(option == ABSENT) - int(old == ABSENT))
    if unit.stop - unit.start > 1:
        for place in range(unit.start, unit.stop):
            if table.members[place] != product:
                other = choice[table.members[place]]
                added += state.apart * (_apart(table, option, other) - _apart(table, old, other))
    if len(state.layout.rectangles):
        added += layout_change(table, state.rows, state.layout, product, option, keep)
    return added


@hot
def _apart(table: Table, one: int, other: int) -> int:
    if one == ABSENT or other == ABSENT:
        return int(one != other)
    return int(not same_run(table.options[one], table.options[other]))
