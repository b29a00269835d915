"""How the hybrid's time per generation and its memory grow with the instance.

    python -m benchmarks.scaling [--products 200 500 1000 2000] [--shelves 8] [--turns 3]

Several numbers of shelves pair up with those of the products. Each run has a process of its own.
The sizes take turns, so that the machine's drift meets them alike. Each turn has its own seed, and
a cell is their median.
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from statistics import median

import ssap
from benchmarks.contenders import peak_megabytes
from ssap.model.tabulation import build_table
from ssap.solving import precompile

GENERATIONS = 4


def instance_of(products, shelves):
    """All sizes have 40 cm of shelf for each product."""
    return ssap.generate(products, shelves, 40 * products // shelves, 11)


def measure(size, seed):
    precompile(["hybrid"])
    idle, ends = peak_megabytes(), []
    settings = {"generations": GENERATIONS, "seed": seed}
    ssap.solve(instance_of(*size), settings, callback=lambda run: ends.append(run.seconds))
    peak = peak_megabytes()
    return ends[0], (ends[-1] - ends[0]) / max(len(ends) - 1, 1), peak, peak - idle


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--products", type=int, nargs="+", default=[200, 500, 1000, 2000])
    parser.add_argument("--shelves", type=int, nargs="+", default=[8])
    parser.add_argument("--turns", type=int, default=3)
    given = parser.parse_args(arguments)
    sizes = list(zip(given.products, cycle(given.shelves), strict=False))
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        seeds = [turn + 1 for turn in range(given.turns) for _ in sizes]
        runs = list(pool.map(measure, sizes * given.turns, seeds))
    print(
        "| Products | Shelves | Options | First population, s | A generation, s | Peak MB |", end=""
    )
    print(" Of it for the run |\n|---|---|---|---|---|---|---|")
    for number, size in enumerate(sizes):
        first, each, peak, own = map(median, zip(*runs[number :: len(sizes)], strict=True))
        options = len(build_table(instance_of(*size)).options)
        cells = f"{options:,} | {first:.2f} | {each:.2f} | {peak:.0f} | {own:.0f}"
        print(f"| {size[0]:,} | {size[1]} | {cells} |")


if __name__ == "__main__":
    main()
