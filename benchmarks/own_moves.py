"""The annealer of examples/own_moves.py: its speed beside the hybrid's own, and its profit.

For each seed, one run of the hybrid calls both annealers on every child, and their accounts give
the moves a second. A second run is the example's own algorithm, for the same time.
"""

import argparse
import runpy
import statistics
from collections.abc import Sequence
from pathlib import Path

import ssap

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "own_moves.py"))


def measure(instance: ssap.Instance, seed: int, seconds: float) -> tuple[float, float, float]:
    """The moves a second of the example and of ``anneal``, and the example's profit."""
    both = {"operators": {"local_search.cool": EXAMPLE["cool"]}, "cool.sweeps": 100}
    accounts = ssap.solve(instance, both, seed=seed, time_limit=seconds).accounts
    built_in = accounts["anneal" if instance.layout == "free" else "fill_blocks"]
    own_speed, speed = (one.moves / one.seconds for one in (accounts["cool"], built_in))
    alone = ssap.solve(instance, algorithm=EXAMPLE["restarts"], seed=seed, time_limit=seconds)
    return own_speed, speed, alone.profit or 0.0


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", help="a file, or the name of a built-in instance")
    parser.add_argument("--reference", type=float, help="a profit; by default the upper bound")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args(argv)
    instance = ssap.load(arguments.instance)
    reference = arguments.reference or ssap.upper_bound(instance)
    if not reference:
        parser.error("the instance has no bound; give --reference")

    print("| Seed | Example, million moves/s | Built in | Ratio | Share of the reference |")
    print("|---|---|---|---|---|")
    rows = []
    for seed in range(1, arguments.seeds + 1):
        own, built_in, profit = measure(instance, seed, arguments.seconds)
        rows.append((own / 1e6, built_in / 1e6, own / built_in, profit / reference))
        _print(seed, rows[-1])
    _print("mean", [statistics.mean(column) for column in zip(*rows, strict=True)])


def _print(label: object, row: Sequence[float]) -> None:
    print("| {} | {:.1f} | {:.1f} | {:.2f} | {:.2%} |".format(label, *row), flush=True)


if __name__ == "__main__":
    main()
