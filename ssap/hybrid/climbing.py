"""Hill climbing on a user's own ``evaluate``, which prices and packing know nothing of."""

import math
from typing import Annotated

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, assign, attempt, stands_on, stepped
from ssap.operators.placing import carry, lift
from ssap.operators.registry import operator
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
    individual, dice = individual.clone(), context.dice()
    best = context.fitness(individual)
    for _ in range(min(_TRIES_PER_PRODUCT * len(context.table.products), tries)):
        if not context.may_evaluate():
            break
        neighbour = context.individual(_nudged(context.table, individual.genes, dice))
        neighbour.arrangement = individual.arrangement
        # A plan that breaks the model is not worth an evaluation.
        if neighbour == individual or evaluate(context, neighbour)[0] == -math.inf:
            continue
        if (fitness := context.fitness(neighbour)) >= best > -math.inf:
            individual, best = neighbour, fitness
    return individual


@kernel
def _nudged(table: Table, genes: Ints, dice: Dice) -> Ints:
    """The choice after one small change."""
    layout = decode(table, genes)
    product, kind = below(dice, len(layout.choice)), chance(dice)
    row = table.products[product]
    option = stepped(table, layout, product, 1 if kind < 0.5 else -1)
    if kind < 0.75 and option != ABSENT:
        assign(table, layout, product, option)
    elif kind > 0.9 and table.units[row.unit].optional:
        lift(table, layout, row.unit)
    elif row.spot_start < row.spot_stop:
        spot = table.spots[row.spot_start + below(dice, row.spot_stop - row.spot_start)]
        carry(table, layout, row.unit, spot.first, spot.stop)
    _settle(table, layout, product, chance(dice) < 0.8, dice)
    return layout.choice


@inner
def _settle(table: Table, layout: Layout, spared: int, refill: bool, dice: Dice) -> None:
    """Random other products give up facings on overfull shelves, and may take what is left."""
    for _ in range(8 * len(layout.choice)):
        other = below(dice, len(layout.choice))
        crowded = False
        for shelf in range(len(table.lengths)):
            crowded |= layout.free[shelf] < 0 and stands_on(table, layout, other, shelf)
        option = stepped(table, layout, other, -1 if crowded else 1)
        if (
            other != spared
            and option != ABSENT
            and (crowded or (refill and layout.violation[0] == 0))
        ):
            attempt(table, layout, other, option)
