"""Simulated annealing over the promising options."""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.hybrid import recruiting
from ssap.hybrid.penalties import Penalties, penalised_gain
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import STAGES, Schedule, maybe_unguided, stages, with_smaller_core
from ssap.hybrid.shelf_prices import ShelfPrices, best_beside, option_profit, same_run
from ssap.jit import hot, inlined, inner
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, assign_inline, profit_of, stands_on, stepped
from ssap.operators.placing import is_alone, members_of, random_spot
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.store import has_no_blocks
from ssap.parameters import DefaultFrom, Range

_BEYOND_CORE = 0.15  # the share of steps that try a neighbouring count or any spot
_PART = 200  # the products among which one stretch of the walk moves


class _Stage(NamedTuple):
    steps: int
    temperature: float
    swap_rate: float


class _Memory(NamedTuple):
    undo: Ints  # rows of (product, former option) for the step under way
    best: Ints  # the best valid choice passed through
    best_profit: Floats  # one number


@operator(
    "local_search",
    "simulated annealing under shelf prices",
    default_in=("hybrid",),
    order=10,
    needs=(quick_relaxation,),
    when=has_no_blocks,
)
def anneal(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, DefaultFrom("anneal_steps"), Range(20, 1000, log=True)],
    temperature: Annotated[float, Range(0.1, 5, log=True)] = 1.2,
    final_temperature: Annotated[float, Range(0.002, 0.1, log=True)] = 0.02,
    overflow_penalty: Annotated[float, Range(0.002, 3, log=True)] = 0.02,
    share_penalty: Annotated[float, Range(0.05, 3, log=True)] = 0.23,
    price_step: Annotated[float, Range(0, 1)] = 0.3,
    swap_rate: Annotated[float, Range(0, 1)] = 0.3,
    unguided_rate: Annotated[float, Range(0, 1)] = 0.75,
) -> Individual | None:
    """Anneal over the options of low reduced cost, with penalties on overfull shelves and shares.

    The result is invalid if the walk met no valid plan and repair fails.

    Parameters
    ----------
    steps
        For each product that can move.
    temperature, final_temperature
        The highest start temperature that a call may draw, and the lowest that it cools to, as
        multiples of the price of the room for a typical facing.
    overflow_penalty
        The typical rise in a shelf's price for each facing too many, as a share of that price.
        It is steeper below 40 products.
    share_penalty
        The typical first penalty on the length by which a share is missed, in the same unit.
    price_step
        How far a shelf's price follows its overflow from one stage to the next.
    swap_rate
        The share of moves that try to send another product the opposite way.
    unguided_rate
        The share of calls, on up to 20 products, that ignore reduced costs and run hotter.
    """
    table, prices, rng, dice = context.table, prices_of(context), context.rng, context.dice()
    layout = decode(table, individual.genes)
    if not prices.movable or not place_lost(table, layout):
        return None
    undo = np.empty((len(layout.choice), 2), np.int64)
    memory = _Memory(undo, layout.choice.copy(), np.full(1, -np.inf))
    prices = with_smaller_core(maybe_unguided(prices, unguided_rate, rng), rng)
    schedule = Schedule(temperature, final_temperature, overflow_penalty, share_penalty, price_step)
    parts, profit = _in_parts(prices), profit_of(table, layout.choice)
    for heat, penalties in stages(schedule, prices, layout, rng):
        stage = _Stage(1 + steps * prices.movable // (STAGES * len(parts)), heat, float(swap_rate))
        # Each part through all stages would be kinder to the cache, but worse under large shares.
        for part in parts:
            profit = _walk(table, layout, profit, part, penalties, stage, memory, dice)
        if not context.clock.remaining:
            break

    last = context.individual(layout.choice)
    repaired = recruiting.repaired(context, last)
    if repaired is not None and evaluate(context, repaired)[0] > memory.best_profit[0]:
        return repaired
    return context.individual(memory.best) if memory.best_profit[0] > -np.inf else last


def _in_parts(prices: ShelfPrices) -> list[ShelfPrices]:
    """Prices that each keep the core of neighbouring products, whose rows fit the CPU's cache."""
    count = max(1, prices.movable // _PART)
    if count == 1:
        return [prices]
    return [prices._replace(core=core) for core in np.array_split(np.sort(prices.core), count)]


@inner
def _walk(
    table: Table,
    layout: Layout,
    profit: float,
    prices: ShelfPrices,
    penalties: Penalties,
    stage: _Stage,
    memory: _Memory,
    dice: Dice,
) -> float:
    """Take a stage's steps from a layout with this profit, and return the profit after them."""
    for _ in range(stage.steps):
        product, option = _propose(table, layout, prices, dice)
        old = layout.choice[product]
        if option == old:
            continue
        stays = same_run(table, old, option)
        other = ABSENT
        if not stays and option != ABSENT and chance(dice) < stage.swap_rate:
            other = _counterpart(table, layout, prices, product, option, dice)
        if stays or (other == ABSENT and is_alone(table, product)):
            gain = penalised_gain(table, layout, penalties, product, option)
            if not _accepts(gain, stage.temperature, dice):
                continue
            assign_inline(table, layout, product, option)
            profit += option_profit(table, option) - option_profit(table, old)
        else:
            profit += _move_units(
                table, layout, prices, penalties, stage, memory.undo, product, option, other, dice
            )
        if layout.violation[0] == 0 and profit > memory.best_profit[0] + 1e-9 * prices.scale:
            memory.best_profit[0] = profit
            for product in range(len(memory.best)):
                memory.best[product] = layout.choice[product]
    return profit


@inlined
def _propose(table: Table, layout: Layout, prices: ShelfPrices, dice: Dice) -> tuple[int, int]:
    option, kind = prices.core[below(dice, len(prices.core))], chance(dice)
    product = table.options[option].product
    row = table.products[product]
    if kind < _BEYOND_CORE:
        more = kind < _BEYOND_CORE / 2
        option = stepped(table, layout, product, 1 if more else -1)
        if option == ABSENT:
            spot = random_spot(table, product, dice)
            option = prices.best[spot] if more else table.spots[spot].option
    if option == layout.choice[product] and table.units[row.unit].optional:
        option = ABSENT
    return product, option


@inlined
def _counterpart(
    table: Table, layout: Layout, prices: ShelfPrices, product: int, option: int, dice: Dice
) -> int:
    """A product of another unit that stands where the option would, if a few draws find one."""
    for _ in range(4):
        other = table.options[prices.core[below(dice, len(prices.core))]].product
        apart = table.products[other].unit != table.products[product].unit
        if apart and stands_on(table, layout, other, table.options[option].first):
            return int(other)
    return ABSENT


@inner
def _move_units(
    table: Table,
    layout: Layout,
    prices: ShelfPrices,
    penalties: Penalties,
    stage: _Stage,
    undo: Ints,
    product: int,
    option: int,
    other: int,
    dice: Dice,
) -> float:
    """Try moving a product's unit, and the other's to where it was. Returns the profit added."""
    gain, profit, count = 0.0, 0.0, 0
    back = ABSENT if other == ABSENT else best_beside(table, prices, other, layout.choice[product])
    for mover, target in ((product, option), (other, back)):
        if mover == ABSENT:
            continue
        unit = table.products[mover].unit
        if target == ABSENT and not table.units[unit].optional:
            continue
        for member in members_of(table, unit):
            new = target if member == mover else best_beside(table, prices, member, target)
            gain += penalised_gain(table, layout, penalties, member, new)
            profit += option_profit(table, new) - option_profit(table, layout.choice[member])
            undo[count, 0], undo[count, 1] = member, layout.choice[member]
            count += 1
            assign_inline(table, layout, member, new)
    if _accepts(gain, stage.temperature, dice):
        return profit
    for entry in range(count):
        assign_inline(table, layout, undo[entry, 0], undo[entry, 1])
    return 0.0


@hot
def _accepts(gain: float, temperature: float, dice: Dice) -> bool:
    return gain >= 0 or (gain > -12 * temperature and chance(dice) < np.exp(gain / temperature))
