"""A valid plan at the lower bounds: place the most constrained units first, then anneal.

The annealing lowers the violation, which is the length by which shelves are overfull and
categories miss their shares.
"""

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table, find_spot
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance, dice_from
from ssap.operators.layout import Layout, assign, empty_layout, stands_on, stepped
from ssap.operators.placing import (
    is_short,
    leader_of,
    least_option,
    lift,
    members_of,
    place_best,
    put,
    widen,
)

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
    layout = _place(context, context.rng, scatter=False)
    return _settle(context, context.rng, layout, _STEPS_PER_PRODUCT * len(layout.choice))


def _scattered_choice(context: Context) -> Ints | None:
    """Draw shelves at random, and draw again if meeting the shares has emptied one of them."""
    lengths, choice = context.table.lengths, None
    for _ in range(_DRAWS):
        layout = _place(context, context.rng, scatter=True)
        if layout.violation[0] == 0:
            return layout.choice
        empty_before = (layout.free == lengths).sum()
        if _settle(context, context.rng, layout, _STEPS_PER_PRODUCT * len(layout.choice)) is None:
            break
        choice = layout.choice
        if (layout.free == lengths).sum() <= empty_before or not context.clock.remaining:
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


def _place(context: Context, rng: np.random.Generator, *, scatter: bool) -> Layout:
    """Place the mandatory units: those with few possible shelves and large clusters go first."""
    sizes, freedom, _ = context.once(_survey)
    order = (4 * freedom - sizes * rng.random(len(sizes))).argsort()
    return _place_in_order(context.table, order, scatter, dice_from(rng))


def _settle(
    context: Context, rng: np.random.Generator, layout: Layout, steps: int, *, stays: bool = False
) -> Ints | None:
    """Anneal a layout until it is valid, and return its choice; None if the steps run out.

    The violation draws a category that is far below its share off the shelf. With ``stays``, the
    annealing makes it grow there instead.
    """
    dice, memory = dice_from(rng), np.empty_like(layout.choice)
    for temperature in context.once(_survey)[2]:
        if layout.violation[0] == 0:
            break
        _anneal(context.table, layout, memory, temperature, steps // _STAGES, stays, dice)
        if not context.clock.remaining:
            break
    return layout.choice if layout.violation[0] == 0 else None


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
def _place_in_order(table: Table, order: Ints, scatter: bool, dice: Dice) -> Layout:
    layout = empty_layout(table)
    room = table.lengths.copy()
    for unit in order:
        if table.units[unit].optional:
            continue
        if scatter:
            _place_at_random(table, layout, unit, room, dice)
        else:
            place_best(table, layout, unit, ABSENT)
    for category in range(1, len(table.need)):
        for shelf in range(len(table.lengths)):
            widen(table, layout, category, shelf)
    return layout


@inner
def _place_at_random(table: Table, layout: Layout, unit: int, room: Ints, dice: Dice) -> None:
    """Draw among the runs where the unit fits and takes least length, empty shelves first.

    ``room`` is what each shelf has left once its categories are widened to their shares. Judging
    by the present violation instead would pile a whole category onto the first shelf it entered.
    """
    leader = table.products[leader_of(table, unit)]
    best, best_score = leader.spot_start, (np.inf, 0, 0.0)
    for index in range(leader.spot_start, leader.spot_stop):
        spot = table.spots[index]
        length = 0
        for member in members_of(table, unit):
            length += table.options[least_option(table, member, spot.first, spot.stop)].length
        excess, rank = 0.0, chance(dice)
        for shelf in range(spot.first, spot.stop):
            taken, need = layout.taken[leader.category, shelf], table.need[leader.category, shelf]
            claimed = max(taken + length, need) - (max(taken, need) if taken else 0)
            excess += max(0, claimed - room[shelf])
            rank -= layout.free[shelf] == table.lengths[shelf]
        score = (excess, length * (spot.stop - spot.first), rank)
        if score < best_score:
            best, best_score = index, score
    spot = table.spots[best]
    put(table, layout, unit, spot.first, spot.stop)
    for shelf in range(spot.first, spot.stop):
        room[shelf] = layout.free[shelf]
        for category in range(1, len(table.need)):
            if is_short(table, layout, category, shelf):
                room[shelf] -= table.need[category, shelf] - layout.taken[category, shelf]


@inner
def _anneal(
    table: Table,
    layout: Layout,
    memory: Ints,
    temperature: float,
    steps: int,
    stays: bool,
    dice: Dice,
) -> None:
    for _ in range(steps):
        if layout.violation[0] == 0:
            return
        product, other = below(dice, len(memory)), below(dice, len(memory))
        units = table.products[product].unit, table.products[other].unit
        for unit in units:
            for member in members_of(table, unit):
                memory[member] = layout.choice[member]
        before = _distance(table, layout, product, other) if stays else layout.violation[0]
        _disturb(table, layout, product, other, dice)
        rise = (_distance(table, layout, product, other) if stays else layout.violation[0]) - before
        if rise > 0 and chance(dice) >= np.exp(-rise / temperature):
            for unit in units:
                for member in members_of(table, unit):
                    if layout.choice[member] != memory[member]:
                        assign(table, layout, member, memory[member])


@inner
def _distance(table: Table, layout: Layout, product: int, other: int) -> int:
    """The violation, with the two products' categories counted all the way up to their shares."""
    distance: int = layout.violation[0]
    one, two = table.products[product].category, table.products[other].category
    for category in (one, two):
        for shelf in range(len(table.lengths)):
            if layout.taken[category, shelf]:
                below_half = max(0, table.need[category, shelf] - 2 * layout.taken[category, shelf])
                distance += below_half // 2 if one == two else below_half
    return distance


@inner
def _disturb(table: Table, layout: Layout, product: int, other: int, dice: Dice) -> None:
    """Change a product's facings, drop it, or move it; ``other`` may take the place it left."""
    row, old, kind = table.products[product], layout.choice[product], chance(dice)
    if kind < 0.3:
        option = stepped(table, layout, product, 1 if kind < 0.12 else -1)
        if option != ABSENT:
            assign(table, layout, product, option)
    elif kind < 0.6 and table.units[row.unit].optional:
        lift(table, layout, row.unit)
    elif row.spot_start < row.spot_stop:
        spot = table.spots[row.spot_start + below(dice, row.spot_stop - row.spot_start)]
        displaces = old != ABSENT and stands_on(table, layout, other, spot.first)
        put(table, layout, row.unit, spot.first, spot.stop)
        if kind > 0.9:  # a share may need the wider orientation
            assign(table, layout, product, spot.option)
        if displaces:
            left = table.options[old]
            if find_spot(table, other, left.first, left.stop, 0) != ABSENT:
                put(table, layout, table.products[other].unit, left.first, left.stop)
