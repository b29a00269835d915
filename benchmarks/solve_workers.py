"""From which size `ssap solve --workers 2` pays. Needs two idle cores.

    python -m benchmarks.solve_workers [--products 50 200] [--seconds 4] [--turns 1]

One process and two workers do each generation in turns, so that the machine's drift meets them
alike, until the one has spent the seconds. Each turn does that with another seed, and a cell is
their median.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import Any

import ssap
from benchmarks.tables import median_and_range
from ssap.solving import precompile

CASES: dict[str, dict[str, Any]] = {
    "`hybrid`": {"algorithm": "hybrid"},
    "`paper`": {"algorithm": "paper"},
    "`paper`, 5 ms `evaluate`": {"algorithm": "paper", "operators": {"evaluate": "__main__:slow"}},
}


def slow(individual: ssap.Individual, instance: ssap.Instance) -> tuple[float]:
    """Stands for a user's simulation: a rough profit, and then work until 5 ms are spent."""
    until = time.process_time() + 0.005
    items = (individual.facings + individual.extras).sum(axis=0)
    profit = float(items @ [product.profit for product in instance.products])
    while time.process_time() < until:
        pass
    return (profit,)


def timed_generations(
    instance: ssap.Instance, case: dict[str, Any], spread: Callable[..., Any]
) -> Iterator[tuple[ssap.Evolution, float]]:
    """A run after each generation, and the seconds that it has taken so far, with its setup."""
    began, spent = time.perf_counter(), 0.0
    toolbox = ssap.make_toolbox(instance, case, generations=10**6, stall_generations=0)
    toolbox.register("map", spread)
    for run in ssap.Evolution(toolbox):
        spent += time.perf_counter() - began
        yield run, spent
        began = time.perf_counter()


def speed_up(
    instance: ssap.Instance, case: dict[str, Any], seconds: float, workers: ssap.Workers
) -> float:
    runs = (timed_generations(instance, case, spread) for spread in (map, workers.map))
    for (alone, on_one), (shared, on_two) in zip(*runs, strict=True):  # noqa: B007
        if (shared.population, shared.evaluations) != (alone.population, alone.evaluations):
            raise SystemExit(f"{case} on {instance.name}: the two runs differ")
        if on_one > seconds and alone.generation > 0:
            break
    return on_one / on_two


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs="+", default=[50, 200, 500, 1000, 2000])
    parser.add_argument("--seconds", type=float, default=4)
    parser.add_argument("--turns", type=int, default=1)
    options = parser.parse_args()
    precompile(["hybrid", "paper"])
    start = time.perf_counter()
    with ssap.Workers(2) as workers:
        print(f"Starting the workers took {time.perf_counter() - start:.1f} s more.\n")
        print("Speed-up of two workers (and its range over the turns):\n")
        print(f"| Products | Shelves | {' | '.join(CASES)} |\n|---|---|---|---|---|")
        for products in options.products:
            shelves = min(10, max(3, products // 40))
            instance = ssap.generate(products, shelves, None, 1)
            turns = [
                [
                    speed_up(instance, case | {"seed": seed}, options.seconds, workers)
                    for case in CASES.values()
                ]
                for seed in range(1, options.turns + 1)
            ]
            cells = [median_and_range(ratios) for ratios in zip(*turns, strict=True)]
            print(f"| {products:,} | {shelves} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
