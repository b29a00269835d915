"""Hill climbing on a user's own ``evaluate``, which prices and packing know nothing of."""

import math
from collections.abc import Callable
from typing import Annotated

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.placing import carry, lift
from ssap.operators.registry import operator
from ssap.operators.state import State, assign, attempt, room, stands_on, stepped
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range

_TRIES_PER_PRODUCT = 4


@operator(
    "local_search",
    "hill climbing on an own evaluate or own rules",
    default_in=("hybrid",),
    order=90,
    when=has_no_blocks,
    only_with="own_objective",
)
def climb(
    context: Context,
    individual: Individual,
    *,
    tries: Annotated[int, Range(10, 1000, log=True)] = 100,
) -> Individual:
    """Try small random changes, and keep each that is no less fit.

    Parameters
    ----------
    tries
        The most changes that one call tries. It tries at most four for each product.
    """
    dice = context.dice()

    def neighbour(current: Individual) -> Individual:
        return context.individual(_nudged(context.table, current.genes, dice))

    return climbed(context, individual, tries, neighbour)


def climbed(
    context: Context,
    individual: Individual,
    tries: int,
    neighbour_of: Callable[[Individual], Individual | None],
) -> Individual:
    """Where the steps to neighbours that are no less fit lead."""
    individual = individual.clone()
    best = context.fitness(individual)
    for _ in range(min(_TRIES_PER_PRODUCT * len(individual), tries)):
        if not context.may_evaluate():
            break
        neighbour = neighbour_of(individual)
        # A plan that breaks the model is not worth an evaluation.
        if (
            neighbour is None
            or neighbour == individual
            or evaluate(context, neighbour)[0] == -math.inf
        ):
            continue
        if (fitness := context.fitness(neighbour)) >= best > -math.inf:
            individual, best = neighbour, fitness
    return individual


@kernel
def _nudged(table: Table, genes: Ints, dice: Dice) -> Ints:
    """The choice after one small change."""
    state = decode(table, genes)
    product, kind = below(dice, len(state.choice)), chance(dice)
    row = table.products[product]
    option = stepped(table, state, product, 1 if kind < 0.5 else -1)
    if kind < 0.75 and option != ABSENT:
        assign(table, state, product, option)
    elif kind > 0.9 and table.units[row.unit].optional:
        lift(table, state, row.unit)
    elif row.spot_start < row.spot_stop:
        spot = table.spots[row.spot_start + below(dice, row.spot_stop - row.spot_start)]
        carry(table, state, row.unit, spot.first, spot.stop)
    _settle(table, state, product, chance(dice) < 0.8, dice)
    return state.choice


@inner
def _settle(table: Table, state: State, spared: int, refill: bool, dice: Dice) -> None:
    """Random other products give up facings on overfull shelves, and may take what is left."""
    for _ in range(8 * len(state.choice)):
        other = below(dice, len(state.choice))
        crowded = False
        for shelf in range(len(table.lengths)):
            crowded |= room(table, state, shelf) < 0 and stands_on(table, state, other, shelf)
        option = stepped(table, state, other, -1 if crowded else 1)
        if (
            other != spared
            and option != ABSENT
            and (crowded or (refill and state.violation[0] == 0))
        ):
            attempt(table, state, other, option)
