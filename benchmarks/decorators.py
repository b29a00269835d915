"""What a decorator that only passes the call on costs the paper's algorithm.

    python -m benchmarks.decorators [--rounds 5] [--seeds 5]

Each seeded run is made with and without the decorator, in turns. Of its rounds, the one with the
least processor time counts.
"""

import argparse
import time
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any

import numpy as np

import ssap
from benchmarks.tables import show

INSTANCES = [f"paper:p{cell}" for cell in ["10_l250", "20_l375", "30_l375", "40_l375", "50_l500"]]
DECORATED = "mutate", "mate"


def passing_on(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: function(*arguments)


def seconds(instance: ssap.Instance, seed: int, decorated: str | None) -> float:
    began = time.process_time()
    toolbox = ssap.make_toolbox(instance, algorithm="paper", seed=seed)
    if decorated:
        toolbox.decorate(decorated, passing_on)
    ssap.solve(instance, toolbox=toolbox)
    return time.process_time() - began


def figures(instance: ssap.Instance, rounds: int, seeds: int) -> list[float]:
    """The microseconds of a plain evaluation, and the ratio with each decorator."""
    timings = [
        [[seconds(instance, seed, name) for name in (None, *DECORATED)] for seed in range(seeds)]
        for _ in range(rounds)
    ]
    plain, *others = np.min(timings, axis=0).sum(axis=0).tolist()
    runs = (ssap.solve(instance, algorithm="paper", seed=seed) for seed in range(seeds))
    return [
        1e6 * plain / sum(run.evaluations for run in runs),
        *(other / plain for other in others),
    ]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5, help="repeats of each run")
    parser.add_argument("--seeds", type=int, default=5, help="runs on each instance")
    given = parser.parse_args(arguments)
    seconds(ssap.load(INSTANCES[0]), 0, "mate")  # loads the kernels
    rows = {f"`{name}`": figures(ssap.load(name), given.rounds, given.seeds) for name in INSTANCES}
    rows["Geometric mean"] = list(map(geometric_mean, zip(*rows.values(), strict=True)))
    show(
        ["Instance", "An evaluation, µs", *(f"On `{name}`" for name in DECORATED)],
        (
            [name, f"{each:.0f}", *(f"{one:.2f}" for one in ratios)]
            for name, (each, *ratios) in rows.items()
        ),
    )


if __name__ == "__main__":
    main()
