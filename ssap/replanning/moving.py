"""The moves of a walk near today's plan. A move is drawn as steps, and then made."""

from typing import NamedTuple

from ssap.blocks.geometry import reinsert
from ssap.jit import hot, inlined, inner
from ssap.model.table import ABSENT, Ints, find_spot, option_at, same_run
from ssap.moves.kernels import State, assign
from ssap.operators.placing import least_option, members_of, moves_alone, random_spot
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.state import stands_on, stepped
from ssap.operators.walk import Walk, begin

_SHELF_SWAPS = 0.001
_TRADES = 0.15  # the share of moves that take another change back, wherever it is
_IN_FOCUS = 0.85  # the share of draws among the products that have changed
_DRAWS = 20  # to find a product on a shelf


class Bearings(NamedTuple):
    added: Ints  # the changes that each option adds, and last ABSENT
    home: Ints  # by product: its best option that is no change, or ABSENT
    focus: Ints  # the products that were not at home when the stage began


@inlined
def draw_move(state: State, walk: Walk, bearings: Bearings, random: RandomState) -> None:
    """Change a product, and often another on the shelf that it comes to or leaves."""
    table, choice = state.table, state.rows.choice
    begin(walk)
    if chance(random) < _SHELF_SWAPS:
        _swap_shelves(state, walk, random)
        return
    product = _drawn(bearings, random)
    old, new = choice[product], _proposal(state, bearings, product, random)
    _take(state, walk, bearings, product, new, random)
    place, other = old if new == ABSENT else new, _drawn(bearings, random)
    if chance(random) < _TRADES and table.products[other].unit != table.products[product].unit:
        _take(state, walk, bearings, other, bearings.home[other], random)
        return
    for _ in range(_DRAWS if place != ABSENT and chance(random) < 0.7 else 0):
        other = _drawn(bearings, random)
        is_apart = table.products[other].unit != table.products[product].unit
        if is_apart and stands_on(table, state.rows, other, table.options[place].first):
            is_swap = old != ABSENT and table.options[old].first != table.options[place].first
            if is_swap and chance(random) < 0.7:
                option = _carried(state, other, table.options[old].first, table.options[old].stop)
            else:
                option = _proposal(state, bearings, other, random)
            _take(state, walk, bearings, other, option, random)
            break


@hot
def toggle(state: State, walk: Walk) -> None:
    """Make the move that is drawn, or undo it: each of its steps then holds the former option."""
    for index in range(walk.marks[0].steps):
        product, option = walk.steps[index, 0], walk.steps[index, 1]
        walk.steps[index, 1] = state.rows.choice[product]
        assign(state, product, option)


@hot
def _step(state: State, walk: Walk, product: int, option: int) -> None:
    marks = walk.marks[0]
    if option != state.rows.choice[product]:
        walk.steps[marks.steps, 0], walk.steps[marks.steps, 1] = product, option
        marks.steps += 1


@hot
def _drawn(bearings: Bearings, random: RandomState) -> int:
    if len(bearings.focus) and chance(random) < _IN_FOCUS:
        return int(bearings.focus[below(random, len(bearings.focus))])
    return below(random, len(bearings.home))


@hot
def _proposal(state: State, bearings: Bearings, product: int, random: RandomState) -> int:
    """Back home, off the shelves, a facing more or less, or to any spot."""
    table, home = state.table, bearings.home[product]
    own, old, kind = table.products[product], state.rows.choice[product], chance(random)
    if kind < 0.2 and home != ABSENT and old != home:
        return int(home)
    if own.spot_start == own.spot_stop or (kind > 0.94 and table.units[own.unit].optional):
        return ABSENT
    option = stepped(table, state.rows, product, 2 * below(random, 2) - 1)
    if kind < 0.45 and option != ABSENT:
        return option
    number = random_spot(table, product, random)
    spot = table.spots[number]
    if old == ABSENT or kind > 0.8:
        return int(spot.option + below(random, spot.max_facings - spot.min_facings + 1))
    was = table.options[old]
    facings = was.facings * (was.stop - was.first) // (spot.stop - spot.first)
    return option_at(table, number, facings)


@hot
def _carried(state: State, product: int, first: int, stop: int) -> int:
    """Its option on other shelves, standing as it does; or the one it has, if there is none."""
    table, option = state.table, state.rows.choice[product]
    spot = find_spot(table, product, first, stop, table.spots[table.options[option].spot].side)
    return int(option) if spot == ABSENT else option_at(table, spot, table.options[option].facings)


@hot
def _take(
    state: State, walk: Walk, bearings: Bearings, product: int, option: int, random: RandomState
) -> None:
    """Give a product an option."""
    if option != ABSENT:
        _enter_order(state, product, random)
    _step(state, walk, product, option)
    if not moves_alone(state.table, product, state.rows.choice[product], option):
        _follow(state, walk, bearings, product, option)


@inner
def _follow(state: State, walk: Walk, bearings: Bearings, product: int, option: int) -> None:
    """The rest of its cluster goes there too, and stands as today if it stands there today."""
    table, run = state.table, state.table.options[option]
    for member in members_of(table, table.products[product].unit):
        new = ABSENT if option == ABSENT else bearings.home[member]
        if option != ABSENT and (new == ABSENT or not same_run(table.options[new], run)):
            new = least_option(table, member, run.first, run.stop)
            if state.rows.choice[member] != ABSENT:
                new = _carried(state, member, run.first, run.stop)
        if member != product:
            _step(state, walk, member, new)


@inlined
def _enter_order(state: State, product: int, random: RandomState) -> None:
    """A block that is empty has no place to keep, and so tries any in the order of the others."""
    layout = state.layout
    if len(layout.rectangles):
        place = layout.place_of[layout.store.block_of[product]]
        if layout.rectangles[place].width == 0:
            reinsert(layout.rectangles, place, below(random, len(layout.rectangles)))
            for index in range(len(layout.rectangles)):
                layout.place_of[layout.rectangles[index].block] = index


@inner
def _swap_shelves(state: State, walk: Walk, random: RandomState) -> None:
    """Like shelves earn the same, whichever holds what."""
    table, choice = state.table, state.rows.choice
    one, other = below(random, len(table.lengths)), below(random, len(table.lengths))
    for product in range(len(choice) if one != other else 0):
        old = table.options[choice[product]]
        is_single = choice[product] != ABSENT and old.stop - old.first == 1
        if is_single and (old.first == one) != (old.first == other):
            shelf = one + other - old.first
            _step(state, walk, product, _carried(state, product, shelf, shelf + 1))
