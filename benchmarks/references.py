"""One algorithm against published values or proven optima.

    python -m benchmarks.references SOURCE... [--seconds 10] [--seeds 5] [--summary]

A source is a group of `benchmarks.cases`, or a folder of JSON instances with a reference.csv. That
has the columns instance and profit, and may have status and bound. A run ends early at a profit
whose status is `optimal`. Cells are percent of the reference.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

import ssap
from benchmarks.cases import Case, cases
from benchmarks.tables import median_and_range, show


def share(case: Case, given: argparse.Namespace, seed: int) -> float:
    def is_done(run: Any) -> bool:
        return case.is_optimum and run.best >= case.profit_at(0)

    settings = {"algorithm": given.algorithm, "time_limit": given.seconds, "seed": seed}
    return 100 - case.gap(ssap.solve(case.instance, settings, callback=is_done).profit)


def rows(source: str, given: argparse.Namespace) -> Iterator[list[object]]:
    """The last row takes each seed's mean over the instances."""

    def row(title: str, shares: np.ndarray) -> list[object]:
        reached = f"{(shares > 100 - 1e-6).sum()} of {shares.size}"
        return [title, median_and_range(shares.mean(axis=0)), f"{shares.min():.2f}", reached]

    measured = []
    for case in cases([source]):
        measured.append([share(case, given, seed + 1) for seed in range(given.seeds)])
        if not given.summary:
            yield row(case.name, np.array(measured[-1:]))
    yield row(f"{case.group}, mean of {len(measured)}", np.array(measured))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--seconds", type=float, default=10, help="the limit of each run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--algorithm", default="hybrid")
    parser.add_argument("--summary", action="store_true", help="one row for each source")
    given = parser.parse_args(arguments)
    show(
        ["Instances", "Percent", "Worst run", "Runs at the reference or above"],
        (row for source in given.sources for row in rows(source, given)),
    )


if __name__ == "__main__":
    main()
