"""How the hybrid's time per generation and its memory grow with the instance.

    python -m benchmarks.scaling [--products 200 2000] [--shelves 8] [--seeds 5] [--pairs]

Several numbers of shelves pair up with those of the products. Each run has a process of its own.
The sizes take turns, so that the machine's drift meets them alike.
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle

import numpy as np

import ssap
from benchmarks.contenders import peak_megabytes
from benchmarks.tables import median_and_range, show

GENERATIONS = 4


def measure(size: tuple[int, int], seed: int, pairs: bool) -> tuple[float, float, float]:
    """The seconds of the first population and of a generation, and the peak megabytes."""

    def instance(products: int, shelves: int) -> ssap.Instance:
        kind = {"store": True, "layout": "free", "pairs": True} if pairs else {}
        return ssap.generate(products, shelves, 40 * products // shelves, 11, **kind)

    ssap.solve(instance(30, 3), generations=2)  # loads the kernels
    ends: list[float] = []
    settings = {"generations": GENERATIONS, "seed": seed}
    ssap.solve(instance(*size), settings, callback=lambda run: ends.append(run.seconds))
    return ends[0], (ends[-1] - ends[0]) / max(len(ends) - 1, 1), peak_megabytes()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs="+", default=[200, 2000])
    parser.add_argument("--shelves", type=int, nargs="+", default=[8])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--pairs", action="store_true", help="as many for each product")
    given = parser.parse_args(arguments)
    sizes = list(zip(given.products, cycle(given.shelves), strict=False))
    seeds = [seed + 1 for seed in range(given.seeds) for _ in sizes]
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        runs = list(pool.map(partial(measure, pairs=given.pairs), sizes * given.seeds, seeds))
    first, each, peak = np.reshape(runs, (given.seeds, len(sizes), 3)).T
    columns = (first, ".2f"), (each, ".2f"), (each / each[0], ".1f"), (peak, ".0f")
    show(
        ["Products", "Shelves", "First population, s", "A generation, s", "Ratio", "Peak MB"],
        (
            [f"{products:,}", shelves, *(median_and_range(one[row], form) for one, form in columns)]
            for row, (products, shelves) in enumerate(sizes)
        ),
    )


if __name__ == "__main__":
    main()
