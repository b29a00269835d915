"""What benchmarks/tuners.py tunes: three scenarios on the paper's algorithm.

A target gives the gap of one run. `RealTarget` does the run. `ForestTarget` draws it from a
quantile regression forest on a table of real runs, as Eggensperger et al. propose for comparing
tuners (Machine Learning 107, 2018), and is several hundred times as fast.
"""

import math
import zlib
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import ssap
from ssap.study.experiment.combining import combine

Point = dict[str, Any]

TRAINING, TEST = 20, 40  # instances; the test instances follow the training ones
BASE = {"algorithm": "paper", "evaluations": 100, "stall_generations": 0}
_FRESH = 2**40  # No tuner draws a seed this large.


class Scenario(NamedTuple):
    products: range
    shelves: int
    elastic: bool
    space: dict[str, Any]  # as under [space]
    defaults: Point  # the column of the paper's Table 3 for this many products


_RATES = {
    "population_size": {"low": 4, "high": 80, "log": True},
    "crossover_rate": {"low": 0.05, "high": 1.0},
    "mutation_rate": {"low": 0.005, "high": 1.0, "log": True},
    "selection": ["two_rankings", "roulette", "tournament"],
}
_AT_20 = dict(zip(_RATES, (39, 0.6, 0.09, "roulette"), strict=True))
_AT_30 = dict(zip(_RATES, (39, 0.6, 0.07, "two_rankings"), strict=True))
_SIZE = {"tournament.size": {"low": 2, "high": 8, "when": {"selection": "tournament"}}}
_TRIES = {"low": 1, "high": 40, "log": True}
_IMPROVING = {"when": {"improvement.on": True}}
_SWITCHED = "one_point triads move_out move_in facings_to_bounds facings_by_one by_width distinct"
_SWITCHES = {f"{name}.on": True for name in _SWITCHED.split()} | {"random_facing.on": False}

SCENARIOS = {
    "rates": Scenario(
        range(16, 25),
        3,
        False,
        _RATES | _SIZE | {"improvement_tries": _TRIES},
        _AT_20 | {"improvement_tries": 20},
    ),
    "improvement": Scenario(
        range(26, 35),
        3,
        False,
        _RATES
        | {
            "mutation_repeats": {"low": 1, "high": 6},
            "improvement.on": [True, False],
            "improvement_tries": _TRIES | _IMPROVING,
            "products_moved": {"low": 1, "high": 8, **_IMPROVING},
            "products_paired": {"low": 1, "high": 4, **_IMPROVING},
            "improved": {"low": 1, "high": 5, **_IMPROVING},
        },
        _AT_30
        | {"mutation_repeats": 2, "improvement.on": True, "improvement_tries": 30}
        | {"products_moved": 6, "products_paired": 3, "improved": 1},
    ),
    # Held out: no result of this scenario was seen until the tuner was finished.
    "switches": Scenario(
        range(16, 25),
        4,
        True,
        _RATES | _SIZE | {"improvement_tries": _TRIES} | {key: [True, False] for key in _SWITCHES},
        _AT_20 | {"improvement_tries": 20} | _SWITCHES,
    ),
}


def is_active(entry: Any, point: Point) -> bool:
    conditions = entry.get("when", {}) if isinstance(entry, dict) else {}
    return all(point.get(key) == value for key, value in conditions.items())


def is_whole(entry: dict[str, Any]) -> bool:
    return isinstance(entry["low"], int) and isinstance(entry["high"], int)


def random_point(scenario: Scenario, rng: np.random.Generator) -> Point:
    point: Point = {}
    for key, entry in scenario.space.items():
        if is_active(entry, point):
            point[key] = _draw(entry, rng)
    return point


def _draw(entry: Any, rng: np.random.Generator) -> Any:
    if isinstance(entry, list):
        return entry[rng.integers(len(entry))]
    margin = 0.5 * is_whole(entry)
    low, high = entry["low"] - margin, entry["high"] + margin
    log = entry.get("log")
    value = math.exp(rng.uniform(math.log(low), math.log(high))) if log else rng.uniform(low, high)
    return round(value) if margin else value


class RealTarget:
    def __init__(self, name: str) -> None:
        self.name, self.scenario = name, SCENARIOS[name]

    def gap(self, point: Point, instance: int, seed: int) -> float:
        """In percent of the instance's upper bound; 100 without a plan."""
        case, bound = self._instances[instance]
        profit = ssap.solve(case, combine(BASE, point), seed=seed).profit
        return 100.0 if profit is None else 100 * (bound - profit) / bound

    def test_gap(self, point: Point, seeds: range) -> float:
        """The mean gap on the test instances, with seeds that no tuner has seen."""
        cases = [(i, _FRESH + seed * TEST + i) for i in range(TEST) for seed in seeds]
        return float(np.mean([self.gap(point, TRAINING + i, seed) for i, seed in cases]))

    @cached_property
    def _instances(self) -> list[tuple[ssap.Instance, float]]:
        """Generated instances that have a plan, each with its upper bound."""
        sizes, shelves, elastic, _, _ = self.scenario
        found = []
        for seed in count(1000 * (1 + list(SCENARIOS).index(self.name))):
            products = sizes[seed % len(sizes)]
            length = round((45 + 5 * (seed % 4)) * products / shelves)
            instance = ssap.generate(products, shelves, length, seed, elastic=elastic)
            if ssap.solve(instance, BASE).plan is not None:
                found.append((instance, ssap.upper_bound(instance) or math.nan))
            if len(found) == TRAINING + TEST:
                break
        return found


class ForestTarget:
    """A run is one of the table's: drawn from the leaf of a random tree that its settings reach."""

    def __init__(self, scenario: Scenario, table: pd.DataFrame) -> None:
        from sklearn.ensemble import RandomForestRegressor

        self.scenario = scenario
        # Gaps are relative to their instance's mean, which is also the instance's one feature.
        means = table.groupby("instance")["gap"].mean()
        self._scales = means.reindex(range(TRAINING + TEST), fill_value=means.mean()).to_numpy()
        scales = self._scales[table["instance"]]
        rows = np.column_stack([table[list(scenario.space)], scales]).astype(np.float32)
        relative = table["gap"].to_numpy() / scales
        forest = RandomForestRegressor(
            60, min_samples_leaf=5, max_features=0.6, oob_score=True, random_state=1
        ).fit(rows, relative)
        self.explained = float(forest.oob_score_)  # of the variance of single runs
        self._trees = [tree.tree_ for tree in forest.estimators_]
        self._leaves = []
        for tree in self._trees:
            members = pd.Series(relative).groupby(tree.apply(rows)).indices
            self._leaves.append({leaf: relative[runs] for leaf, runs in members.items()})

    def gap(self, point: Point, instance: int, seed: int) -> float:
        row = self._rows([point], [instance])
        run, tree = divmod(zlib.crc32(row.tobytes() + b"%d" % seed), len(self._trees))
        runs = self._leaves[tree][self._trees[tree].apply(row)[0]]
        return float(runs[run % len(runs)] * self._scales[instance])

    def test_gap(self, point: Point) -> float:
        """The mean gap on the test instances over all seeds, which a forest knows exactly."""
        return float(self.expected([point] * TEST, list(range(TRAINING, TRAINING + TEST))).mean())

    def expected(self, points: list[Point], instances: list[int]) -> NDArray[np.float64]:
        rows, total = self._rows(points, instances), np.zeros(len(points))
        for tree, leaves in zip(self._trees, self._leaves, strict=True):
            reached, places = np.unique(tree.apply(rows), return_inverse=True)
            total += np.array([leaves[leaf].mean() for leaf in reached])[places]
        return np.asarray(total / len(self._trees) * self._scales[instances])

    def _rows(self, points: list[Point], instances: list[int]) -> NDArray[np.float32]:
        pairs = zip(points, self._scales[instances], strict=True)
        return np.array([[*_coded(self.scenario, p), scale] for p, scale in pairs], np.float32)


def _coded(scenario: Scenario, point: Point) -> list[float]:
    """A choice is its place in the list, and a key whose condition fails is -1."""
    return [
        -1 if key not in point else entry.index(point[key]) if type(entry) is list else point[key]
        for key, entry in scenario.space.items()
    ]


def forest_target(real: RealTarget, runs: int, path: Path) -> ForestTarget:
    """Fit a forest to so many real runs, which ``path`` keeps.

    Half have random settings. Tuners spend most runs near good settings, so the others are the
    best tenth of random settings by the forest of the first half.
    """
    scenario, rng = real.scenario, np.random.default_rng(1)

    def table_of(points: list[Point]) -> pd.DataFrame:
        table = pd.DataFrame([_coded(scenario, p) for p in points], columns=list(scenario.space))
        table["instance"] = instances = [n % (TRAINING + TEST) for n in range(len(points))]
        seeds = rng.integers(2**31, size=len(points)).tolist()
        return table.assign(gap=list(map(real.gap, points, instances, seeds)))

    if not path.exists():
        first = table_of([random_point(scenario, rng) for _ in range(runs // 2)])
        pool = [random_point(scenario, rng) for _ in range(5 * runs)]
        instances = rng.integers(TRAINING + TEST, size=len(pool)).tolist()
        gaps = pd.Series(ForestTarget(scenario, first).expected(pool, instances))
        best = np.sort(np.argsort(gaps.groupby(instances).rank(pct=True))[: runs // 2])
        pd.concat([first, table_of([pool[n] for n in best])]).to_csv(path, index=False)
    return ForestTarget(scenario, pd.read_csv(path))
