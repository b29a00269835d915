"""Hill climbing on a user's own ``evaluate``, which prices and packing know nothing of."""

import math
from collections.abc import Callable
from typing import Annotated

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.placing import carry, lift
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.registry import operator
from ssap.operators.state import State, assign, attempt, fits, room, stands_on, stepped
from ssap.operators.store import has_no_blocks
from ssap.parameters import Range

_TRIES_PER_PRODUCT = 4
_LONGEST = 5  # times its tries, for a call that keeps gaining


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
    """Try small random changes, keep each that is no less fit, and repeat one that gains.

    Parameters
    ----------
    tries
        The changes without a gain after which a call ends: at most four for each product.
    """
    random = context.random_state()

    def neighbour(current: Individual) -> Individual:
        return context.individual(_nudged(context.table, current.genes, random))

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
    left, further = min(_TRIES_PER_PRODUCT * len(individual), tries), None
    for _ in range(_LONGEST * left):
        if not left or not context.may_evaluate():
            break
        neighbour, further = further or neighbour_of(individual), None
        left -= 1
        # A plan that breaks the model is not worth an evaluation.
        if (
            neighbour is None
            or neighbour == individual
            or evaluate(context, neighbour)[0] == -math.inf
        ):
            continue
        if (fitness := context.fitness(neighbour)) >= best > -math.inf:
            if fitness > best:
                left, further = left + 1, _beyond(context, individual, neighbour)
            individual, best = neighbour, fitness
    return individual


def _beyond(context: Context, before: Individual, after: Individual) -> Individual | None:
    """The same change in the facings once more, unless a product has changed its shelves."""
    if (before.placed != after.placed).any():
        return None
    further = after.clone()
    further.facings += after.facings - before.facings
    further.genes = encode(context.table, decode(context.table, further.genes).choice)
    return further


@kernel
def _nudged(table: Table, genes: Ints, random: RandomState) -> Ints:
    """The choice after one small change."""
    before, state = decode(table, genes), decode(table, genes)
    product, kind = below(random, len(state.choice)), chance(random)
    row = table.products[product]
    option = stepped(table, state, product, 1 if kind < 0.5 else -1)
    if kind < 0.75 and option != ABSENT:
        assign(table, state, product, option)
    elif kind > 0.9 and table.units[row.unit].optional:
        lift(table, state, row.unit)
    elif row.spot_start < row.spot_stop:
        spot = table.spots[row.spot_start + below(random, row.spot_stop - row.spot_start)]
        carry(table, state, row.unit, spot.first, spot.stop)
    _settle(table, before, state, product, chance(random) < 0.8, random)
    return state.choice


@inner
def _settle(
    table: Table, before: State, state: State, spared: int, refill: bool, random: RandomState
) -> None:
    """Random other products give up facings on overfull shelves, and may take what is set free.

    Room that was there before the change stays empty, for the objective may want it so.
    """
    for _ in range(8 * len(state.choice)):
        other = below(random, len(state.choice))
        crowded = False
        for shelf in range(len(table.lengths)):
            crowded |= room(table, state, shelf) < 0 and stands_on(table, state, other, shelf)
        option = stepped(table, state, other, -1 if crowded else 1)
        if other == spared or option == ABSENT:
            continue
        may_grow = refill and state.violation[0] == 0
        if crowded or (may_grow and not fits(table, before, other, option)):
            attempt(table, state, other, option)
