"""Random moves of products among shelves. The facings of those on one shelf alone do not matter."""

from typing import NamedTuple

from ssap.jit import hot
from ssap.model.table import ABSENT, Ints, Table, find_spot, option_at
from ssap.operators.dice import Dice, below, chance
from ssap.operators.placing import leader_of, members_of, random_spot

_RESIZE = 0.3  # the share of a product's moves that change its facings, if it spans shelves
# Of the other moves: the shares that exchange groups, swap two units, and take one off the shelves.
_EXCHANGE, _SWAP, _REMOVE = 0.1, 0.3, 0.09
_STRETCH = 0.5  # the share of the rest that first try a run one shelf longer or shorter
# How often a product takes about as many facings as it had in all, and how often its fewest.
_KEEP_FACINGS, _FEWEST = 0.5, 0.15


class Move(NamedTuple):
    """Room for one move."""

    orders: Ints  # rows of (unit, first, stop): the run that it is sent to, which may be empty
    undo: Ints  # rows of (product, former option)


@hot
def relocate(table: Table, choice: Ints, move: Move, dice: Dice) -> int:
    """Change the choice by a random move. Returns how many rows of ``move.undo`` it filled."""
    product = below(dice, len(choice))
    first, stop = _run_of(table, choice[product])
    if stop - first > 1 and chance(dice) < _RESIZE:
        option = table.options[choice[product]]
        move.undo[0, 0], move.undo[0, 1] = product, choice[product]
        choice[product] = option_at(table, option.spot, option.facings + 2 * below(dice, 2) - 1)
        return 1
    count = 0
    for order in range(_draw_orders(table, choice, product, move.orders, dice)):
        unit, first, stop = move.orders[order, 0], move.orders[order, 1], move.orders[order, 2]
        for member in members_of(table, unit):
            option = _option_on(table, member, choice[member], first, stop, dice)
            if option == ABSENT and (first < stop or not table.units[unit].optional):
                break
            move.undo[count, 0], move.undo[count, 1] = member, choice[member]
            choice[member] = option
            count += 1
    return count


@hot
def _draw_orders(table: Table, choice: Ints, product: int, orders: Ints, dice: Dice) -> int:
    row, kind, here = table.products[product], chance(dice), _run_of(table, choice[product])
    if kind < _EXCHANGE:
        return _exchange_groups(table, choice, product, orders, dice)
    if kind < _EXCHANGE + _SWAP:
        other = below(dice, len(choice))
        there = _run_of(table, choice[other])
        _order(orders, 0, row.unit, there)
        _order(orders, 1, table.products[other].unit, here)
        return 0 if here == there else 2
    leaves = kind < _EXCHANGE + _SWAP + _REMOVE and table.units[row.unit].optional
    if row.spot_start == row.spot_stop or (leaves and choice[product] != ABSENT):
        _order(orders, 0, row.unit, (0, 0))
    else:
        _order(orders, 0, row.unit, _draw_run(table, product, here, dice))
    return 1


@hot
def _draw_run(table: Table, product: int, here: tuple[int, int], dice: Dice) -> tuple[int, int]:
    """A run on which the product can stand: often its own with a shelf more or less at one end."""
    if here[0] < here[1] and chance(dice) < _STRETCH:
        way = below(dice, 4)
        first, stop = here[0] + (way == 0) - (way == 1), here[1] + (way == 2) - (way == 3)
        if find_spot(table, product, first, stop, 0) != ABSENT:
            return first, stop
    spot = table.spots[random_spot(table, product, dice)]
    return int(spot.first), int(spot.stop)


@hot
def _exchange_groups(table: Table, choice: Ints, product: int, orders: Ints, dice: Dice) -> int:
    """Between the product's shelf and another: all that stands there alone, or a category each."""
    here, other = _run_of(table, choice[product]), below(dice, len(table.lengths))
    there, takes_all = (other, other + 1), chance(dice) < 0.5
    going = table.products[product].category
    coming = table.products[below(dice, len(choice))].category
    count = 0
    for unit in range(len(table.units) if here[1] - here[0] == 1 and here != there else 0):
        leader = leader_of(table, unit)
        run, category = _run_of(table, choice[leader]), table.products[leader].category
        if run in (here, there) and (takes_all or category == (going if run == here else coming)):
            _order(orders, count, unit, there if run == here else here)
            count += 1
    return count


@hot
def _order(orders: Ints, row: int, unit: int, run: tuple[int, int]) -> None:
    orders[row, 0], orders[row, 1], orders[row, 2] = unit, run[0], run[1]


@hot
def _run_of(table: Table, option: int) -> tuple[int, int]:
    if option == ABSENT:
        return 0, 0
    return int(table.options[option].first), int(table.options[option].stop)


@hot
def _option_on(table: Table, product: int, old: int, first: int, stop: int, dice: Dice) -> int:
    """One of the product's options on a run, or ABSENT if it has none."""
    index = find_spot(table, product, first, stop, below(dice, 2))
    if index == ABSENT:
        return ABSENT
    spot, kind = table.spots[index], chance(dice)
    if kind < _KEEP_FACINGS and old != ABSENT:
        was = table.options[old]
        facings = was.facings * (was.stop - was.first) / (stop - first)
        return option_at(table, index, int(facings + 2 * chance(dice) - 0.5))
    more = 0 if kind > 1 - _FEWEST else below(dice, spot.max_facings - spot.min_facings + 1)
    return int(spot.option + more)
