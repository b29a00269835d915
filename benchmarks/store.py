"""The search under columns and blocks, against optima, against solvers, and against itself.

    python -m benchmarks.store optima --folder DIR [--seconds 2] [--seeds 5]
    python -m benchmarks.store solvers [--folder DIR ...] [--seconds 60] [--long 100]
    python -m benchmarks.store ablation [--folder DIR ...] [--seconds 3] [--seeds 5]

Needs an idle machine. Without a folder it takes the built-in stores. A folder holds JSON instances
and a reference.csv with the columns `instance` and `profit`, the best that is known.
"""

import argparse
import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import ssap
from benchmarks.contenders import run_apart
from ssap.model.suite import STORES

_OPERATORS = "quick_columns", "annealed_blocks", "by_region", "reanneal_blocks", "move_block"
VARIANTS: dict[str, dict[str, Any]] = {
    "full": {},
    # Fresh starts for as long as the time lasts, each with the same local search.
    "no evolution": {"population_size": 3000, "generations": 0, "without": ["quick_columns"]},
    **{
        f"no `{name}`": {"without": [name]} for name in (*_OPERATORS, "resize_block", "fill_blocks")
    },
}


class Case(NamedTuple):
    name: str
    instance: ssap.Instance
    reference: float  # NaN if none is known


def cases(folders: Sequence[Path], only: Sequence[str]) -> Iterator[Case]:
    known = [] if folders else [(name.partition(":")[2], name, "") for name in STORES]
    for folder in folders:
        for row in csv.DictReader((folder / "reference.csv").read_text("utf-8").splitlines()):
            known.append((row["instance"], str(folder / f"{row['instance']}.json"), row["profit"]))
    for name, source, profit in known:
        if not only or name in only:
            yield Case(name, ssap.load(source), float(profit or math.nan))


def optima(options: argparse.Namespace, chosen: list[Case]) -> None:
    """The hybrid's profit in percent of the reference."""
    _heading("Instance", "Reference", "Mean", "Worst")
    for case in chosen:
        shares = 100 * _profits(case, {}, options.seconds or 2, options.seeds) / case.reference
        _row(case.name, f"{case.reference:g}", f"{shares.mean():.2f}", f"{shares.min():.2f}")


def solvers(options: argparse.Namespace, chosen: list[Case]) -> None:
    """Profits, each solver in its own process on one core. Of the hybrid's seeds, the worst."""
    seconds = options.seconds or 60
    runs = [(name, seconds, 1) for name in options.solvers]
    runs += [("hybrid", limit, options.seeds) for limit in options.short]
    runs += [("hybrid", options.long, 1)] if options.long else []
    titles = [f"{name} {limit:g} s" for name, limit, _ in runs]
    _heading("Instance", *titles, "Hybrid: first plan (s)", "Hybrid: MB")
    for case in chosen:
        cells, first, megabytes = [], 0.0, 0.0
        for name, limit, seeds in runs:
            results, peak = run_apart(name, case.instance, limit, range(1, seeds + 1))
            plans = [[row for row in trace if row[1] > -math.inf] for trace, _ in results]
            cells.append(f"{min(rows[-1][1] for rows in plans):.1f}" if all(plans) else "no plan")
            if name == "hybrid":
                first = max(first, *(rows[0][0] if rows else math.inf for rows in plans))
                megabytes = max(megabytes, peak)
        _row(case.name, *cells, f"{first:.2f}", f"{megabytes:.0f}")


def ablation(options: argparse.Namespace, chosen: list[Case]) -> None:
    """Percent below the best of all runs, and the loss against the full hybrid."""
    profits = np.empty((len(VARIANTS), len(chosen), options.seeds))
    for column, case in enumerate(chosen):  # the variants take turns, so that drift hits all alike
        for row, settings in enumerate(VARIANTS.values()):
            profits[row, column] = _profits(case, settings, options.seconds or 3, options.seeds)
    gaps = 100 - 100 * profits / profits.max(axis=(0, 2), keepdims=True)
    _heading("Variant", *(case.name for case in chosen), "Mean loss")
    for name, own in zip(VARIANTS, gaps, strict=True):
        # The instances are fixed, so the independent unit is the seed.
        losses = (own - gaps[0]).mean(axis=0)
        margin = stats.sem(losses) * stats.t.ppf(0.975, len(losses) - 1)
        loss = "" if name == "full" else f"{losses.mean():+.2f} ± {margin:.2f}"
        _row(name, *(f"{mean:.2f}" for mean in own.mean(axis=1)), loss)


def _profits(case: Case, settings: dict[str, Any], seconds: float, seeds: int) -> Any:
    results = (
        ssap.solve(case.instance, settings, time_limit=seconds, seed=seed)
        for seed in range(1, seeds + 1)
    )
    return np.array([result.profit or 0.0 for result in results])


def _heading(*titles: str) -> None:
    _row(*titles)
    print("|---" * len(titles) + "|")


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main(arguments: Iterable[str] | None = None) -> None:
    tables = {table.__name__: table for table in (optima, solvers, ablation)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=tables)
    parser.add_argument("--folder", type=Path, nargs="+", default=[])
    parser.add_argument("--only", nargs="+", default=[], help="the names of instances")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--solvers", nargs="*", default=["exact", "cp-sat"])
    parser.add_argument(
        "--short", type=float, nargs="*", default=[2, 10], help="the hybrid's limits"
    )
    parser.add_argument("--long", type=float, default=100, help="one more limit, for one seed")
    options = parser.parse_args(None if arguments is None else list(arguments))
    if options.table == "optima" and not options.folder:
        parser.error("optima needs a --folder whose reference.csv gives them")
    if not (chosen := list(cases(options.folder, options.only))):
        parser.error("no instance has such a name")
    tables[options.table](options, chosen)


if __name__ == "__main__":
    main()
