"""A valid plan at the lower bounds: most constrained first, then annealing on the fault."""

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Ints, Table, find_spot
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance, dice_from
from ssap.operators.layout import Layout, assign, descending, lay_out, stands_on, stepped
from ssap.operators.placing import leader_of, lift, members_of, place_best, put, widen

_STEPS_PER_PRODUCT = 100
_LONGEST_SEARCH = 3_000_000
_STAGES = 20


def lower_bound_choice(context: Context) -> Ints | None:
    """A fresh plan if one comes quickly, else the one that a long search found for the run."""
    foundation = context.once(_foundation)
    if foundation is None:
        return None
    fresh = quick_choice(context)
    return foundation if fresh is None else fresh


def quick_choice(context: Context) -> Ints | None:
    """For an instance in which every product that must be placed has an option."""
    return _search(context, context.rng, _STEPS_PER_PRODUCT * len(context.table.products))


def _foundation(context: Context, rng: np.random.Generator) -> Ints | None:
    table = context.table
    homeless = table.products.spot_start == table.products.spot_stop
    if (homeless & ~table.units.optional[table.products.unit]).any():
        return None
    steps = _STEPS_PER_PRODUCT * len(table.products)
    longest = max(_LONGEST_SEARCH, 30 * steps)
    stays = False
    while (choice := _search(context, rng, steps, stays=stays)) is None:
        steps, stays = 3 * steps // 2, not stays
        if steps > longest or not context.clock.remaining:
            break
    return choice


def _search(
    context: Context, rng: np.random.Generator, steps: int, *, stays: bool = False
) -> Ints | None:
    """The fault draws a category far below its share off the shelf. With ``stays`` it grows."""
    dice = dice_from(rng)
    layout = _place_greedily(context.table, dice)
    if layout.violation[0] > 0:
        typical = float(context.table.spots.width.mean())
        memory = np.empty_like(layout.choice)
        for heat in typical * 0.3 * 0.8 ** np.arange(_STAGES):
            _anneal(context.table, layout, memory, heat, steps // _STAGES, stays, dice)
            if layout.violation[0] == 0 or not context.clock.remaining:
                break
    return layout.choice if layout.violation[0] == 0 else None


@kernel
def _place_greedily(table: Table, dice: Dice) -> Layout:
    layout = lay_out(table, np.full(len(table.products), ABSENT, np.int32))
    urgency = np.empty(len(table.units))
    for unit in range(len(urgency)):
        urgency[unit] = len(members_of(table, unit)) * chance(dice) - 4 * _freedom(table, unit)
    for unit in descending(urgency):
        if not table.units[unit].optional:
            place_best(table, layout, unit, ABSENT)
    for category in range(1, len(table.need)):
        for shelf in range(len(table.lengths)):
            widen(table, layout, category, shelf)
    return layout


@inner
def _freedom(table: Table, unit: int) -> int:
    """On how many shelves the unit's run can begin."""
    leader = table.products[leader_of(table, unit)]
    count, last = 0, ABSENT
    for spot in table.spots[leader.spot_start : leader.spot_stop]:
        count += spot.first != last
        last = spot.first
    return count


@inner
def _anneal(
    table: Table, layout: Layout, memory: Ints, heat: float, steps: int, stays: bool, dice: Dice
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
        if rise > 0 and chance(dice) >= np.exp(-rise / heat):
            for unit in units:
                for member in members_of(table, unit):
                    if layout.choice[member] != memory[member]:
                        assign(table, layout, member, memory[member])


@inner
def _distance(table: Table, layout: Layout, product: int, other: int) -> int:
    """The fault, but with the two products' categories counted all the way up to their shares."""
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
