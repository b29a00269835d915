"""The hybrid where it is hardest pressed, beside an earlier release if one is given.

    python -m benchmarks.hybrid proof   [--folder DIR] [--release DIR]
    python -m benchmarks.hybrid optimum [--folder DIR] [--seeds 2] [--seconds 10]
    python -m benchmarks.hybrid small   [--count 320 | --folder DIR] [--seconds 1] [--release DIR]
    python -m benchmarks.hybrid quality --folder DIR... [--seconds 3] [--release DIR]
    python -m benchmarks.hybrid pace    --folder DIR... [--seeds 2] [--seconds 2] [--release DIR]
    python -m benchmarks.hybrid aisle   [--seconds 15] [--release DIR]

A folder holds instances and a reference.csv with the columns instance, status and profit. The
release is a source folder. The versions run in turns, and the machine should be idle.
"""

import argparse
import csv
import math
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import ssap
from benchmarks.cases import coarse
from benchmarks.contenders import run_here, warm_up
from benchmarks.releases import CURRENT, Run, Solver

Versions = dict[str, Solver]


class Target(NamedTuple):
    file: Path
    profit: float  # the best known, or a bound
    is_optimum: bool


def listed(folder: Path) -> Iterator[Target]:
    """The instances of a folder that have a plan."""
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        if row["profit"]:
            file = folder / f"{row['instance']}.json"
            yield Target(file, float(row["profit"]), row.get("status") == "optimal")


def proven(instances: Iterable[ssap.Instance], folder: Path) -> Iterator[Target]:
    """Those of the instances that have a plan with some profit, each with its optimum."""
    with ssap.Workers() as workers:
        optima = workers.map(_optimum, given := list(instances))
    for number, (instance, profit) in enumerate(zip(given, optima, strict=True)):
        if profit > 0:
            ssap.save_instance(instance, file := folder / f"{number}.json")
            yield Target(file, profit, True)


def _optimum(instance: ssap.Instance) -> float:
    """0 if there is no plan. A good start shortens the proof."""
    start = ssap.solve(instance, generations=5, seed=0).plan
    return ssap.solve(instance, algorithm="exact", start=start).profit or 0.0


def with_optimum(folders: list[Path], scratch: Path) -> list[Target]:
    """The folders' instances that have a proven optimum; with no folder, the built-in suite's."""
    if folders:
        return [one for folder in folders for one in listed(folder) if one.is_optimum]
    cells = product(range(10, 51, 10), range(250, 751, 125))
    return list(proven((ssap.load("paper:p{}_l{}".format(*cell)) for cell in cells), scratch))


def percent(run: Run, target: Target) -> float:
    return 100 * (run.profit or 0) / target.profit


def in_turns(versions: Versions, targets: list[Target], seconds: float) -> dict[str, list[Run]]:
    """A run that has reached a known optimum ends there."""
    runs: dict[str, list[Run]] = {name: [] for name in versions}
    for file, profit, is_optimum in targets:
        for name, solver in versions.items():
            enough = profit if is_optimum else None
            runs[name].append(solver.solve(file, enough, time_limit=seconds))
    return runs


def show(titles: list[str], rows: Iterable[list[object]]) -> None:
    for cells in titles, ["---"] * len(titles), *rows:
        print(f"| {' | '.join(map(str, cells))} |")
    print(flush=True)


def proof(versions: Versions, given: argparse.Namespace, scratch: Path) -> None:
    """What ``ssap solve`` does with no options: the release adds a bound, and this a proof."""
    targets = with_optimum(given.folder, scratch)
    runs: dict[str, list[Run]] = {name: [] for name in versions}
    for target in targets:
        for name, solver in versions.items():
            extra = {"prove": True} if name == "now" else {}
            runs[name].append(solver.solve(target.file, bound=True, **extra))
    show(
        ["Version", "Instances", "At the optimum", "Proven", "Seconds, geometric mean"],
        (
            [
                *(name, len(own)),
                sum(percent(*pair) > 100 - 1e-6 for pair in zip(own, targets, strict=True)),
                sum(run.status == "optimal" for run in own),
                f"{geometric_mean(run.seconds for run in own):.3f}",
            ]
            for name, own in runs.items()
        ),
    )


def optimum(versions: Versions, given: argparse.Namespace, scratch: Path) -> None:
    """The time to 99.5% and to the optimum. A run that never gets there counts at its limit."""
    solvers, limit, shares = ("hybrid", "highs"), given.seconds or 10, (0.995, 1 - 1e-9)
    times: dict[tuple[str, float], list[float]] = {key: [] for key in product(solvers, shares)}
    for solver in solvers:
        warm_up(solver)
    for file, best, _ in with_optimum(given.folder, scratch):
        for seed, solver in product(range(1, given.seeds + 1), solvers):
            trace, _ = run_here(solver, ssap.load(file), limit, seed, shares[-1] * best)
            for share in shares:
                reached = [when for when, profit in trace if profit >= share * best]
                times[solver, share].append(min([*reached, limit]))
    rows = []
    for share in shares:
        ours, theirs = (geometric_mean(times[solver, share]) for solver in solvers)
        missed = " and ".join(str(times[solver, share].count(limit)) for solver in solvers)
        cells = f"{ours:.4f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"
        rows.append([f"{share:.1%}", *cells, f"{missed} of {len(times['hybrid', share])}"])
    show(["Target", "Hybrid, s", "Plain HiGHS, s", "Times sooner", "Runs that missed it"], rows)


def small(versions: Versions, given: argparse.Namespace, scratch: Path) -> None:
    """A few of the generated instances have no plan, and are left out."""
    generated = map(coarse, range(given.seed, given.seed + given.count))
    targets = with_optimum(given.folder, scratch) if given.folder else [*proven(generated, scratch)]
    rows = []
    for name, runs in in_turns(versions, targets, given.seconds or 1).items():
        gaps = [100 - percent(*pair) for pair in zip(runs, targets, strict=True)]
        below = (sum(gap > least for gap in gaps) for least in (1e-6, 0.2, 0.5))
        rows.append([name, len(gaps), *below, f"{max(0, *gaps):.2f}"])
    show(["Version", "Runs", "Below the optimum", "By over 0.2%", "By over 0.5%", "Worst, %"], rows)


def quality(versions: Versions, given: argparse.Namespace, _: Path) -> None:
    """Percent of the reference's profit."""
    rows = []
    for folder in given.folder:
        targets = list(listed(folder))
        rows.append([folder.name, len(targets)])
        for runs in in_turns(versions, targets, given.seconds or 3).values():
            shares = [percent(*pair) for pair in zip(runs, targets, strict=True)]
            rows[-1] += [f"{fmean(shares):.3f}", f"{min(shares):.3f}"]
    columns = [f"{name}: {what}" for name in versions for what in ("mean", "worst")]
    show(["Folder", "Instances", *columns], rows)


def pace(versions: Versions, given: argparse.Namespace, _: Path) -> None:
    """The time to 99.9% of the reference. A run that never gets there counts at its limit."""
    rows, limit = [], given.seconds or 2
    for folder in given.folder:
        times: dict[str, list[float]] = {name: [] for name in versions}
        for target, seed, name in product(listed(folder), range(given.seeds), versions):
            run = versions[name].solve(
                target.file, 0.999 * target.profit, time_limit=limit, seed=seed
            )
            times[name].append(min(run.reached or limit, limit))
        rows.append([folder.name])
        for own in times.values():
            rows[-1] += [f"{geometric_mean(own):.4f}", f"{own.count(limit)} of {len(own)}"]
    show(["Folder", *(f"{name}: {what}" for name in versions for what in ("s", "missed"))], rows)


def aisle(versions: Versions, given: argparse.Namespace, scratch: Path) -> None:
    """2,000 products on 100 shelves, against the least bound that a run gives."""
    ssap.save_instance(ssap.generate(2000, 100, seed=given.seed), file := scratch / "aisle.json")
    runs = {name: one.solve(file, time_limit=given.seconds or 15) for name, one in versions.items()}
    target = Target(file, min(run.bound or math.inf for run in runs.values()), False)
    rows = ([name, f"{percent(run, target):.3f}", run.generations] for name, run in runs.items())
    show(["Version", "% of the bound", "Generations begun"], rows)


PARTS = {part.__name__: part for part in (proof, optimum, small, quality, pace, aisle)}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--release", type=Path, help="the earlier source folder")
    parser.add_argument("--folder", type=Path, nargs="+", default=[], help="of instances")
    parser.add_argument("--seconds", type=float, help="the limit of each run")
    parser.add_argument("--seeds", type=int, default=2, help="runs for a time to a target")
    parser.add_argument("--count", type=int, default=320, help="of small instances")
    parser.add_argument("--seed", type=int, default=11_000, help="of the first generated instance")
    given = parser.parse_args(arguments)
    if given.part in ("quality", "pace") and not given.folder:
        parser.error(f"{given.part} needs --folder")

    sources = {"release": given.release, "now": CURRENT} if given.part != "optimum" else {}
    versions = {name: Solver(source) for name, source in sources.items() if source}
    try:
        with TemporaryDirectory() as scratch:
            PARTS[given.part](versions, given, Path(scratch))
    finally:
        for solver in versions.values():
            solver.close()


if __name__ == "__main__":
    main()
