"""A repair that knows only rows: it gives up the least profit for each violation that it removes.

Where no single change helps, the broken rows count for more from then on, so that they are mended
at the expense of others. That is the breakout method of Morris (1993).
"""

import numpy as np

from ssap.clock import Clock
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Table, amount_in
from ssap.operators.placing import (
    least_option,
    members_of,
    moves_alone,
    products_in,
)
from ssap.operators.random_state import RandomState, below
from ssap.operators.state import (
    State,
    breach,
    entry_range,
    gain_of,
    next_change,
    option_profit,
    room,
)
from ssap.operators.walk import Walk, begin, new_walk, step, undo

_BREAKOUTS = 12
_RISE = 2.0
_PIECE = 100  # changes between two looks at the clock
_ENOUGH_PRODUCTS = 12  # that can help a row; the best change among theirs is made
_MOST_TRIES, _FEW_OPTIONS = 5, 20_000  # of changes, for each option and at least for so many
_TOLL = 0.02  # the share of its profits that any change is taken to lose, so that large steps win


def repair_rows(table: Table, state: State, random: RandomState, clock: Clock) -> bool:
    """Make all rows hold, in a state with all mandatory units placed. False if that fails."""
    walk, weights = new_walk(state), np.ones(len(table.rows))
    breakouts, tries = 0, np.array([_MOST_TRIES * max(len(table.options), _FEW_OPTIONS)])
    while state.violation[0] and breakouts <= _BREAKOUTS and tries[0] > 0:
        breakouts += not _ease_rows(table, state, walk, weights, tries, random)
        if not clock.remaining:
            break
    return bool(state.violation[0] == 0)


@inner
def _ease_rows(
    table: Table, state: State, walk: Walk, weights: Floats, tries: Ints, random: RandomState
) -> int:
    """Make some changes and count them. If none helps, raise the broken rows' weights.

    ``tries`` counts down the changes that may still be weighed.
    """
    made = 0
    for row in range(len(weights)):
        while breach(table.rows[row], state.sums[row]) and made < _PIECE and tries[0] > 0:
            product, option = _best_change(table, state, walk, weights, tries, row, random)
            if product == ABSENT:
                break
            begin(walk)
            _move_unit(table, state, walk, weights, product, option)
            made += 1
    for row in range(0 if made else len(weights)):
        weights[row] *= _RISE if breach(table.rows[row], state.sums[row]) else 1
    return made


@inner
def _best_change(
    table: Table,
    state: State,
    walk: Walk,
    weights: Floats,
    tries: Ints,
    row: int,
    random: RandomState,
) -> tuple[int, int]:
    """The product and option that ease a row most cheaply, or ABSENT."""
    products = products_in(table, row)
    best, best_option, least, helpers = ABSENT, ABSENT, np.inf, 0
    first, is_length = below(random, len(products)), table.rows[row].total == ABSENT
    for turn in range(len(products)):
        product = products[(first + turn) % len(products)]
        if (
            is_length
            and room(table, state, row) < 0
            and not amount_in(table, state.choice[product], row)
        ):
            continue  # lengths are never negative, so only those in the row can help
        option, ratio = _best_option(table, state, walk, weights, tries, row, product)
        if ratio < least:
            best, best_option, least = product, option, ratio
        helpers += ratio < np.inf
        if helpers == _ENOUGH_PRODUCTS:
            break
    return best, best_option


@inner
def _best_option(
    table: Table, state: State, walk: Walk, weights: Floats, tries: Ints, row: int, product: int
) -> tuple[int, float]:
    """Of its options that ease the row, that with the least loss for its relief, and that ratio."""
    own, old, best, least = table.products[product], state.choice[product], ABSENT, np.inf
    broken = breach(table.rows[row], state.sums[row])
    without = state.sums[row] - amount_in(table, old, row)
    # The place before its first spot stands for leaving the shelves.
    for place in range(own.spot_start - table.units[own.unit].optional, own.spot_stop):
        first = last = ABSENT
        if place >= own.spot_start:
            spot = table.spots[place]
            first, last = spot.option, spot.option + spot.max_facings - spot.min_facings
        for option in range(first, last + 1):
            if _is_too_long(table, option):
                break
            if breach(table.rows[row], without + amount_in(table, option, row)) >= broken:
                continue
            tries[0] -= 1
            if moves_alone(table, product, old, option):
                loss = -gain_of(table, state, product, option)
                relief = _relief(table, state, weights, product, option)
            else:
                begin(walk)
                loss, relief = _move_unit(table, state, walk, weights, product, option)
                undo(table, state, walk)
            stake = abs(option_profit(table, old)) + abs(option_profit(table, option))
            loss = max(loss, 0.0) + _TOLL * stake + 1e-300
            if relief > 0.5 and loss / relief < least:
                best, least = option, loss / relief
    return best, least


@hot
def _is_too_long(table: Table, option: int) -> bool:
    """Whether it alone overfills a row of lengths, as it does outside its block's rectangle."""
    start, stop = entry_range(table, option)
    for index in range(start, stop):
        row = table.rows[table.entries[index].row]
        if row.total == ABSENT and table.entries[index].amount > row.high:
            return True
    return False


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
            loss -= gain_of(table, state, member, new)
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
