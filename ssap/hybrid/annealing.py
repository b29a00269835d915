"""Simulated annealing over the promising options."""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.hybrid.mending import repaired
from ssap.hybrid.penalties import penalised_gain
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import STAGES, Schedule, maybe_unguided, stages, with_smaller_core
from ssap.hybrid.shelf_prices import ShelfPrices, best_beside
from ssap.jit import inlined, inner
from ssap.model.table import ABSENT, Records, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.placing import is_alone, members_of, random_spot, stays
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.state import State, assign_inline, stands_on, stepped
from ssap.operators.store import has_no_blocks
from ssap.operators.walk import Walk, accepts, begin, best_of, keep_if_best, new_walk, step, undo
from ssap.parameters import DefaultFrom, Range

_BEYOND_CORE = 0.15  # the share of steps that try a neighbouring count or any spot
_PART = 200  # the products among which one stretch of the walk moves


class Stage(NamedTuple):
    steps: int
    temperature: float
    swap_rate: float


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
    """Anneal over the options of low reduced cost, with penalties on the rows that are broken.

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
    state = decode(table, individual.genes)
    if not prices.movable or not place_lost(table, state):
        return None
    walk = new_walk(state)
    prices = with_smaller_core(maybe_unguided(prices, unguided_rate, rng), rng)
    schedule = Schedule(temperature, final_temperature, overflow_penalty, share_penalty, price_step)
    parts = _in_parts(prices)
    for heat, penalties in stages(schedule, prices, table, state, rng):
        stage = Stage(1 + steps * prices.movable // (STAGES * len(parts)), heat, float(swap_rate))
        # Each part through all stages would be kinder to the cache, but worse under large shares.
        for part in parts:
            _anneal(table, state, walk, part, penalties, stage, dice)
        if not context.clock.remaining:
            break

    (best, best_profit), mended = best_of(walk), repaired(context, state)
    if mended is not None and evaluate(context, mended)[0] > best_profit:
        return mended
    return context.individual(state.choice if best is None else best)


def _in_parts(prices: ShelfPrices) -> list[ShelfPrices]:
    """Prices that each keep the core of neighbouring products, whose rows fit the CPU's cache."""
    count = max(1, prices.movable // _PART)
    if count == 1:
        return [prices]
    return [prices._replace(core=core) for core in np.array_split(np.sort(prices.core), count)]


@inner
def _anneal(
    table: Table,
    state: State,
    walk: Walk,
    prices: ShelfPrices,
    penalties: Records,
    stage: Stage,
    dice: Dice,
) -> None:
    for _ in range(stage.steps):
        product, option = propose(table, state, prices, dice)
        if option == state.choice[product]:
            continue
        keeps_run, other = stays(table, state.choice[product], option), ABSENT
        if not keeps_run and option != ABSENT and chance(dice) < stage.swap_rate:
            other = counterpart(table, state, prices, product, option, dice)
        if keeps_run or (other == ABSENT and is_alone(table, product)):
            gain = penalised_gain(table, state, penalties, product, option)
            if not accepts(gain, stage.temperature, dice):
                continue
            assign_inline(table, state, product, option)
        else:
            gain = move_units(table, state, walk, prices, penalties, product, option, other)
            if not accepts(gain, stage.temperature, dice):
                undo(table, state, walk)
                continue
        keep_if_best(state, walk)


@inlined
def propose(table: Table, state: State, prices: ShelfPrices, dice: Dice) -> tuple[int, int]:
    """A product and an option for it, mostly from the core."""
    option, kind = prices.core[below(dice, len(prices.core))], chance(dice)
    product = table.options[option].product
    row = table.products[product]
    if kind < _BEYOND_CORE:
        more = kind < _BEYOND_CORE / 2
        option = stepped(table, state, product, 1 if more else -1)
        if option == ABSENT:
            spot = random_spot(table, product, dice)
            option = prices.best[spot] if more else table.spots[spot].option
    if option == state.choice[product] and table.units[row.unit].optional:
        option = ABSENT
    return product, option


@inlined
def counterpart(
    table: Table, state: State, prices: ShelfPrices, product: int, option: int, dice: Dice
) -> int:
    """A product of another unit that stands where the option would, if a few draws find one."""
    for _ in range(4):
        other = table.options[prices.core[below(dice, len(prices.core))]].product
        apart = table.products[other].unit != table.products[product].unit
        if apart and stands_on(table, state, other, table.options[option].first):
            return int(other)
    return ABSENT


@inner
def move_units(
    table: Table,
    state: State,
    walk: Walk,
    prices: ShelfPrices,
    penalties: Records,
    product: int,
    option: int,
    other: int,
) -> float:
    """Move a product's unit, and the other's to where it was. Returns the penalised gain."""
    keeps_run = stays(table, state.choice[product], option)
    back = ABSENT if other == ABSENT else best_beside(table, prices, other, state.choice[product])
    gain = 0.0
    begin(walk)
    for mover, target in ((product, option), (other, back)):
        if mover == ABSENT:
            continue
        unit = table.products[mover].unit
        if target == ABSENT and not table.units[unit].optional:
            continue
        for member in members_of(table, unit):
            if keeps_run and member != mover:
                continue
            new = target if member == mover else best_beside(table, prices, member, target)
            gain += penalised_gain(table, state, penalties, member, new)
            step(table, state, walk, member, new)
    return gain
