"""A researcher's own functions, as experiment files name them."""

from typing import Annotated

from ssap.parameters import Range


def sampler(toolbox, *, draws: Annotated[int, Range(1, 6)] = 2):
    """Its number of evaluations shows the value that its parameter had."""
    for _ in range(draws):
        toolbox.evaluate(toolbox.individual())


def shake(individual, rng, *, strength=0.1):
    return (individual,)


def few_facings(instance, plan):
    return max(0, sum(placement.facings for placement in plan.placements) - 85)


def watch(run):
    run.log(watched=1)
