import math
import sys

import numpy as np
import pytest
from scipy import optimize

from ssap.study.experiment.space import Space
from ssap.study.tuning.evidence import Evidence, shortfall
from ssap.study.tuning.racing import Heat, Race, undefeated
from ssap.study.tuning.surrogate import Surrogate

GRID = {"x": list(range(10)), "y": list(range(10)), "name": ["a", "b", "c"]}
RANGES = {
    "x": {"low": 0.0, "high": 9.0},
    "y": {"low": 1, "high": 5000, "log": True, "when": {"name": ["b"]}},
    "name": {"choices": ["a", "b", "c"]},
}


def race(profit, budget, grid=None, ranges=None, instances=5, seed=1, runnable=lambda _: True):
    """A finished race on made-up profits. The default settings have the point {}."""
    space, noise = Space(["full"], grid or {}, ranges or {}), np.random.default_rng(seed)

    def evaluate(runs):
        profits = (profit(point(space, run.configuration)) + noise.normal() for run in runs)
        return [(run.instance + 1) * value for run, value in zip(runs, profits, strict=True)]

    evidence = Evidence(space, instances, seed, [0] * len(space.dimensions))
    found = Race(evidence, [], evaluate, seed, lambda number: runnable(point(space, number)))
    list(found.run(budget))
    return found


def point(space, number):
    return {} if number == space.defaults else space.point(space.levels(number))


def winner(found):
    return point(found.evidence.space, found.heats[-1].survivors[0])


def hill(at):
    return 100 - 0.1 * (at["x"] - 7) ** 2 - 0.1 * (at["y"] - 2) ** 2 - (at["name"] != "b")


def test_one_run_for_each_point_of_a_grid_gets_near_the_top_of_a_noisy_hill():
    winners = [winner(race(hill, 300, GRID, seed=seed)) for seed in range(3)]
    assert np.mean([100 - hill(one) for one in winners]) < 0.3  # at random it is 3.6


def test_the_search_finds_an_optimum_that_lies_behind_a_condition():
    def profit(at):
        gain = 4 - (math.log10(at["y"]) - 2) ** 2 if "y" in at else 0
        return 90 - 0.2 * (at.get("x", 0) - 6) ** 2 + gain

    found = race(profit, 250, ranges=RANGES)
    assert profit(winner(found)) > 93.5
    tried = [point(found.evidence.space, number) for number in found.evidence.values]
    assert all(("y" in one) == (one.get("name") == "b") for one in tried)


def test_default_settings_that_are_best_win_though_they_lie_outside_the_space():
    assert winner(race(lambda at: 90 if at else 95, 100, ranges=RANGES)) == {}


@pytest.mark.parametrize("instances", [1, 3, 25])
@pytest.mark.parametrize("budget", [12, 37, 90])
@pytest.mark.parametrize("grid", [GRID, {"x": [1, 2]}, {"name": ["a", "b", "c"], "x": [0.5]}])
def test_no_run_is_asked_for_twice_or_beyond_the_budget(grid, budget, instances):
    found = race(lambda _: 100, budget, grid, instances=instances)
    assert len(set(found.evidence.runs)) == found.spent <= budget
    assert found.heats[-1].cases >= 5


def test_a_small_budget_still_tries_many_points_of_a_vast_grid():
    vast = {key: list(range(1000)) for key in "abcdefg"}
    assert len(race(lambda at: 100 + at["a"] / 100, 90, vast).evidence.values) > 25


def test_settings_that_do_not_fit_together_are_never_run():
    found = race(hill, 90, GRID, runnable=lambda at: at["x"] < at["y"])
    tried = [point(found.evidence.space, number) for number in found.evidence.values]
    assert len(tried) > 10
    assert all(one["x"] < one["y"] for one in tried)


def test_a_clear_winner_ends_the_race_early():
    found = race(lambda at: 100 + 10 * (at["x"] == 3), 1000, {"x": [1, 2, 3, 4]})
    assert found.heats[-1].survivors == [2]
    assert found.spent < 50
    assert found.evidence.behind(0, 2) == pytest.approx(100 * 10 / 110, abs=1.5)


def test_a_configuration_with_no_plan_loses_even_to_a_loss():
    assert winner(race(lambda at: at["x"] or math.nan, 100, {"x": [0, -50]}))["x"] == -50


@pytest.mark.parametrize("tiny_wins", [9, 39])
@pytest.mark.parametrize("others", [0, 1])
def test_many_tiny_wins_do_not_drop_the_better_mean(tiny_wins, others):
    rows = [[100.01, 100, 50]] * tiny_wins + [[60, 100, 50]]
    assert undefeated(np.array(rows)[:, : 2 + others])[1]


def test_two_configurations_are_parted_by_the_size_of_their_differences():
    # Nine wins in twelve are too few for a test of signs, such as Friedman's is for two.
    leads = np.array([5, 6, 7, 8, 9, 10, 11, 12, 13, -1, -2, -3])
    assert undefeated(np.column_stack([100 + leads, np.full(12, 100)])) == [True, False]


@pytest.mark.parametrize("budget", [300, 45])
def test_a_leader_falls_only_to_a_rival_that_has_met_all_its_cases(budget):
    def evaluate(runs):  # the rival wins the first ten cases, and loses the next twenty
        return [100 + run.configuration * (1 if run.repeat <= 10 else -1) for run in runs]

    evidence = Evidence(Space(["full"], {"x": [1, 2]}, {}), 1, 1, [0, 0])
    for run in evidence.missing([0], range(30)):
        evidence.add(run, 100)
    found = Race(evidence, [Heat(30, 30, 30, [0])], evaluate, 1)
    assert [heat.survivors[0] for heat in found.run(budget)] == [0]


def test_the_models_gradient_is_that_of_its_loss():
    found = race(lambda at: 90 + at.get("x", 0), 60, ranges=RANGES)
    model = Surrogate(found.evidence.space, found.evidence.observations())
    at = model.hyper + 0.3
    numeric = optimize.approx_fprime(at, lambda hyper: model._loss(hyper)[0], 1e-6)
    assert model._loss(at)[1] == pytest.approx(numeric, abs=1e-3)


def test_the_model_gives_no_credit_for_having_met_easy_instances():
    space = Space(["full"], {"x": list(range(40))}, {})
    evidence = Evidence(space, 2, 1, [0, 0])
    # All are alike. The first half met only the instance on which every run is near the best.
    for configuration in range(40):
        for case in ([0, 2] if configuration < 20 else [1, 3]) + [0, 1] * (configuration % 10 == 0):
            evidence.add(evidence.run_of(configuration, case), 100 - 20 * (case % 2))
    evidence.add(evidence.run_of(0, 5), 100)
    model = Surrogate(space, evidence.observations())
    assert np.ptp(model.gaps(model.scores(evidence.levels([5, 35])))) < 4  # their means: 0 and 20


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("grid", "ranges"),
    [({}, RANGES), ({}, {"name": RANGES["name"]}), (GRID, {}), ({"x": [1, 2, 3]}, {})],
)
def test_if_all_runs_tie_the_defaults_stay(grid, ranges, seed):
    space, luck = (
        Space(["full"], grid, ranges),
        np.random.default_rng(seed).uniform(50, 99, (2, 999)),
    )
    nearest = [dimension.unset - 1 for dimension in space.dimensions]
    evidence = Evidence(space, 2, seed, nearest)
    found = Race(evidence, [], lambda runs: [luck[run.instance, run.repeat] for run in runs], seed)
    *_, last = found.run(60)
    assert last.survivors[0] == (space.defaults if ranges else space.number(nearest))


def test_a_huge_penalty_leaves_the_other_values_apart():
    behind = shortfall(np.array([[100, 90, -sys.float_info.max, math.nan], [-1e300, -2e300, 0, 0]]))
    assert behind.tolist() == [[0, 10, 200, 201], [50, 100, 0, 0]]
