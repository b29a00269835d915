"""The hybrid beside the exact solver, plain HiGHS, OR-Tools CP-SAT or the paper's algorithm.

    python -m benchmarks.solvers [SOURCE...] [--seeds 5] [--out out/solvers]

A source is a group or an instance of `benchmarks.cases`, or a folder. The peers get the set-ups
that `benchmarks.peers` found. Needs the `benchmark` extra and an idle machine. Runs go one at a
time, on one core, and the same command goes on where it stopped.
"""

import argparse
import json
import math
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.cases import COMPARED, Case, cases
from benchmarks.contenders import OURS, PEERS, Contender
from benchmarks.peers import SETUPS, TARGET, WINNERS, best_setup, limit_of
from benchmarks.tables import median_and_range, show

SOLVERS = (*OURS, *PEERS)
_RIVALS = "hybrid", "exact", *PEERS
_KEY = ["instance", "solver", "seed", "limit", "setup"]


def measure(
    case: Case, solver: str, setup: str, limit: float, seeds: list[int]
) -> Iterator[dict[str, Any]]:
    enough = case.profit_at(0) if case.is_optimum else math.inf
    with closing(Contender(solver)) as contender:
        runs = contender.runs(
            case.instance, limit, seeds, enough, SETUPS.get(solver, {}).get(setup)
        )
    for seed, run in zip(seeds, runs, strict=True):
        yield dict(zip(_KEY, (case.name, solver, seed, limit, setup), strict=True)) | {
            "group": case.group,
            "seconds": run.seconds,
            "early": max(case.gap(run.profit_after(limit / 10)), 0),
            # A solver reports its last plan a moment after the limit.
            "final": max(case.gap(run.profit_after(1.1 * limit)), 0),
            "to_target": run.seconds_to(case.profit_at(TARGET)),
            "to_optimum": run.seconds_to(enough),
            "megabytes": run.megabytes,
            "trace": [(when, case.gap(profit)) for when, profit in run.trace],
        }


def show_cells(runs: pd.DataFrame, column: str, form: str) -> None:
    cells = runs.groupby(["instance", "solver"])[column].agg(median_and_range, form)
    solvers, names = list(runs.solver.unique()), runs.instance.unique()
    rows = ([f"`{name}`", *cells[name][solvers]] for name in names)
    show(["Instance", *solvers], (row for row in rows if set(row[1:]) != {"-"}))


def show_ratios(runs: pd.DataFrame, column: str) -> None:
    """For each seed, the geometric mean over a group of the times over the first solver's.

    A run that never gets there counts at its limit. That understates a rival's time, but would also
    understate the first solver's, so a group in which that one fails has no row.
    """
    first, *rivals = runs.solver.unique()
    rows = []
    for group, own in runs.groupby("group", sort=False):
        missed = np.isinf(own[column]).groupby(own.solver).sum()
        if not missed[first]:
            logs = np.log(np.minimum(own[column], own.limit)).groupby([own.seed, own.solver]).mean()
            times = np.exp(logs.unstack())
            ratios = (
                median_and_range(times[one] / times[first], ".1f") + " or more" * bool(missed[one])
                for one in rivals
            )
            rows.append([group, median_and_range(times[first], ".3f"), *ratios])
    show(["Group", f"{first}, s", *rivals], rows)


def draw(runs: pd.DataFrame, path: Path) -> None:
    import seaborn as sns
    from matplotlib.figure import Figure

    names = runs.instance.unique()
    figure = Figure(figsize=(12, 2.5 * math.ceil(len(names) / 4)), layout="constrained")
    axes = figure.subplots(math.ceil(len(names) / 4), 4, sharey=True, squeeze=False).ravel()
    colours = dict(zip(SOLVERS, sns.color_palette("colorblind"), strict=False))
    lines = {}
    for ax, name in zip(axes, names, strict=False):
        for run in runs[runs.instance == name].itertuples():
            if run.trace:
                seconds, gaps = np.array([*run.trace, (run.limit, run.trace[-1][1])]).T
                style = {"where": "post", "color": colours[run.solver], "lw": 1, "alpha": 0.8}
                (lines[run.solver],) = ax.step(seconds, gaps.clip(0.001, 100), **style)
            ax.set_xlim(0.002, run.limit)
        ax.axhline(TARGET, color="0.6", lw=0.8, ls=":")
        ax.set(title=name, xscale="log", yscale="log", ylim=(0.0007, 100))
    for ax in axes[len(names) :]:
        ax.remove()
    figure.supxlabel("Seconds")
    figure.supylabel("% below the optimum or bound (none is drawn as 0.001)")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines))
    figure.savefig(path, dpi=80)


def all_runs(given: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Those that the folder lacks are made, and added to it."""
    file = given.out / "runs.jsonl"
    stored = map(json.loads, file.read_text("utf-8").splitlines() if file.exists() else [])
    known = {tuple(run[key] for key in _KEY): run for run in stored}
    for case in cases(given.sources):
        for solver in given.solvers:
            setup = best_setup(solver, case, given.setups) if solver in PEERS else "defaults"
            limit, seeds = given.seconds or limit_of(case), range(1, given.seeds + 1)
            found = {seed: known.get((case.name, solver, seed, limit, setup)) for seed in seeds}
            yield from filter(None, found.values())
            if missing := [seed for seed in seeds if not found[seed]]:
                for run in measure(case, solver, setup, limit, missing):
                    with file.open("a", encoding="utf-8") as out:
                        print(json.dumps(run), file=out)
                    yield run


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=COMPARED)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--solvers", nargs="+", default=_RIVALS, choices=SOLVERS)
    parser.add_argument("--seconds", type=float, help="the limit of each run")
    parser.add_argument("--setups", type=Path, default=WINNERS, help="from benchmarks.peers")
    parser.add_argument("--out", type=Path, default=Path("out/solvers"))
    given = parser.parse_args(arguments)
    given.out.mkdir(parents=True, exist_ok=True)
    runs = pd.DataFrame(all_runs(given))
    draw(runs, given.out / "anytime.png")
    for title, column, form in (
        ("Percent below the reference at the limit", "final", ".2f"),
        ("And at a tenth of the limit", "early", ".2f"),
        (f"Seconds to {TARGET}% below it", "to_target", ".3f"),
        ("Seconds taken", "seconds", ".1f"),
        ("Peak MB", "megabytes", ".0f"),
    ):
        print(f"{title}\n")
        show_cells(runs, column, form)
    for title, column in (f"{TARGET}% below the reference", "to_target"), ("optimum", "to_optimum"):
        print(f"How many times as long the others take to {title}\n")
        show_ratios(runs, column)


if __name__ == "__main__":
    main()
