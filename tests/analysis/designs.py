"""Draws designs of experiments, runs them, and holds each report to what any report must be.

python -m tests.analysis.designs 500
"""

import argparse
import html
import logging
import math
import re
import sys
import tempfile
import traceback
import warnings
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import ssap
from ssap import analysis
from ssap.analysis.report import writing
from ssap.study.running.batches import open_study
from tests.builders import instance, product, shelf

HERE = "tests.analysis.designs"
MOST_RUNS = 48
# After an equals sign, None is a value that the design gave.
UNREADABLE = re.compile(r"\b(nan|NaN|inf|(?<!=)None|NaT)\b|<NA>|\d{13}")


def sampler(
    toolbox, rng, run, instance, *, flag=False, tries=1, rate=0.5, text="a", items=(), mixed=0,
    crashes=0.0, misses=0.0, ties=False, logs=False,
):  # fmt: skip
    """The best of a few random plans. Its parameters matter, and two of them interact."""
    luck = np.random.default_rng([*rng.integers(99, size=2), tries, len(text), len(items), flag])
    if luck.random() < crashes or text == "crash":
        raise RuntimeError("drawn to crash")
    one = toolbox.encode(ssap.Plan(()))
    if luck.random() < misses or text == "miss":
        one.facings[:] = 99
        toolbox.evaluate(one)
        return
    for _ in range(1 if ties else tries + len(items)):
        most = 3 if flag == (rate > 0.3) else 2
        one.facings[0] = 1 if ties else luck.integers(1, most + 1, len(instance.products))
        fitness, *_ = toolbox.evaluate(one)
        if logs:
            run.log(drawn=fitness, **{"a b": 1})


def cost(individual):
    return (-float(individual.facings.sum()),)


def penalty(individual):
    return (-1e300 if individual.facings.sum() % 3 == 2 else float(individual.facings.sum()),)


def tiny(individual):
    return (1e-12 * individual.facings.sum(),)


def zero(individual):
    return (0.0,)


def noisy(individual, rng):
    return (individual.facings.sum() + rng.normal(),)


def squared(product, display):
    return product.profit * display.facings**2


def facings(instance, plan):
    return sum(one.facings for one in plan.placements)


def few(instance, plan):
    return max(0, facings(instance, plan) - 7)


def nothing(instance, plan):
    return 0


def both(individual):
    return 1e-12 * individual.facings[0, 0], -1e6 * individual.facings[0, 1]


def goods(profits, **fields):
    return [product(f"P{n}", profit=one, max_facings=3, **fields) for n, one in enumerate(profits)]


INSTANCES = {
    "plain": instance(goods([1, 2, 3.5])),
    "large values": instance(goods([1e6, 3e6, 7e6])),
    "small values": instance(goods([1e-4, 3e-4, 8e-4])),
    "losses": instance(goods([-1, -2, -4])),
    "gains and losses": instance(goods([3, -2, -1])),
    "no profit": instance(goods([0, 0, 0])),
    "tight": instance(goods([1, 2, 4]), [shelf(length=50)]),
    "too tall": instance(goods([1, 2, 3], height=99)),
    "=1+1 <b> $x_": instance(goods([2, 2, 5])),
}
OBJECTIVES = [
    {"operators": {"evaluate": f"{HERE}:{own.__name__}"}}
    for own in (cost, penalty, tiny, zero, noisy)
] + [
    {"operators": {"evaluate": f"{HERE}:noisy"}, "final_evaluations": 3},
    {"profit_function": f"{HERE}:squared"},
    {"rules": [f"{HERE}:few"]},
    {"objectives": {"profit": "max", f"{HERE}:facings": "min"}},
    {"objectives": {f"{HERE}:nothing": "min", "profit": "max"}},
    {"objectives": {f"{HERE}:facings": "max", "profit": "min", f"{HERE}:few": "min"}},
    {"objectives": {"$a_{": "max", "=b <i>": "max"}, "operators": {"evaluate": f"{HERE}:both"}},
]
OWN_AXES = {
    "sampler.flag": [True, False],
    "sampler.ties": [False, True],
    "sampler.tries": list(range(1, 15)),
    "sampler.rate": [0.5, 0.0, 1e-9, 0.25, 1.0, -3.5],
    "sampler.text": ["a", "", "crash", "miss", "$x_{1$", "a, b and c", "1", "True", "long " * 20],
    "sampler.items": [[], ["a"], ["a", "b"], [1, 2], [[1], [2]]],
    "sampler.mixed": [0, False, True, 1, 2.5, "auto", [1], None],
    "evaluations": [1, 3, 50],
    "seed": [1, 2],
}
PAPER_AXES = {
    "sevenths.on": [True, False],
    "two_phase.refill": [False, True],
    "without": [[], ["improvement"], ["triads", "moves"]],
    "selection": ["roulette", "tournament", "two_rankings"],
    "mutation_rate": [0.1, 0.5, 1],
    "crossover_rate": [0.2, 0.9],
    "generations": [0, 1],
}


class Draws:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, share):
        return self.rng.random() < share

    def one(self, *values):
        return values[self.rng.integers(len(values))]

    def some(self, values, count):
        return [list(values)[index] for index in self.rng.permutation(len(values))[:count]]


def draw(draws):
    """Return an experiment."""
    if draws.chance(0.15):
        axes, base = PAPER_AXES, {"algorithm": "paper", "evaluations": 12, "population_size": 4}
        changes = [{"without": ["mutation"]}, {"without": ["moves"]}, {"algorithm": "exact"}]
    else:
        axes, base = OWN_AXES, {"algorithm": f"{HERE}:sampler", "sampler.logs": draws.chance(0.1)}
        base |= {
            f"sampler.{key}": draws.one(0.0, 0.0, 0.0, 0.0, 0.05, 0.4)
            for key in ("crashes", "misses")
        }
        changes = [{"sampler.crashes": 0.9}, {"sampler.misses": 1.0}, {"without": ["triads"]}, {}]
    if draws.chance(0.3):
        base |= draws.one(*OBJECTIVES)
        changes = [change for change in changes if "algorithm" not in change]
    elif draws.chance(0.2):
        changes += OBJECTIVES
    grid = {
        key: draws.some(axes[key], draws.one(1, 2, 2, 2, 3, 4, 14))
        for key in draws.some(axes, draws.one(0, 1, 1, 2, 2, 2, 3, 4))
    }
    names = draws.some(["b", "1", "True", "_x$", "a, b"], draws.one(0, 0, 1, 2, 4))
    variants = [{"name": "full"}, *({"name": name, **draws.one(*changes)} for name in names)]
    chosen = draws.some(INSTANCES, draws.one(1, 1, 2, 2, 3, 7))
    while (cells := len(chosen) * len(variants) * math.prod(map(len, grid.values()))) > MOST_RUNS:
        grid.popitem()
    return {
        "instances": [{"source": INSTANCES[name], "name": name} for name in chosen],
        "repeats": min(draws.one(1, 2, 3, 8, 8, 12), MOST_RUNS // cells),
        "base": base,
        "grid": grid,
        "variant": variants,
    }


def perform(experiment, folder, draws):
    """Run all of it or a part, or tune it. Return whether it was tuned."""
    tunable = len(experiment["variant"]) == 1 and "sampler.logs" in experiment["base"]
    if tunable and "seed" not in experiment["grid"] and draws.chance(0.15):
        space = {} if "sampler.tries" in experiment["grid"] else {"sampler.tries": [1, 2, 5]}
        if space or math.prod(map(len, experiment["grid"].values())) > 1:
            ssap.tune(experiment | {"space": space}, folder, budget=90)
            return True
    with open_study(experiment, folder) as study:
        runs = list(study.design.runs())
        kept = max(1, int(len(runs) * draws.one(1, 1, 1, 1, 0.9, 0.4)))
        study.run(runs[:kept] if draws.chance(0.5) else draws.some(runs, kept))
    return False


def draw_tables(runs, draws):
    """Return other people's results on some instances, and maybe a table of best known values."""
    objectives = set(runs.objective)
    if "profit" not in objectives and (
        objectives - {runs.objective[0]} or "hyper" in runs.objective[0]
    ):
        return {}
    own = runs[runs.objective == "profit"] if "profit" in objectives else runs
    best = own.groupby("instance").score.max().dropna()
    if best.empty:
        return {}
    rows = [
        (name, algorithm, seed, best[name] - abs(best[name]) * draws.one(0, 0, 0.001, 0.3, 2))
        for algorithm in draws.some(["full", "=A1 <i> 5% $x_", "a, b", "1"], draws.one(1, 2, 4))
        for seeds in [draws.one(1, 1, 4)]
        for name in draws.some(best.index, draws.one(1, 2, 7, 7))
        for seed in range(seeds)
    ]
    table = pd.DataFrame(rows, columns=["instance", "algorithm", "seed", "value"])
    if draws.chance(0.5):
        table = table.pivot(index=["instance", "seed"], columns="algorithm", values="value")
    known = (best - draws.one(0, 0.1) * best.abs()).rename("value").to_frame()
    return {
        "external": table,
        "best_known": known[: draws.one(1, 7)] if draws.chance(0.3) else None,
    }


def check(seed, folder, *, figures=True):
    """Without ``figures`` they are planned but not drawn, which saves nine tenths of the time."""
    draws = Draws(seed)
    experiment = draw(draws)
    with warnings.catch_warnings(action="ignore"):  # of noise, for one
        is_tuned = perform(experiment, folder, draws)
    options = {"exact_seconds": draws.one(0, 0, 5), "measure": draws.one(*[None] * 6, "profit")}
    baseline = None if is_tuned else draws.one(None, None, experiment["variant"][-1]["name"])
    tables = {}
    if not is_tuned and draws.chance(0.5):
        tables = draw_tables(analysis.load_gaps(folder, **options), draws)
    undrawn = mock.patch.object(writing, "_write_chart", return_value={"files": [], "image": ""})
    with warnings.catch_warnings(action="error"), nullcontext() if figures else undrawn:
        report = analysis.write_report(folder, baseline=baseline, **options, **tables)
    page = html.unescape(
        re.sub(
            "<head>.*?</head>|<footer.*|<[^>]*>", " ", report.path.read_text("utf-8"), flags=re.S
        )
    )
    assert not (found := UNREADABLE.search(page)), page[max(0, found.start() - 200) : found.end()]
    if tables:
        theirs = analysis.add_external(analysis.load_gaps(folder, **options), tables["external"])
        for name in theirs.configuration[theirs.external].unique():
            assert f"“{name}”" in " ".join(report.conclusion)
    if not is_tuned:
        check_that_no_run_is_lost(analysis.load_gaps(folder, **options), folder, report.conclusion)


def check_that_no_run_is_lost(runs, folder, conclusion):
    text = " ".join(conclusion)
    for table in "gaps", "instances":
        counted = sum(
            pd.read_csv(path).runs.sum()
            for path in folder.glob(f"report/*{table}.csv")
            if "ranks" not in path.name
        )
        assert counted == len(runs), table
    for _, own in runs.groupby("objective"):
        try:
            used = analysis.compare(own).runs
        except ssap.InputError:
            assert re.search("nothing to compare|one configuration|Nothing can be tested", text)
            continue
        if len(used) < own.gap.count():
            assert f"use the {len(used):,} runs" in text
        for key in "configuration", "instance":
            absent = set(own[key]) - set(used[key])
            named = sum(f"“{name}”" in text for name in absent)
            assert named == len(absent) or (named >= 5 and " more" in text), (absent, text)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="the number of designs")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--figures", type=int, default=25, help="draw those of every so many")
    logging.disable(logging.WARNING)
    given, failed = parser.parse_args(), []
    for seed in range(given.first, given.first + given.count):
        with tempfile.TemporaryDirectory() as folder:
            try:
                check(seed, Path(folder), figures=seed % given.figures == 0)
            except Exception:
                failed.append(seed)
                print(f"design {seed}: {traceback.format_exc()}", flush=True)
        if seed % 50 == 49:
            print(f"done up to design {seed}", flush=True)
    print(f"{len(failed)} of {given.count} designs failed: {failed}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
