"""Simulated annealing over the promising options."""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.hybrid.exchanges import exchange, leading_affinities
from ssap.hybrid.mending import repaired
from ssap.hybrid.penalties import penalised_gain
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import Schedule, maybe_unguided, stages, with_smaller_core
from ssap.hybrid.shelf_prices import ShelfPrices, best_beside
from ssap.jit import inlined, inner
from ssap.model.table import ABSENT, Ints, Records, Table, has_totals
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.placing import is_alone, members_of, random_spot, stays
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.state import State, assign_inline, stands_on, stepped
from ssap.operators.store import has_no_blocks
from ssap.operators.walk import Walk, accepts, begin, best_of, keep_if_best, new_walk, step, undo
from ssap.parameters import DefaultFrom, Range

_BEYOND_CORE = 0.15  # the share of steps that try a neighbouring count or any spot
_DRAWS, _MOST_DRAWS = 4, 64
_EXCHANGES = 10  # where affinities lead, so many take the place of nine tenths of a step
_PART = 200  # the products among which one stretch of the walk moves


class _Stretch(NamedTuple):
    steps: int
    temperature: float
    swap_rate: float
    draws: int  # to find a product to swap with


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
        For each product that can move. Under totals it takes twice as many, and then more until
        all rows hold. Where affinities lead, it takes twenty quick exchanges for each.
    temperature, final_temperature
        The highest start temperature that a call may draw, and the lowest that it cools to, as
        multiples of the price of the room for a typical facing. Where affinities lead, it starts at
        about half of ``temperature`` times the typical affinity.
    overflow_penalty
        The typical rise in a shelf's price for each facing too many, as a share of that price.
        It is steeper below 40 products.
    share_penalty
        The typical first penalty on the length by which a share is missed, in the same unit.
    price_step
        How far a shelf's price follows its overflow from one stage to the next.
    swap_rate
        The share of moves that try to send another product the opposite way. Under totals a
        move has three such chances.
    unguided_rate
        The share of calls, on up to 20 products, that ignore reduced costs and run hotter.
    """
    table, prices, rng = context.table, prices_of(context), context.rng
    state = decode(table, individual.genes)
    if not prices.movable or not place_lost(table, state):
        return None
    prices = with_smaller_core(maybe_unguided(prices, unguided_rate, rng), table, rng)
    schedule = Schedule(temperature, final_temperature, overflow_penalty, share_penalty, price_step)
    best, best_profit = annealed(context, table, state, prices, schedule, steps, swap_rate)
    mended = repaired(context, state)
    if mended is not None and evaluate(context, mended)[0] > best_profit:
        return mended
    return context.individual(state.choice if best is None else best)


def annealed(
    context: Context,
    table: Table,
    state: State,
    prices: ShelfPrices,
    schedule: Schedule,
    steps: int,
    swap_rate: float,
) -> tuple[Ints | None, float]:
    """Take a state through the stages. Returns the best valid choice met, and its profit."""
    walk, parts, random = new_walk(state), _in_parts(prices), context.random_state()
    owners, draws = [table.options["product"][part.core] for part in parts], _DRAWS
    if has_totals(table):  # where several rows are full, hardly any other move keeps them all
        swap_rate, draws = 1 - (1 - swap_rate) ** 3, min(2 * len(table.lengths), _MOST_DRAWS)
    led = leading_affinities(context)
    for effort, heat, penalties in stages(schedule, prices, led, table, state, context.rng):
        count = int(effort * steps * prices.movable)
        if led is not None:
            exchange(table, state, walk, led, penalties, count * _EXCHANGES, heat, random)
            context.moves += count * _EXCHANGES
            count //= _EXCHANGES
        stretch = _Stretch(1 + count // len(parts), heat, float(swap_rate), draws)
        # Each part through all stages would be kinder to the cache, but worse under large shares.
        for part, own in zip(parts, owners, strict=True):
            _anneal(table, state, walk, part, own, penalties, stretch, random)
        context.moves += stretch.steps * len(parts)
        if not context.clock.remaining:
            break
    return best_of(walk)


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
    owners: Ints,
    penalties: Records,
    stretch: _Stretch,
    random: RandomState,
) -> None:
    """``owners`` has the product of each option in the core, which spares looking them up."""
    for _ in range(stretch.steps):
        product, option = _propose(table, state, prices, owners, random)
        if option == state.choice[product]:
            continue
        keeps_run, other = stays(table, state.choice[product], option), ABSENT
        if not keeps_run and option != ABSENT and chance(random) < stretch.swap_rate:
            other = _counterpart(table, state, owners, product, option, stretch.draws, random)
        gain = 0.0
        begin(walk)
        if not (keeps_run or (other == ABSENT and is_alone(table, product))):
            gain, product, option = _all_but_last(
                table, state, walk, prices, penalties, product, option, other
            )
        # Most moves fail, so the last change is made only once the move has passed.
        gain += penalised_gain(table, state, penalties, product, option)
        if accepts(gain, stretch.temperature, random):
            assign_inline(table, state, product, option)
            keep_if_best(state, walk)
        else:
            undo(table, state, walk)


@inlined
def _propose(
    table: Table, state: State, prices: ShelfPrices, owners: Ints, random: RandomState
) -> tuple[int, int]:
    """A product and an option for it, mostly from the core."""
    place, kind = below(random, len(owners)), chance(random)
    product, option = owners[place], prices.core[place]
    if kind < _BEYOND_CORE:
        more = kind < _BEYOND_CORE / 2
        option = stepped(table, state, product, 1 if more else -1)
        if option == ABSENT:
            spot = random_spot(table, product, random)
            option = prices.best[spot] if more else table.spots[spot].option
    if option == state.choice[product] and table.units[table.products[product].unit].optional:
        option = ABSENT
    return product, option


@inlined
def _counterpart(
    table: Table,
    state: State,
    owners: Ints,
    product: int,
    option: int,
    draws: int,
    random: RandomState,
) -> int:
    """A product of another unit that stands where the option would, if the draws find one."""
    for _ in range(draws):
        other = owners[below(random, len(owners))]
        is_there = stands_on(table, state, other, table.options[option].first)
        if is_there and table.products[other].unit != table.products[product].unit:
            return int(other)
    return ABSENT


@inner
def _all_but_last(
    table: Table,
    state: State,
    walk: Walk,
    prices: ShelfPrices,
    penalties: Records,
    product: int,
    option: int,
    other: int,
) -> tuple[float, int, int]:
    """Move a product's unit, and the other's to where it was, but for one product.

    Returns the penalised gain so far, that product and its option.
    """
    back = ABSENT if other == ABSENT else best_beside(table, prices, other, state.choice[product])
    gain, last, new = 0.0, ABSENT, ABSENT
    for mover, target in ((product, option), (other, back)):
        if mover == ABSENT:
            continue
        unit = table.products[mover].unit
        if target == ABSENT and not table.units[unit].optional:
            continue
        for member in members_of(table, unit):
            if last != ABSENT:
                gain += penalised_gain(table, state, penalties, last, new)
                step(table, state, walk, last, new)
            last = member
            new = target if member == mover else best_beside(table, prices, member, target)
    return gain, last, new
