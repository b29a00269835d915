"""Rebuilds Tables 4 and 5 of Czerniachowska and Hernes (2020) on the built-in suite.

python -m experiments.paper_tables [--quick] [--out FILE.md]
"""

import argparse
import math
import sys
from pathlib import Path

import pandas as pd

import ssap
from ssap.io.atomic import write_text
from ssap.model.suite import SUITE
from ssap.solving import precompile

# From doi:10.3390/math8111881, by (products, shelf length): the algorithm's profit in percent of
# CPLEX's when that is given the same time (Table 4), and the seconds of its best plan (Table 5).
PUBLISHED = {
    (10, 250): (86.36, 25), (10, 375): (86.97, 22), (10, 500): (87.64, 25),
    (10, 625): (85.37, 43), (10, 750): (91.42, 30),
    (20, 375): (83.30, 105), (20, 500): (75.76, 215), (20, 625): (73.34, 104),
    (20, 750): (71.43, 184),
    (30, 375): (89.17, 51), (30, 500): (61.59, 346), (30, 625): (59.08, 115),
    (30, 750): (72.12, 92),
    (40, 375): (94.20, 936), (40, 500): (85.79, 282), (40, 625): (73.13, 383),
    (40, 750): (71.47, 472),
    (50, 500): (69.81, 238), (50, 625): (77.83, 163), (50, 750): (77.09, 248),
}  # fmt: skip
QUICK = ["paper:p10_l625", "paper:p20_l250", "paper:p20_l375"]

REPORT = """\
# Tables 4 and 5, rebuilt

**These are not the authors' instances**, which were never published. The built-in suite follows
their design and has no plan in the same five cells, so compare ranges and means rather than single
cells. Published figures are from Czerniachowska and Hernes, Mathematics 2020, 8, 1881; their times
are from another program on another machine.

Written by `python -m experiments.paper_tables{flag}` with ssap {version}. Figures of the `paper`
algorithm are means over the runs that found a plan, of {seeds} with the seeds from 1 up.

## Table 4: profit in percent of the exact solver's

The exact solver runs once, to a proven optimum. The last three columns compare with the plan it
had after the `paper` algorithm's time in this cell, and after the mean and the longest such time of
the product set. A dash means that there was no plan.

{quality}

## Table 5: seconds

{times}
"""


def measure(name: str, seeds: int) -> dict:
    exact = ssap.solve(name, algorithm="exact")
    runs = [ssap.solve(name, algorithm="paper", seed=seed) for seed in range(1, seeds + 1)]
    found = [run for run in runs if run.plan is not None]
    best_at = [next(r["seconds"] for r in run.history if reached(r, run.profit)) for run in found]
    published = PUBLISHED.get(SUITE[name], (math.nan, math.nan))
    print(f"{name}: {exact.status}", file=sys.stderr)
    return {
        "Products": SUITE[name][0],
        "Length": SUITE[name][1],
        "Runs with a plan": len(found),
        "Published": published[0],
        "Published, best plan": published[1],
        "Best plan": mean(best_at),
        "Whole run": mean([run.seconds for run in found]),
        "Exact, to proof": math.nan if exact.plan is None else exact.seconds,
        "profit": mean([run.profit for run in found]),
        "trace": exact.history,
    }


def reached(row: dict, profit: float) -> bool:
    return row["best"] >= profit or math.isclose(row["best"], profit)


def mean(values: list[float]) -> float:
    return sum(values) / len(values) if values else math.nan


def best_by(trace: list[dict], seconds: float) -> float:
    return max((row["best"] for row in trace if row["seconds"] <= seconds), default=math.nan)


def with_shares(cells: pd.DataFrame) -> pd.DataFrame:
    by_set = cells.groupby("Products")["Whole run"]
    cells["Mean of the set"] = by_set.transform("mean").where(cells["Whole run"].notna())
    cells["Longest of the set"] = by_set.transform("max").where(cells["Whole run"].notna())
    for column, limits in {
        "Of the optimum": [math.inf] * len(cells),
        "Same time": cells["Whole run"],
        "Mean time": cells["Mean of the set"],
        "Longest time": cells["Longest of the set"],
    }.items():
        cells[column] = 100 * cells["profit"] / list(map(best_by, cells["trace"], limits))
    return cells


def markdown(cells: pd.DataFrame, labels: list[str], figures: list[str]) -> str:
    def numbers(values: pd.Series) -> list[str]:
        return ["-" if math.isnan(value) else f"{value:.2f}" for value in values]

    rows = [labels + figures, ["---:"] * len(labels + figures)]
    rows += [[*map(str, cell[labels]), *numbers(cell[figures])] for _, cell in cells.iterrows()]
    for name, summary in cells[figures].agg(["min", "mean", "max"]).iterrows():
        rows.append([f"**{name}**", *[""] * (len(labels) - 1), *numbers(summary)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="three cells and one seed")
    parser.add_argument("--out", type=Path, help="default: results/paper_tables.md, unless --quick")
    given = parser.parse_args(arguments)
    names, seeds = (QUICK, 1) if given.quick else (SUITE, 10)

    precompile(["paper", "exact"])
    cells = with_shares(pd.DataFrame([measure(name, seeds) for name in names]))
    shares = ["Published", "Of the optimum", "Same time", "Mean time", "Longest time"]
    times = ["Published, best plan", "Best plan", "Whole run", "Mean of the set"]
    report = REPORT.format(
        flag=" --quick" * given.quick,
        version=ssap.__version__,
        seeds=seeds,
        quality=markdown(cells, ["Products", "Length", "Runs with a plan"], shares),
        times=markdown(
            cells, ["Products", "Length"], [*times, "Longest of the set", "Exact, to proof"]
        ),
    )
    print(report, end="")
    if given.out or not given.quick:
        write_text(given.out or Path(__file__).parent / "results" / "paper_tables.md", report)


if __name__ == "__main__":
    main()
