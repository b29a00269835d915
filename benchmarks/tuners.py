"""ssap's tuner beside random search, Optuna's TPE and irace, on equal budgets of runs.

    python -m benchmarks.tuners [--seeds 10] [--real] [--out out/tuners]

Needs the `benchmark` extra and Debian's r-cran-irace. Nothing is timed, and the same command goes
on where it stopped. By default the tuners' runs come from a forest on a table of real runs. Each
winner is then scored twice: by the forest, and by real runs on the test instances.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from itertools import chain, product
from pathlib import Path
from typing import Any

import pandas as pd

import ssap
from benchmarks.tables import median_and_range, show
from benchmarks.tuning_peers import Runner, Winners, irace, optuna_tpe, random_search
from benchmarks.tuning_target import (
    BASE,
    SCENARIOS,
    TRAINING,
    Point,
    RealTarget,
    Scenario,
    forest_target,
)
from ssap.io.atomic import write_text
from ssap.stats.wilcoxon import holm, signed_rank
from ssap.study.experiment.design import Run
from ssap.study.experiment.loading import load_experiment
from ssap.study.tuning.checkpoint import Checkpoint
from ssap.study.tuning.racing import Race
from ssap.study.tuning.tuner import split_budget

Row = dict[str, Any]

OURS = "ssap"
BUDGETS = [300, 1000]


def ssap_race(scenario: Scenario, run: Runner, budgets: list[int], seed: int) -> Winners:
    """The search of `ssap tune`. It gives up the runs with which that would confirm its winner."""
    stand_ins = [ssap.generate(5, seed=number) for number in range(TRAINING)]
    content = {"instances": stand_ins, "base": BASE, "space": scenario.space, "seed": seed}
    design = load_experiment(content, tuning=True).design

    def point(configuration: int) -> Point:
        return design.configurations[configuration].point or scenario.defaults

    def evaluate(runs: list[Run]) -> list[float]:
        return [
            100 - run(point(one.configuration), one.instance, design.settings(one)["seed"] % 2**31)
            for one in runs
        ]

    winners = {}
    for budget in budgets:
        race = Race(Checkpoint("", scenario.defaults).evidence(design), [], evaluate, seed)
        *_, last = race.run(split_budget(design, 0, budget)[1])
        winners[budget] = point(last.survivors[0])
    return winners


TUNERS: dict[str, Callable[[Scenario, Runner, list[int], int], Winners]] = {
    OURS: ssap_race,
    "irace": irace,
    "Optuna": optuna_tpe,
    "random search": random_search,
}


def fresh_seeds(seed: int, count: int) -> range:
    """The winners of one tuner seed share their test seeds."""
    return range(seed * count, (seed + 1) * count)


def find_winners(name: str, rows: list[Row], chosen: argparse.Namespace) -> Iterator[None]:
    """Add the rows of each tuner and seed that has none, and yield after each."""
    real, table = RealTarget(name), chosen.out / f"runs_{name}.csv"
    forest = None if chosen.real else forest_target(real, chosen.table_runs, table)
    done = {(row["tuner"], row["seed"]) for row in rows if row["scenario"] == name}
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
    for seed, tuner in product(seeds, ["defaults", *chosen.tuners]):
        if (tuner, seed) in done:
            continue
        winners = {0: real.scenario.defaults}
        if tuner in TUNERS:
            winners = TUNERS[tuner](real.scenario, (forest or real).gap, chosen.budgets, seed)
        for budget, winner in winners.items():
            row = {"scenario": name, "tuner": tuner, "seed": seed, "budget": budget}
            scored = {"forest_gap": forest.test_gap(winner)} if forest else {}
            rows.append(row | {"winner": winner} | scored)
        yield


def score_by_real_runs(rows: list[Row], test_seeds: int) -> Iterator[None]:
    """Score each winner that lacks it, the largest budget first, and yield after each."""
    targets = {name: RealTarget(name) for name in SCENARIOS}
    for row in sorted(rows, key=lambda row: -row["budget"]):
        if "real_gap" not in row and test_seeds:
            seeds = fresh_seeds(row["seed"], test_seeds)
            row["real_gap"] = targets[row["scenario"]].test_gap(row["winner"], seeds)
            yield


def summary(rows: pd.DataFrame, column: str, budgets: list[int]) -> Iterator[list[str]]:
    """Gaps and mean ranks. A p is from Wilcoxon's test against ssap, corrected by Holm."""
    gaps = rows.pivot_table(column, ["budget", "scenario", "seed"], "tuner", sort=False)
    tuners = [tuner for tuner in TUNERS if tuner in gaps]
    cells = dict(list(gaps.loc[budgets, tuners].dropna().groupby(["budget", "scenario"])))
    tests = {
        (key, peer): signed_rank((seeds[peer] - seeds[OURS]).values).p
        for key, seeds in cells.items()
        for peer in tuners[1:]
    }
    corrected = dict(zip(tests, holm(list(tests.values()), len(tests)), strict=True))
    for key, seeds in cells.items():
        peers = (
            f"{median_and_range(seeds[one], '.1f')}, p = {corrected[key, one]:.2f}"
            for one in tuners[1:]
        )
        yield [f"{key[0]:,}", f"`{key[1]}`", median_and_range(seeds[OURS], ".1f"), *peers]
    for budget in budgets:
        ranks = gaps.xs(budget)[tuners].dropna().rank(axis=1).mean()
        yield [f"{budget:,}", "Mean rank", *(f"{rank:.2f}" for rank in ranks)]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/tuners"))
    parser.add_argument("--real", action="store_true", help="real runs throughout; takes hours")
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--tuners", nargs="+", choices=TUNERS, default=list(TUNERS))
    parser.add_argument("--budgets", nargs="+", type=int, default=BUDGETS)
    parser.add_argument("--seeds", type=int, default=10, help="of each tuner")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--test-seeds", type=int, default=1, help="real runs on a test instance")
    parser.add_argument("--table-runs", type=int, default=4000, help="real runs behind a forest")
    chosen = parser.parse_args(arguments)
    chosen.out.mkdir(parents=True, exist_ok=True)
    state = chosen.out / ("real.json" if chosen.real else "forest.json")

    rows = json.loads(state.read_text(encoding="utf-8")) if state.exists() else []
    steps = [find_winners(name, rows, chosen) for name in chosen.only]
    for _ in chain(*steps, score_by_real_runs(rows, chosen.test_seeds)):
        write_text(state, json.dumps(rows))
    table = pd.DataFrame(rows)
    table.to_csv(state.with_suffix(".csv"), index=False, float_format="%.4f")
    for column in table.columns.intersection(["forest_gap", "real_gap"]):
        print(table[table.tuner == "defaults"].groupby("scenario")[column].median(), end="\n\n")
        tuners = [tuner for tuner in TUNERS if tuner in set(table.tuner)]
        show(["Budget", "Scenario", *tuners], summary(table, column, chosen.budgets))


if __name__ == "__main__":
    main()
