"""Random search, Optuna and irace, each set up as its manual advises.

All start from the default settings, and are told each run's gap, which is on one scale for all
instances. Each returns its winner for every budget that it is asked for.
"""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.tuning_target import TRAINING, Point, Scenario, is_active, is_whole, random_point

Runner = Callable[[Point, int, int], float]  # the gap of settings on an instance with a seed
Winners = dict[int, Point]

_RANDOM_RUNS = 10  # for each configuration of random search


def random_search(scenario: Scenario, run: Runner, budgets: list[int], seed: int) -> Winners:
    """Uniform configurations, all on the same ten instances and seeds."""
    rng = np.random.default_rng(seed)
    cases = [(int(i), int(rng.integers(2**31))) for i in rng.permutation(TRAINING)[:_RANDOM_RUNS]]
    others = (random_point(scenario, rng) for _ in range(max(budgets) // _RANDOM_RUNS - 1))
    points = [scenario.defaults, *others]
    gaps = [sum(run(point, *case) for case in cases) for point in points]
    return {budget: points[np.argmin(gaps[: budget // _RANDOM_RUNS])] for budget in budgets}


def optuna_tpe(scenario: Scenario, run: Runner, budgets: list[int], seed: int) -> Winners:
    """TPE with the Wilcoxon pruner, after Optuna's tutorial on that pruner.

    Each trial meets the instances in a new order, and a pruned one returns its mean so far. The
    search does not depend on the budget, so a smaller one is the start of a larger one.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rng = np.random.default_rng(seed)
    seeds = rng.integers(2**31, size=TRAINING).tolist()
    study = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=seed),
        pruner=optuna.pruners.WilcoxonPruner(p_threshold=0.1),
    )
    study.enqueue_trial(scenario.defaults)
    winners, spent = {}, 0
    while spent < max(budgets):
        trial, point, gaps = study.ask(), {}, []
        for key, entry in scenario.space.items():
            if isinstance(entry, list):
                point[key] = trial.suggest_categorical(key, entry)
            elif is_active(entry, point):
                suggest = trial.suggest_int if is_whole(entry) else trial.suggest_float
                point[key] = suggest(key, entry["low"], entry["high"], log=entry.get("log", False))
        for instance in rng.permutation(TRAINING).tolist():
            gaps.append(run(point, instance, seeds[instance]))
            trial.report(gaps[-1], instance)
            spent += 1
            if ended := len(gaps) == TRAINING or trial.should_prune():
                study.tell(trial, float(np.mean(gaps)))
            if spent in budgets:
                winners[spent] = study.best_params
            if ended or spent == max(budgets):
                break
    return winners


def irace(scenario: Scenario, run: Runner, budgets: list[int], seed: int) -> Winners:
    """Elitist races with the t-test, which irace's guide advises for a mean cost on one scale.

    It plans for its budget, so each budget is a search of its own.
    """
    return {budget: _irace(scenario, run, budget, seed) for budget in budgets}


def _irace(scenario: Scenario, run: Runner, budget: int, seed: int) -> Point:
    def text(value: Any) -> str:
        return json.dumps(str(value))

    def point_of(words: list[str]) -> Point:
        point = {}
        for (key, entry), word in zip(scenario.space.items(), words, strict=True):
            if word != "NA" and isinstance(entry, list):
                point[key] = next(choice for choice in entry if str(choice) == word)
            elif word != "NA":
                point[key] = int(word) if is_whole(entry) else float(word)
        return point

    table = []
    for key, entry in scenario.space.items():
        if isinstance(entry, list):
            table.append(f'{key} "" c ({", ".join(map(text, entry))})')
            continue
        kind = ("i" if is_whole(entry) else "r") + (",log" if entry.get("log") else "")
        when = "".join(f" | {k} == {text(v)}" for k, v in entry.get("when", {}).items())
        table.append(f'{key} "" {kind} ({entry["low"]}, {entry["high"]}){when}')
    untuned = scenario.defaults
    values = (text(untuned[key]) if key in untuned else "NA" for key in scenario.space)
    defaults = [" ".join(scenario.space), " ".join(values)]
    script = Path(__file__).with_name("tuning_irace.R")
    arguments = [";".join(table), ";".join(defaults), TRAINING, budget, seed]
    command = ["Rscript", str(script), *(str(value).encode().hex() for value in arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        assert r.stdout
        for line in r.stdout:
            kind, *words = line.split() or [""]
            if kind == "WINNER":
                return point_of(words)
            if kind == "RUN":
                gap = run(point_of(words[2:]), int(words[0]), int(words[1]))
                print(gap, file=r.stdin, flush=True)
    raise RuntimeError("irace ended without a winner")
