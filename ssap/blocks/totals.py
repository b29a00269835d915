"""Annealing of all blocks' products at once, which totals call for.

The moves and the penalties on rows are those of ``anneal``. The blocks keep their order, each
rectangle is as small as its products allow, and the length by which they overrun a bay is fined.
"""

from typing import Annotated, NamedTuple

import numpy as np

from ssap.blocks.mending import with_totals
from ssap.hybrid.annealing import Stage, counterpart, move_units, propose
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import STAGES, Schedule, around, maybe_unguided, stages
from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.jit import inner
from ssap.model.instance import Instance
from ssap.model.table import ABSENT, Floats, Ints, Records, Table
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, chance
from ssap.operators.individual import Individual
from ssap.operators.placing import stays
from ssap.operators.rectangles import enclose, enclosing, order_of, packed, push_left
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.state import State
from ssap.operators.store import Store, find_store, has_blocks
from ssap.operators.walk import Walk, best_of, keep_if_best, new_walk, undo
from ssap.parameters import Range

_SWAP_RATE = 0.3
_FINE_GROWTH = 10  # the last fine over the first


class _Frame(NamedTuple):
    """The rectangles that a state's blocks take."""

    store: Store
    rectangles: Records  # in their order
    place_of: Ints  # in that order, by block
    edges: Floats


def _has_blocks_and_limits(instance: Instance) -> bool:
    return has_blocks(instance) and any(
        (one.min, one.max) != (None, None) for one in instance.totals
    )


@operator(
    "local_search",
    "anneal all blocks' products at once, under the limits of totals",
    default_in=("hybrid",),
    order=20,
    needs=(quick_relaxation,),
    when=_has_blocks_and_limits,
)
def anneal_across_blocks(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(20, 5000, log=True)] = 600,
    temperature: Annotated[float, Range(0.1, 5, log=True)] = 1.2,
    overrun_penalty: Annotated[float, Range(0.05, 10, log=True)] = 1.0,
) -> Individual | None:
    """The best valid plan that the walk meets, or None.

    Parameters
    ----------
    steps
        For each product that can move.
    temperature
        The highest start temperature that a call may draw, as a multiple of the price of the room
        for a typical facing.
    overrun_penalty
        The typical first fine on a facing's length beyond the end of a bay, in the same unit.
    """
    table, store, rng, dice = context.table, context.once(find_store), context.rng, context.dice()
    prices, state = prices_of(context), decode(table, individual.genes)
    if not prices.movable or not place_lost(table, state):
        return None
    order = order_of(store, individual.arrangement)
    rectangles, _ = enclosing(table, store, state.choice, order)
    frame = _Frame(store, rectangles, np.argsort(order), np.zeros(len(store.shelves)))
    prices, walk = maybe_unguided(prices, 0.5, rng), new_walk(state)
    prices = prices._replace(core=_nearby(table, frame, prices))
    fine = around(rng, overrun_penalty) * prices.scale / prices.width
    schedule = Schedule(temperature, 0.02, 0.02, 0.23, 0.3)
    for heat, penalties in stages(schedule, prices, table, state, rng):
        stage = Stage(1 + steps * prices.movable // STAGES, heat, _SWAP_RATE)
        _anneal(table, state, walk, prices, penalties, stage, frame, fine, dice)
        fine *= _FINE_GROWTH ** (1 / STAGES)
        if not context.clock.remaining:
            break

    best, _ = best_of(walk)
    choice = state.choice if best is None else best
    rectangles, obeys = enclosing(table, store, choice, order)
    found = Individual(encode(table, choice), packed(rectangles))
    return with_totals(context, found, dice) if obeys else None


def _nearby(table: Table, frame: _Frame, prices: ShelfPrices) -> Ints:
    """Each spot's best option, and those of the core, that touch their block's rectangle.

    A block that is left out may go anywhere.
    """
    options = np.union1d(prices.core, prices.best)
    first, stop, product = (table.options[field][options] for field in ("first", "stop", "product"))
    own = frame.rectangles[frame.place_of[frame.store.block_of[product]]]
    bottom = frame.store.shelves.bottom
    is_near = (
        (bottom[first] == bottom[own["first"]]) & (first <= own["stop"]) & (own["first"] <= stop)
    )
    near: Ints = options[is_near | (own["stop"] == 0)]
    return near if len(near) else options


@inner
def _anneal(
    table: Table,
    state: State,
    walk: Walk,
    prices: ShelfPrices,
    penalties: Records,
    stage: Stage,
    frame: _Frame,
    fine: float,
    dice: Dice,
) -> None:
    overrun = push_left(frame.store, frame.rectangles, frame.edges)
    for _ in range(stage.steps):
        if overrun == 0:
            keep_if_best(state, walk)
        product, option = propose(table, state, prices, dice)
        if option == state.choice[product]:
            continue
        other = ABSENT
        goes_elsewhere = option != ABSENT and not stays(table, state.choice[product], option)
        if goes_elsewhere and chance(dice) < stage.swap_rate:
            other = counterpart(table, state, prices, product, option, dice)
        gain = move_units(table, state, walk, prices, penalties, product, option, other)
        threshold, moved = stage.temperature * np.log(chance(dice)), walk.marks[0].steps
        if gain + fine * overrun < threshold:  # even if it ended the overrun
            undo(table, state, walk)
            continue
        if _follow(state, walk, moved, frame):
            after = push_left(frame.store, frame.rectangles, frame.edges)
            if gain + fine * (overrun - after) >= threshold:
                overrun = after
                continue
        undo(table, state, walk)
        _follow(state, walk, moved, frame)


@inner
def _follow(state: State, walk: Walk, moved: int, frame: _Frame) -> bool:
    """Fit the rectangles of the products that moved. False if a block now lies in two bays."""
    store, shelves, undivided = frame.store, len(frame.edges), True
    for product in walk.steps[:moved, 0]:
        block = store.block_of[product]
        row = store.category_of[block] * shelves
        loads = state.sums[row : row + shelves]
        undivided &= enclose(store, loads, frame.rectangles[frame.place_of[block]])
    return undivided
