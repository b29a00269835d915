"""The fitness by which a run ranks individuals."""

import math
from numbers import Real

from ssap.errors import InputError, brief
from ssap.operators.chromosome import Individual
from ssap.operators.evaluation import evaluate
from ssap.search.toolbox import Toolbox


def rate(toolbox: Toolbox, individual: Individual) -> float:
    """Set the fitness and return it. A user's ``evaluate`` sees valid individuals only."""
    (fitness,) = evaluate(toolbox._context, individual)
    if fitness > -math.inf and not toolbox.is_builtin("evaluate"):
        values = toolbox.evaluate(individual)
        value = values[0] if isinstance(values, tuple | list) and len(values) == 1 else values
        if not isinstance(value, Real) or math.isnan(value) or value == math.inf:
            raise InputError("evaluate", f"should return one number, not {brief(values)}")
        fitness = float(value)
    # Sums of the same profits differ in their last digits, which must not count as a gain.
    fitness = float(f"{fitness:.12g}")
    individual.fitness.wvalues = (fitness,)
    return fitness
