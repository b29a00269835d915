"""The annealer of examples/own_moves.py: its speed beside the hybrid's own, and its profit.

For each seed, one run of the hybrid calls both annealers on every child, and their accounts give
the moves a second. A second run is the example's own algorithm, for the same time.
"""

import argparse
import runpy
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import ssap
from benchmarks.tables import median_and_range, show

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

    seeds = range(1, arguments.seeds + 1)
    own, built_in, profit = np.array([measure(instance, n, arguments.seconds) for n in seeds]).T
    columns = own / 1e6, built_in / 1e6, own / built_in, 100 * profit / reference
    show(
        ["Instance", "Million moves a second", "Those of `anneal`", "Ratio", "% of the reference"],
        [[f"`{arguments.instance}`", *map(median_and_range, columns)]],
    )


if __name__ == "__main__":
    main()
