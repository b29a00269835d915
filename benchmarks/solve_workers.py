"""From which size `ssap solve --workers 2` pays. Needs two idle cores.

    python benchmarks/solve_workers.py [--products 50 200] [--seconds 5]

One process runs whole generations until the seconds are up; two workers then do the same ones.
"""

import argparse
import time

import ssap
from ssap.solving import precompile

ALGORITHMS = ("paper", "hybrid")


def speed_up(instance, algorithm, seconds, workers):
    settings = {"algorithm": algorithm, "generations": 10**6, "stall_generations": 0}
    alone = ssap.solve(instance, settings, callback=lambda run: run.seconds > seconds)
    shared = ssap.solve(
        instance,
        settings,
        map=workers.map,
        callback=lambda run: run.generation >= alone.generations,
    )
    if (shared.plan, shared.evaluations) != (alone.plan, alone.evaluations):
        raise SystemExit(f"{algorithm} on {instance.name}: the two runs differ")
    return f"{alone.seconds / shared.seconds:.2f} ({alone.generations} in {alone.seconds:.1f} s)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs="+", default=[50, 100, 200, 500, 1000])
    parser.add_argument("--seconds", type=float, default=5)
    options = parser.parse_args()
    precompile(ALGORITHMS)
    start = time.perf_counter()
    with ssap.Workers(2) as workers:
        print(f"Starting the workers took {time.perf_counter() - start:.1f} s more.\n")
        titles = " | ".join(f"`{name}`: speed-up (generations alone)" for name in ALGORITHMS)
        print(f"| Products | Shelves | {titles} |\n|---|---|---|---|")
        for products in options.products:
            shelves = min(10, max(3, products // 40))
            instance = ssap.generate(products, shelves, None, 1)
            cells = [speed_up(instance, name, options.seconds, workers) for name in ALGORITHMS]
            print(f"| {products:,} | {shelves} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
