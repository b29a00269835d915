"""How often the report's conclusion names an interaction, on synthetic results.

python -m experiments.interactions
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments import command, synthetic
from ssap.analysis import add_gaps, compare, conclusion
from ssap.analysis.interactions import interaction_tests

# Each has a standard deviation of 1.
NOISES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "skewed": lambda rng, size: rng.exponential(size=size),
    "heavy-tailed": lambda rng, size: rng.standard_t(3, size) / np.sqrt(3),
}


class World(NamedTuple):
    noise: str = "normal"
    unlike_instances: float = 1  # the ratio of the largest scale to the smallest
    unlike_cells: float = 1  # the ratio between the noise at the two values of `a`
    main_effects: float = 1


WORLDS = {
    **{name: World(name) for name in NOISES},
    "normal, no main effects": World(main_effects=0),
    "normal, unlike instances": World(unlike_instances=100),
    "skewed, unlike instances and cells": World("skewed", 100, 3),
}
INSTANCES, REPEATS = 5, 10


def study(seed, world, interaction):
    """The effects of `b` at the two values of `a` differ by ``interaction``."""
    grid, rng = {"a": [-0.5, 0.5], "b": [-0.5, 0.5]}, np.random.default_rng([seed, 1])
    frame = synthetic.results(seed, grid, instances=INSTANCES, repeats=REPEATS)
    instance, a, b = pd.factorize(frame.instance)[0], frame.a, frame.b
    spread = np.where(a > 0, world.unlike_cells, 1)
    noise = NOISES[world.noise](rng, len(frame)) * spread / np.sqrt(np.mean(spread**2))
    luck = rng.normal(size=(INSTANCES, REPEATS))[instance, frame.repeat]
    gap = world.main_effects * (2 * a + b) + interaction * a * b + luck + noise
    scale = np.geomspace(1 / world.unlike_instances, 1, INSTANCES)[instance]
    return add_gaps(frame.assign(profit=100 - scale * gap))


def is_named(runs):
    # No corrected p-value is below the raw one, so most studies need no conclusion.
    could_be = interaction_tests(runs)[0]["p_raw"] < 0.05
    return could_be and "they interact" in " ".join(conclusion(compare(runs)))


def main(arguments=None):
    chosen = command.options(__doc__, arguments)
    rows = [
        (name, size, trials, sum(is_named(study(seed, world, size)) for seed in range(trials)))
        for name, world in WORLDS.items()
        for size, trials in ([(3, 1)] if chosen.quick else [(0, 500), (1, 100)])
    ]
    table = pd.DataFrame(rows, columns=["noise", "interaction", "studies", "named"])
    command.save_table(table, "interactions", chosen)


if __name__ == "__main__":
    main()
