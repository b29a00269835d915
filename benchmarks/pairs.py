"""The hybrid under pairs: what its evolution is worth, and how a generation's time grows.

    python -m benchmarks.pairs ablation FOLDER... [--seconds 4] [--seeds 10] [--out out/pairs.csv]
    python -m benchmarks.pairs scaling [--products 200 2000] [--seeds 5]

A folder holds instances and a reference.csv with the columns instance and profit. The ablation
gives each run the same CPU time, and goes on from the rows that are already in its file.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
from scipy import stats

import ssap
import ssap.clock
from benchmarks.hybrid import listed, show

_ALONE = {"without": ["crossover"]}
_HOT = {"anneal.temperature": 2.4}  # a plan that has no parents gains from a hotter start
_LONG = "three long annealings"
VARIANTS: dict[str, dict[str, Any]] = {
    "hybrid": {},
    "no crossover": _ALONE | {"mutation_rate": 1},
    "restarts": _HOT | {"population_size": 3000, "generations": 0},
    "one long run": _ALONE | {"population_size": 2, "mutation_rate": 1},
    _LONG: _HOT | {"population_size": 30, "generations": 0},
}
_STEPS, _GENERATIONS = 150, 4


@cache
def _prepared(file: Path) -> tuple[ssap.Instance, float]:
    """The instance, and the seconds that one annealing of the usual length takes on it."""
    ssap.clock.perf_counter = time.process_time  # type: ignore[attr-defined]
    instance = ssap.load(file)
    ssap.solve(instance, generations=1, population_size=4)
    account = ssap.solve(instance, _HOT, generations=0, anneal_steps=_STEPS).accounts["anneal"]
    return instance, account.seconds / account.calls


def _profit(job: tuple[Path, int, str, float]) -> float:
    file, seed, variant, seconds = job
    (instance, each), settings = _prepared(file), VARIANTS[variant]
    if variant == _LONG:
        settings = settings | {"anneal_steps": int(_STEPS * 0.28 * seconds / each)}
    return ssap.solve(instance, settings, time_limit=seconds, seed=seed).profit or 0.0


def ablation(given: argparse.Namespace) -> None:
    references = {one.file: one.profit for folder in given.folders for one in listed(folder)}
    if not given.out.exists():
        given.out.parent.mkdir(parents=True, exist_ok=True)
        given.out.write_text("folder,instance,seed,variant,percent\n")
    done = set(pd.read_csv(given.out)[["instance", "seed", "variant"]].itertuples(False, None))
    jobs = [
        (file, seed, variant, given.seconds)
        for seed, file, variant in product(range(1, given.seeds + 1), references, VARIANTS)
        if (file.stem, seed, variant) not in done
    ]
    with ProcessPoolExecutor(given.workers) as pool, given.out.open("a") as out:
        for (file, seed, variant, _), profit in zip(jobs, pool.map(_profit, jobs), strict=True):
            cells = file.parent.name, file.stem, seed, variant, 100 * profit / references[file]
            print(*cells, sep=",", file=out, flush=True)
    for folder, runs in pd.read_csv(given.out).groupby("folder"):
        show([str(folder), "Mean", "Worst", "Behind the hybrid", "Instances behind"], _rows(runs))


def _rows(runs: pd.DataFrame) -> list[list[object]]:
    table = runs.pivot(index=["instance", "seed"], columns="variant", values="percent").dropna()
    rows: list[list[object]] = []
    for variant in VARIANTS:
        behind = table["hybrid"] - table[variant]
        # The instances are fixed, so the independent unit is the seed.
        by_seed, by_instance = behind.groupby("seed").mean(), behind.groupby("instance").mean()
        level = 1 - 0.025 / (len(VARIANTS) - 1)  # the intervals hold together, by Bonferroni
        margin = stats.sem(by_seed) * stats.t.ppf(level, len(by_seed) - 1)
        contrast = f"{by_seed.mean():+.3f} ± {margin:.3f}", f"{(by_instance > 0).sum()}"
        figures = f"{table[variant].mean():.3f}", f"{table[variant].min():.3f}"
        rows.append([variant, *figures, *(("", "") if variant == "hybrid" else contrast)])
    return rows


def _generation(products: int, seed: int) -> float:
    """In seconds. Every size has 40 cm of shelf for each product, on eight shelves."""
    instance = ssap.generate(products, 8, 5 * products, 11, store=True, layout="free", pairs=True)
    ends: list[float] = []
    settings = {"generations": _GENERATIONS, "seed": seed}
    ssap.solve(instance, settings, callback=lambda run: ends.append(run.seconds))
    return (ends[-1] - ends[0]) / (len(ends) - 1)


def scaling(given: argparse.Namespace) -> None:
    few, many = given.products
    _generation(few, 0)  # loads the kernels
    times = [(_generation(few, n), _generation(many, n)) for n in range(1, given.seeds + 1)]
    ratios = [slow / quick for quick, slow in times]
    seconds = [f"{median(column):.3f}" for column in zip(*times, strict=True)]
    ratio = f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
    show([f"{few} products, s", f"{many} products, s", "Ratio"], [[*seconds, ratio]])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["ablation", "scaling"])
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--seconds", type=float, default=4)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--products", type=int, nargs=2, default=[200, 2000])
    parser.add_argument("--out", type=Path, default=Path("out/pairs.csv"))
    given = parser.parse_args(arguments)
    (ablation if given.part == "ablation" else scaling)(given)


if __name__ == "__main__":
    main()
