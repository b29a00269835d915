"""What the hybrid's operators and its evolution are worth, at equal processor time.

    python -m benchmarks.ablation {operators,blocks,evolution} [SOURCE...] [--seconds S] [--seeds N]

A source is a group or an instance of `benchmarks.cases`, or a folder. The runs' clocks count
processor time, so the machine need not be idle. The same command goes on where it stopped.
"""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

import ssap
import ssap.clock
from benchmarks.cases import Case, cases
from benchmarks.tables import show


def _without(*names: str) -> dict[str, dict[str, Any]]:
    return {f"no `{name}`": {"without": [name]} for name in names}


# Fresh starts for as long as the time lasts, each with the same local search.
_RESTARTS = {"population_size": 3000, "generations": 0}
_MUTATING = {"without": ["crossover"], "mutation_rate": 1}
VARIANTS: dict[str, dict[str, dict[str, Any]]] = {
    "operators": {
        "full": {},
        "no evolution": _RESTARTS,
        "with `recombine`": {"also": ["recombine"]},
        **_without("crossover", "lp_rounding", "toggle_category", "swap_shelves", "beam_search"),
        **_without("anneal", "ejection_chains", "pack_shelves", "spread"),
    },
    "blocks": {
        "full": {},
        "no evolution": _RESTARTS | {"without": ["quick_columns"]},
        **_without("quick_columns", "annealed_blocks", "by_region", "reanneal_blocks"),
        **_without("move_block", "resize_block", "fill_blocks"),
    },
    "evolution": {
        "full": {},
        # A plan that has no parents gains from a hotter start.
        "restarts": _RESTARTS | {"anneal.temperature": 2.4},
        "one long run": _MUTATING | {"population_size": 2},
        "no crossover": _MUTATING,
    },
}
SOURCES = {"operators": ["p500", "hard"], "blocks": ["stores"], "evolution": ["pairs"]}


def _count_processor_time() -> None:
    ssap.clock.perf_counter = time.process_time  # type: ignore[attr-defined]


def _gap(case: Case, settings: dict[str, Any]) -> float:
    return min(case.gap(ssap.solve(case.instance, settings).profit), 100)


def rows(runs: pd.DataFrame, variants: list[str]) -> Iterator[list[object]]:
    gaps = runs.pivot_table("gap", ["instance", "seed"], "variant").dropna()
    yield [variants[0], f"{gaps[variants[0]].mean():.3f}", "", ""]
    for variant in variants[1:]:
        loss = gaps[variant] - gaps[variants[0]]
        # The instances are fixed, so the independent unit is the seed.
        by_seed, by_instance = loss.groupby("seed").mean(), loss.groupby("instance").mean()
        level = 1 - 0.025 / (len(variants) - 1)  # the intervals hold together, by Bonferroni
        margin = stats.sem(by_seed) * stats.t.ppf(level, len(by_seed) - 1)
        behind, ahead = (by_instance > 1e-9).sum(), (by_instance < -1e-9).sum()
        figures = f"{gaps[variant].mean():.3f}", f"{by_seed.mean():+.3f} ± {margin:.3f}"
        yield [variant, *figures, f"{behind} and {ahead}"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=VARIANTS)
    parser.add_argument("sources", nargs="*")
    parser.add_argument("--seconds", type=float, default=1, help="the limit of each run")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("out/ablation"))
    given = parser.parse_args(arguments)
    variants, chosen = VARIANTS[given.study], list(cases(given.sources or SOURCES[given.study]))
    if not (file := given.out / f"{given.study}_{given.seconds:g}s.csv").exists():
        given.out.mkdir(parents=True, exist_ok=True)
        file.write_text("instance,seed,variant,gap\n")
    done = set(pd.read_csv(file)[["instance", "seed", "variant"]].itertuples(False, None))
    with ProcessPoolExecutor(given.workers, initializer=_count_processor_time) as pool:
        jobs = {
            key: pool.submit(_gap, case, settings | {"time_limit": given.seconds, "seed": seed + 1})
            for seed, case, (name, settings) in product(
                range(given.seeds), chosen, variants.items()
            )
            if (key := (case.name, seed + 1, name)) not in done
        }
        with file.open("a") as out:
            for key, job in jobs.items():
                print(*key, job.result(), sep=",", file=out, flush=True)
    runs = pd.read_csv(file)
    runs = runs[runs.instance.isin([case.name for case in chosen]) & (runs.seed <= given.seeds)]
    titles = ["Variant", "Mean gap, %", "Points lost", "Instances behind and ahead"]
    show(titles, rows(runs, list(variants)))


if __name__ == "__main__":
    main()
