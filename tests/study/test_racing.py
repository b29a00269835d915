import math

import numpy as np
import pytest

from ssap.study.racing import Race
from ssap.study.sampling import Grid

AXES = [list(range(10)), list(range(10)), ["a", "b", "c"]]


def race(axes, profit, budget, instances=5, seed=1):
    """A race on made-up profits, and the runs that it asked for."""
    asked = []
    noise = np.random.default_rng(seed)

    def evaluate(runs):
        asked.extend(runs)
        return [(run.instance + 1) * (profit(run.configuration) + noise.normal()) for run in runs]

    found = Race(Grid(axes), instances, evaluate, np.random.default_rng(seed))
    found.run(budget)
    return found, asked


def hill(configuration):
    x, y, name = np.unravel_index(configuration, (10, 10, 3))
    return 100 - 0.1 * (x - 7) ** 2 - 0.1 * (y - 2) ** 2 - (name != 1)


def test_a_tenth_of_the_grids_runs_gets_near_the_top_of_a_noisy_hill():
    winners = [race(AXES, hill, 1500, seed=seed)[0].survivors[0] for seed in range(10)]
    assert np.mean([100 - hill(winner) for winner in winners]) < 0.2  # at random it is 3.6


@pytest.mark.parametrize("instances", [1, 3, 5, 25])
@pytest.mark.parametrize("budget", [12, 37, 100, 700])
@pytest.mark.parametrize("axes", [AXES, [[1, 2]], [["a", "b", "c"], [0.5]]])
def test_no_run_is_asked_for_twice_or_beyond_the_budget(axes, budget, instances):
    found, asked = race(axes, lambda _: 100, budget, instances)
    assert len(set(asked)) == len(asked) == found.spent <= budget
    assert found.survivors


def test_a_clear_winner_ends_the_race_early():
    found, asked = race([[1, 2, 3, 4]], lambda c: 100 + 10 * (c == 2), 1000)
    assert found.survivors == [2]
    assert len(asked) < 50
    assert found.behind_leader(0) == pytest.approx(100 * 10 / 110, abs=1.5)


def test_a_configuration_with_no_plan_loses_even_to_a_loss():
    found, _ = race([[1, 2]], lambda c: [math.nan, -50][c], 100)
    assert found.survivors == [1]


def test_the_first_sample_takes_each_value_about_equally_often():
    points = Grid(AXES).spread(30, np.random.default_rng(1))
    assert len(set(points)) == 30
    for levels in np.unravel_index(points, (10, 10, 3)):
        assert np.ptp(np.bincount(levels)) <= 2


def test_later_samples_are_untried_neighbours_in_value_not_in_the_files_order():
    grid = Grid([[0.5, 0.9, 0.1, 0.8, 0.2]])
    assert grid.near([1], {1}, 1, 4, np.random.default_rng(1)) == [3]


def test_runs_that_an_early_decision_saves_go_to_untried_configurations():
    found, _ = race([[1, 2, 3, 4]], lambda c: 100 + 10 * c, 36)
    assert len(found.profits) == 4
    assert found.survivors == [3]
