"""Annealing by ejection chains, for short shelves that hold few products each.

There a price says little about what fits: a plan is good when its products happen to add up to the
shelves' lengths. A move puts a product on a shelf, and then ejects, narrows or widens others until
the whole chain is acceptable or too long. Overflow costs a penalty of the shelf's own, which rises
while the shelf is overfull and falls while it is not. Yagiura, Ibaraki and Glover (2004) combine
these two ideas for the generalised assignment problem.
"""

import math
from typing import Annotated

import numpy as np

from ssap.hybrid.chain_walk import Chains, Stage, sorted_by_size, try_chains
from ssap.hybrid.exchanges import leading_affinities
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import around, log_uniform
from ssap.hybrid.sizes import FEW_SHELVES, is_free_and_large
from ssap.model.table import ABSENT
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.store import has_no_blocks
from ssap.operators.walk import best_of, new_walk
from ssap.parameters import Range

_STAGES = 10
_MANY_SHELVES = 20
_MOST_HEAT = 20  # the largest factor on the start temperature, on few shelves
_COOLING = 10  # the first temperature over the last
_STEPS_PER_UPDATE = 4  # of the penalties, for each product
# A penalty's fall over its rise, at first and at last: about the share of time spent overfull.
_FIRST_RELIEF, _LAST_RELIEF = 0.3, 0.05
_CLOSING_RISE, _MOST_CLOSINGS = 1.3, 30
_FIRST_PENALTY, _LEAST_PENALTY = 1.6, 1.05  # as multiples of the price of length


@operator(
    "local_search",
    "annealing by ejection chains, on short shelves; from 26 products or 7 shelves",
    default_in=("hybrid",),
    order=15,
    needs=(quick_relaxation,),
    when=has_no_blocks,
    for_size=is_free_and_large,
    if_named={"products_per_shelf": math.inf},
)
def ejection_chains(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(5, 500, log=True)] = 50,
    length: Annotated[int, Range(2, 8)] = 5,
    temperature: Annotated[float, Range(0.001, 0.2, log=True)] = 0.004,
    penalty_step: Annotated[float, Range(0.005, 0.3, log=True)] = 0.05,
    matched_rate: Annotated[float, Range(0, 1)] = 0.6,
    products_per_shelf: Annotated[float, Range(2, 30, log=True)] = 8,
) -> Individual | None:
    """The best valid plan that the walk meets. None if it meets none, or the shelves are long.

    Parameters
    ----------
    steps
        For each product that can move, and each shelf up to 20.
    length
        The most products that one chain moves.
    temperature
        The typical start temperature, as a multiple of the price of the room for a typical facing.
        On up to 6 shelves, a call starts up to 20 times as hot.
    penalty_step
        The share by which the penalty of an overfull shelf rises in one update.
    matched_rate
        The share of chains that begin with a product about as long as one or two that it replaces.
    products_per_shelf
        It leaves a plan alone that has more products than this on the average shelf. If ``also``
        names the operator, the default is no limit.
    """
    table, prices, random = context.table, prices_of(context), context.random_state()
    state, shelves = decode(table, individual.genes), len(table.lengths)
    if not prices.movable or leading_affinities(context) or not place_lost(table, state):
        return None
    if np.count_nonzero(state.choice != ABSENT) > products_per_shelf * shelves:
        return None

    # Shelves that nothing competes for have no price, and should not lower the others' penalties.
    by_row = np.abs(prices.by_row) / table.rows["weight"]
    by_shelf = by_row[prices.bottlenecks.row]
    price = max(
        float(by_shelf @ by_shelf) / (float(by_shelf.sum()) or 1.0), prices.scale / prices.width
    )
    least = np.maximum(by_row, price)
    walk = new_walk(state)
    chains = Chains(
        penalties=_FIRST_PENALTY * least,
        least_penalties=_LEAST_PENALTY * least,
        residents=np.empty((shelves, len(state.choice)), np.int32),
        counts=np.zeros(shelves, np.int64),
        sizes=sorted_by_size(table, prices),
    )
    # Among few shelves a product has no place nearly as good as its own, so a cold walk is stuck.
    heat = log_uniform(context.rng, 1, _MOST_HEAT) if shelves <= FEW_SHELVES else 1
    first = heat * around(context.rng, temperature) * price * prices.width
    updates = 1 + steps * min(shelves, _MANY_SHELVES) // (_STEPS_PER_UPDATE * _STAGES)
    for progress in np.linspace(0, 1, _STAGES).tolist():
        relief = _FIRST_RELIEF * (_LAST_RELIEF / _FIRST_RELIEF) ** progress
        relief *= min(1, _MANY_SHELVES / shelves)
        stage = Stage(
            updates=updates,
            steps=_STEPS_PER_UPDATE * prices.movable,
            temperature=first / _COOLING**progress,
            rise=1.0 + penalty_step,
            fall=(1.0 + penalty_step) ** -relief,
            matched_rate=float(matched_rate),
            links=length,
        )
        try_chains(table, state, walk, prices, stage, chains, random)
        context.moves += stage.updates * stage.steps
        if not context.clock.remaining:
            break
    # Of many shelves some are nearly always overfull, so the penalties now only rise.
    closing = stage._replace(updates=2, rise=_CLOSING_RISE, fall=1.0)
    for _ in range(_MOST_CLOSINGS):
        was_valid = state.violation[0] == 0
        try_chains(table, state, walk, prices, closing, chains, random)
        context.moves += closing.updates * closing.steps
        if was_valid:
            break
    best, _ = best_of(walk)
    return None if best is None else context.individual(best)
