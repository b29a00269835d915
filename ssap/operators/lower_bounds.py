"""A valid plan at the lower bounds: place the most constrained units first, then anneal.

The annealing lowers the violation, with no regard to profit.
"""

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table, find_spot
from ssap.operators.context import Context
from ssap.operators.placing import (
    leader_of,
    least_option,
    lift,
    members_of,
    place_best,
    put,
    widen,
)
from ssap.operators.random_state import RandomState, below, chance, random_state_from
from ssap.operators.state import State, assign, empty_state, is_short, room, stands_on, stepped
from ssap.operators.walk import Walk, accepts, begin, new_walk, note, undo

_STEPS_PER_PRODUCT = 100
_LONGEST_SEARCH = 3_000_000
_STAGES = 20
_DRAWS = 10


def lower_bound_choice(context: Context) -> Ints | None:
    """Return a valid choice at the lower bounds, on random shelves where the instance allows.

    On a tight instance it falls back on compact placing, and then on the one plan that a long
    search found for the run. None means that this search failed too.
    """
    fallback = context.once(_long_search)
    if fallback is None:
        return None
    choice = _scattered_choice(context)
    if choice is None:
        choice = quick_choice(context)
    return fallback if choice is None else choice


def quick_choice(context: Context) -> Ints | None:
    """Search briefly for a compact valid choice. Every mandatory product must have an option."""
    state = _place(context, context.rng, scatter=False)
    return _settle(context, context.rng, state, _STEPS_PER_PRODUCT * len(state.choice))


def _scattered_choice(context: Context) -> Ints | None:
    """Draw shelves at random, and draw again if mending the rows has emptied one of them."""
    shelves, choice = len(context.table.lengths), None
    for _ in range(_DRAWS):
        state = _place(context, context.rng, scatter=True)
        if state.violation[0] == 0:
            return state.choice
        empty_before = (state.sums[:shelves] == 0).sum()
        if _settle(context, context.rng, state, _STEPS_PER_PRODUCT * len(state.choice)) is None:
            break
        choice = state.choice
        if (state.sums[:shelves] == 0).sum() <= empty_before or not context.clock.remaining:
            break
    return choice


def _long_search(context: Context, rng: np.random.Generator) -> Ints | None:
    table = context.table
    fits_nowhere = table.products.spot_start == table.products.spot_stop
    if (fits_nowhere & ~table.units.optional[table.products.unit]).any():
        return None
    steps = _STEPS_PER_PRODUCT * len(table.products)
    longest = max(_LONGEST_SEARCH, 30 * steps)
    stays = False
    while True:
        choice = _settle(context, rng, _place(context, rng, scatter=False), steps, stays=stays)
        steps, stays = 3 * steps // 2, not stays
        if choice is not None or steps > longest or not context.clock.remaining:
            return choice


def _place(context: Context, rng: np.random.Generator, *, scatter: bool) -> State:
    """Place the mandatory units: those with few possible shelves and large clusters go first."""
    sizes, freedom, _ = context.once(_survey)
    order = (4 * freedom - sizes * rng.random(len(sizes))).argsort()
    return _place_in_order(context.table, order, scatter, random_state_from(rng))


def _settle(
    context: Context, rng: np.random.Generator, state: State, steps: int, *, stays: bool = False
) -> Ints | None:
    """Anneal a state until it is valid, and return its choice; None if the steps run out.

    The violation empties a row that may be empty and is far below its least. With ``stays``, the
    annealing makes it grow instead.
    """
    random, walk = random_state_from(rng), new_walk(state)
    for temperature in context.once(_survey)[2]:
        if state.violation[0] == 0:
            break
        _anneal(context.table, state, walk, temperature, steps // _STAGES, stays, random)
        if not context.clock.remaining:
            break
    return state.choice if state.violation[0] == 0 else None


def _survey(context: Context, _: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Each unit's size and number of shelves on which its run can begin, and the temperatures."""
    table = context.table
    begins = np.zeros((len(table.products), len(table.lengths)), bool)
    begins[table.spots.product, table.spots.first] = True
    freedom = begins.sum(axis=1)[table.members[table.units.start]]
    typical_width = table.spots.width.mean() if len(table.spots) else 0
    temperatures = typical_width * 0.3 * 0.8 ** np.arange(_STAGES)
    return table.units.stop - table.units.start, freedom, temperatures


@kernel
def _place_in_order(table: Table, order: Ints, scatter: bool, random: RandomState) -> State:
    state = empty_state(table)
    unclaimed = table.lengths.copy()
    for unit in order:
        if table.units[unit].optional:
            continue
        if scatter:
            _place_at_random(table, state, unit, unclaimed, random)
        else:
            place_best(table, state, unit, ABSENT)
    for row in range(len(table.rows)):
        widen(table, state, row)
    return state


@inner
def _place_at_random(
    table: Table, state: State, unit: int, unclaimed: Ints, random: RandomState
) -> None:
    """Draw among the runs where the unit fits and takes least length, empty shelves first.

    ``unclaimed`` is what each shelf has left once its short rows are widened. Judging by the
    present violation instead would pile a whole category onto the first shelf it entered.
    """
    leader, shelves = table.products[leader_of(table, unit)], len(table.lengths)
    best, best_score = leader.spot_start, (np.inf, 0, 0.0)
    for index in range(leader.spot_start, leader.spot_stop):
        spot = table.spots[index]
        length = 0
        for member in members_of(table, unit):
            length += table.options[least_option(table, member, spot.first, spot.stop)].length
        excess, rank = 0.0, chance(random)
        for shelf in range(spot.first, spot.stop):
            row = leader.category * shelves + shelf
            taken, need = state.sums[row], table.rows[row].low
            claimed = max(taken + length, need) - (max(taken, need) if taken else 0)
            excess += max(0, claimed - unclaimed[shelf])
            rank -= state.sums[shelf] == 0
        score = (excess, length * (spot.stop - spot.first), rank)
        if score < best_score:
            best, best_score = index, score
    spot = table.spots[best]
    put(table, state, unit, spot.first, spot.stop)
    for shelf in range(spot.first, spot.stop):
        unclaimed[shelf] = room(table, state, shelf)
        for row in range(shelves + shelf, len(table.rows), shelves):
            if table.rows[row].may_be_empty and is_short(table, state, row):
                unclaimed[shelf] -= table.rows[row].low - state.sums[row]


@inner
def _anneal(
    table: Table,
    state: State,
    walk: Walk,
    temperature: float,
    steps: int,
    stays: bool,
    random: RandomState,
) -> None:
    for _ in range(steps):
        if state.violation[0] == 0:
            return
        product, other = below(random, len(state.choice)), below(random, len(state.choice))
        if table.products[other].unit == table.products[product].unit:
            other = product
        begin(walk)
        for member in members_of(table, table.products[product].unit):
            note(state, walk, member)
        for member in members_of(table, table.products[other].unit):
            if other != product:
                note(state, walk, member)
        before = _distance(table, state, product, other) if stays else state.violation[0]
        _disturb(table, state, product, other, random)
        after = _distance(table, state, product, other) if stays else state.violation[0]
        if not accepts(float(before - after), temperature, random):
            undo(table, state, walk)


@inner
def _distance(table: Table, state: State, product: int, other: int) -> int:
    """The violation, with the rows of two products' categories counted up to their least."""
    distance: int = state.violation[0]
    one, two = table.products[product].category, table.products[other].category
    for category in (one, two):
        for row in range(category * len(table.lengths), (category + 1) * len(table.lengths)):
            if state.sums[row]:
                below_half = max(0, table.rows[row].low - 2 * state.sums[row])
                distance += below_half // 2 if one == two else below_half
    return distance


@inner
def _disturb(table: Table, state: State, product: int, other: int, random: RandomState) -> None:
    """Change a product's facings, drop it, or move it; ``other`` may take the place it left."""
    row, old, kind = table.products[product], state.choice[product], chance(random)
    if kind < 0.3:
        option = stepped(table, state, product, 1 if kind < 0.12 else -1)
        if option != ABSENT:
            assign(table, state, product, option)
    elif kind < 0.6 and table.units[row.unit].optional:
        lift(table, state, row.unit)
    elif row.spot_start < row.spot_stop:
        spot = table.spots[row.spot_start + below(random, row.spot_stop - row.spot_start)]
        displaces = (
            old != ABSENT and other != product and stands_on(table, state, other, spot.first)
        )
        put(table, state, row.unit, spot.first, spot.stop)
        if kind > 0.9:  # a row may need the wider orientation, or far more facings
            more = below(random, spot.max_facings - spot.min_facings + 1) if kind > 0.95 else 0
            assign(table, state, product, spot.option + more)
        if displaces:
            left = table.options[old]
            if find_spot(table, other, left.first, left.stop, 0) != ABSENT:
                put(table, state, table.products[other].unit, left.first, left.stop)
