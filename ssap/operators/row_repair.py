"""A repair that knows only rows: it gives up the least profit for each violation that it removes.

Where no single change helps, the broken rows count for more from then on, so that they are mended
at the expense of others. That is the breakout method of Morris (1993).
"""

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Table, amount_in
from ssap.operators.dice import Dice, below
from ssap.operators.placing import (
    least_option,
    members_of,
    moves_alone,
    products_in,
)
from ssap.operators.state import (
    State,
    breach,
    entry_range,
    next_change,
    option_profit,
)
from ssap.operators.walk import Walk, begin, new_walk, step, undo

_BREAKOUTS = 12
_RISE = 2.0
_ENOUGH_PRODUCTS = 24  # that can help a row; the best change among theirs is made
_MOST_TRIES = 400  # of options, for each product that the instance has


def repair_rows(table: Table, state: State, dice: Dice) -> bool:
    """Make all rows hold, in a state with all mandatory units placed. False if that fails."""
    return bool(state.violation[0] == 0) or _repair(
        table, state, new_walk(state), np.ones(len(table.rows)), dice
    )


@inner
def _repair(table: Table, state: State, walk: Walk, weights: Floats, dice: Dice) -> bool:
    breakouts, tries = 0, _MOST_TRIES * max(len(state.choice), 50)
    while state.violation[0] and breakouts <= _BREAKOUTS and tries > 0:
        is_stuck = True
        for row in range(len(weights)):
            while breach(table.rows[row], state.sums[row]) and tries > 0:
                product, option, tried = _best_change(table, state, walk, weights, row, dice)
                tries -= tried
                if product == ABSENT:
                    break
                begin(walk)
                _move_unit(table, state, walk, weights, product, option)
                is_stuck = False
        breakouts += is_stuck
        for row in range(len(weights) if is_stuck else 0):
            weights[row] *= _RISE if breach(table.rows[row], state.sums[row]) else 1
    return bool(state.violation[0] == 0)


@inner
def _best_change(
    table: Table, state: State, walk: Walk, weights: Floats, row: int, dice: Dice
) -> tuple[int, int, int]:
    """The product and option that ease a row most cheaply, or ABSENT, and the options tried."""
    products, total = products_in(table, row), state.sums[row]
    best, best_option, least, helpers, tried = ABSENT, ABSENT, np.inf, 0, 1
    first, broken = below(dice, len(products)), breach(table.rows[row], total)
    for turn in range(len(products)):
        product = products[(first + turn) % len(products)]
        own, old = table.products[product], state.choice[product]
        had, helps = amount_in(table, old, row), False
        if had == 0 and total > max(table.rows[row].high, 0) and table.rows[row].total == ABSENT:
            continue  # lengths are never negative
        # The number before its first option stands for leaving the shelves.
        for index in range(own.option_start - table.units[own.unit].optional, own.option_stop):
            option = index if index >= own.option_start else ABSENT
            if breach(table.rows[row], total - had + amount_in(table, option, row)) >= broken:
                continue
            tried += 1
            if moves_alone(table, product, old, option):
                loss = option_profit(table, old) - option_profit(table, option)
                relief = _relief(table, state, weights, product, option)
            else:
                begin(walk)
                loss, relief = _move_unit(table, state, walk, weights, product, option)
                undo(table, state, walk)
            if relief > 0.5:
                helps = True
                if loss / relief < least:
                    best, best_option, least = product, option, loss / relief
        helpers += helps
        if helpers == _ENOUGH_PRODUCTS:
            break
    return best, best_option, tried


@inner
def _move_unit(
    table: Table, state: State, walk: Walk, weights: Floats, product: int, option: int
) -> tuple[float, float]:
    """The rest of its cluster follows, at its lower bounds. Returns the loss and the relief."""
    alone, loss, relief = moves_alone(table, product, state.choice[product], option), 0.0, 0.0
    for member in members_of(table, table.products[product].unit):
        if member == product or not alone:
            new = option
            if member != product and option != ABSENT:
                run = table.options[option]
                new = least_option(table, member, run.first, run.stop)
            loss += option_profit(table, state.choice[member]) - option_profit(table, new)
            relief += _relief(table, state, weights, member, new)
            step(table, state, walk, member, new)
    return loss, relief


@hot
def _relief(table: Table, state: State, weights: Floats, product: int, option: int) -> float:
    """The weighted violation that a change would remove."""
    (old, old_stop), (new, new_stop) = (
        entry_range(table, state.choice[product]),
        entry_range(table, option),
    )
    relief = 0.0
    while old < old_stop or new < new_stop:
        row, change, old, new = next_change(table, old, old_stop, new, new_stop)
        limits, before = table.rows[row], state.sums[row]
        relief += weights[row] * (breach(limits, before) - breach(limits, before + change))
    return relief
