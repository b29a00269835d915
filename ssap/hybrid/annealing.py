"""Simulated annealing over the promising options."""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.hybrid.cooling import STAGES, cooling, doubted, narrowed
from ssap.hybrid.forces import Forces, gain_of
from ssap.hybrid.guide import market_of, quick_guide
from ssap.hybrid.market import Market, best_beside, earning, same_run
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.layout import Layout, assign, profit_of, stands_on, stepped
from ssap.operators.placing import is_alone, members_of
from ssap.operators.registry import operator
from ssap.operators.repair import mend, place_lost
from ssap.operators.store import has_no_blocks
from ssap.parameters import DefaultFrom

_BEYOND_CORE = 0.15  # the share of steps that try a neighbouring count or any spot
_SWAPS = 0.3  # the share of moves that send another product the opposite way


class _Memory(NamedTuple):
    undo: Ints  # rows of (product, former option) for the step under way
    best: Ints  # the best valid choice passed through
    best_profit: Floats  # one number


@operator(
    "local_search",
    "simulated annealing under shelf prices",
    default_in=("hybrid",),
    when=has_no_blocks,
    order=10,
    needs=(quick_guide,),
)
def anneal(
    context: Context, individual: Individual, *, steps: Annotated[int, DefaultFrom("anneal_steps")]
) -> Individual | None:
    """Take ``steps`` steps for each movable product. The result is invalid if none was valid."""
    table, market, dice = context.table, market_of(context), context.dice()
    layout = decode(table, individual.genes)
    if not market.movable or not place_lost(table, layout):
        return None
    undo = np.empty((len(layout.choice), 2), np.int64)
    memory = _Memory(undo, layout.choice.copy(), np.full(1, -np.inf))
    market = narrowed(doubted(market, context.rng), context.rng)
    for forces in cooling(market, layout, context.rng):
        _walk(table, layout, market, forces, memory, 1 + steps * market.movable // STAGES, dice)
        if not context.clock.remaining:
            break

    last = layout.choice.copy()
    mended = mend(table, layout, context.refill, dice)
    if mended and profit_of(table, layout.choice) > memory.best_profit[0]:
        return context.individual(layout.choice)
    return context.individual(memory.best if memory.best_profit[0] > -np.inf else last)


@inner
def _walk(
    table: Table,
    layout: Layout,
    market: Market,
    forces: Forces,
    memory: _Memory,
    steps: int,
    dice: Dice,
) -> None:
    profit = profit_of(table, layout.choice)
    for _ in range(steps):
        product, option = _propose(table, layout, market, dice)
        old = layout.choice[product]
        if option == old:
            continue
        stays = same_run(table, old, option)
        other = ABSENT if stays else _counterpart(table, layout, market, product, option, dice)
        if stays or (other == ABSENT and is_alone(table, product)):
            if not _accepts(gain_of(table, layout, forces, product, option), forces.heat, dice):
                continue
            assign(table, layout, product, option)
            profit += earning(table, option) - earning(table, old)
        else:
            profit += _trade(
                table, layout, market, forces, memory.undo, product, option, other, dice
            )
        if layout.violation[0] == 0 and profit > memory.best_profit[0] + 1e-9 * market.worth:
            memory.best_profit[0] = profit
            for product in range(len(memory.best)):
                memory.best[product] = layout.choice[product]


@hot
def _propose(table: Table, layout: Layout, market: Market, dice: Dice) -> tuple[int, int]:
    option, kind = market.core[below(dice, len(market.core))], chance(dice)
    product = table.options[option].product
    row = table.products[product]
    if kind < _BEYOND_CORE:
        more = kind < _BEYOND_CORE / 2
        option = stepped(table, layout, product, 1 if more else -1)
        if option == ABSENT:
            spot = row.spot_start + below(dice, row.spot_stop - row.spot_start)
            option = market.best[spot] if more else table.spots[spot].option
    if option == layout.choice[product] and table.units[row.unit].optional:
        option = ABSENT
    return product, option


@hot
def _counterpart(
    table: Table, layout: Layout, market: Market, product: int, option: int, dice: Dice
) -> int:
    """Now and then, a product of another unit that stands where the option would."""
    if option != ABSENT and chance(dice) < _SWAPS:
        for _ in range(4):
            other = table.options[market.core[below(dice, len(market.core))]].product
            apart = table.products[other].unit != table.products[product].unit
            if apart and stands_on(table, layout, other, table.options[option].first):
                return int(other)
    return ABSENT


@inner
def _trade(
    table: Table,
    layout: Layout,
    market: Market,
    forces: Forces,
    undo: Ints,
    product: int,
    option: int,
    other: int,
    dice: Dice,
) -> float:
    """Try moving a product's unit, and the other's to where it was. Returns the profit added."""
    gain, profit, count = 0.0, 0.0, 0
    back = ABSENT if other == ABSENT else best_beside(table, market, other, layout.choice[product])
    for mover, target in ((product, option), (other, back)):
        if mover == ABSENT:
            continue
        unit = table.products[mover].unit
        if target == ABSENT and not table.units[unit].optional:
            continue
        for member in members_of(table, unit):
            new = target if member == mover else best_beside(table, market, member, target)
            gain += gain_of(table, layout, forces, member, new)
            profit += earning(table, new) - earning(table, layout.choice[member])
            undo[count, 0], undo[count, 1] = member, layout.choice[member]
            count += 1
            assign(table, layout, member, new)
    if _accepts(gain, forces.heat, dice):
        return profit
    for entry in range(count):
        assign(table, layout, undo[entry, 0], undo[entry, 1])
    return 0.0


@hot
def _accepts(gain: float, heat: float, dice: Dice) -> bool:
    return gain >= 0 or (gain > -12 * heat and chance(dice) < np.exp(gain / heat))
