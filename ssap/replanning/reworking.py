"""The hybrid's local search when changes are limited or cost something."""

from typing import Annotated

import numpy as np

from ssap.hybrid.schedule import log_uniform
from ssap.model.instance import Instance
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.parameters import Range
from ssap.replanning.annealing import STAGES, Weights, annealed, find_marks
from ssap.replanning.starting import todays_individual

_TEMPERATURE_SPAN, _COOLING = 40, 30
_FEW_PRODUCTS = 60  # on so few, a front gains more from further children than from this search
_CHANGE = 0.5  # so that a change which earns nothing is soon taken back


def _changes_matter(instance: Instance) -> bool:
    return any(
        one.sum == "changes" and (one.cost or one.max is not None) for one in instance.totals
    )


@operator(
    "local_search",
    "anneal near today's plan, when changes are limited or cost something",
    default_in=("hybrid",),
    order=80,
    when=_changes_matter,
    only_with="model_objective",
)
def rework(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(50, 20_000, log=True)] = 1000,
    temperature: Annotated[float, Range(0.01, 10, log=True)] = 1.0,
    restart_rate: Annotated[float, Range(0, 1)] = 0.5,
) -> Individual:
    """Anneal mostly the products that have changed. Blocks keep their order, but not their size.

    Under several objectives it is unused on up to 60 products.

    Parameters
    ----------
    steps
        For each product.
    temperature
        The highest start temperature that a call may draw, as a share of what a facing earns.
    restart_rate
        The share of calls that walk from today's plan instead. An invalid plan always does.
    """
    if context.objectives is not None and len(individual) <= _FEW_PRODUCTS:
        return individual
    rng, (profit,) = context.rng, evaluate(context, individual)
    restarts = profit == -np.inf or rng.random() < restart_rate
    start = context.once(todays_individual) if restarts else individual
    heat = context.once(find_marks).stake * log_uniform(
        rng, temperature / _TEMPERATURE_SPAN, temperature
    )
    schedule = (Weights(_CHANGE, 1 / each) for each in np.geomspace(heat, heat / _COOLING, STAGES))
    found = annealed(context, start, schedule, 1 + steps * len(individual) // STAGES)
    return individual if found is None or evaluate(context, found)[0] < profit else found
