from itertools import product

import numpy as np
import pandas as pd
import pytest

from experiments import synthetic
from ssap import InputError
from ssap.analysis import add_gaps, effect_table, variance_table


def test_variance_shares_are_those_of_rs_anova():
    # R 4.2.2: anova(lm(gap ~ instance + instance:repeat + a * b * instance))
    cells = product([1, 2], [1, 2, 3], [1, 2], [1, 2, 3])
    d = pd.DataFrame(cells, columns=["instance", "repeat", "a", "b"])
    gap = np.arange(36) ** 2 * 7 % 11 + d.a * 2 + d.a * d.b + d.instance * 5 + d.instance * d.b
    d = d.assign(variant="base", status="feasible", profit=100 - gap)
    results = d[["instance", "variant", "a", "b", "repeat", "status", "profit"]]
    table = variance_table(add_gaps(results, {1: 100, 2: 100})).set_index("source")
    squares = pd.Series(
        {
            "a": 132.25,
            "b": 254.38889,
            "a x b": 4.16667,
            "configuration x instance": 0.69444 + 6.72222 + 6.72222,
            "seed": 16.44444,
            "run-to-run noise": 325.55556,
        }
    )
    assert table.share.to_dict() == pytest.approx((100 * squares / squares.sum()).to_dict(), 1e-5)
    assert list(table.freedom) == [1, 2, 2, 5, 4, 20]
    assert table.share["a"] / table.by_chance["a"] == pytest.approx(8.12457, 1e-5)  # its F value


def test_a_planted_effect_lies_in_its_interval():
    runs = synthetic.runs(1, loss=lambda run: 2.0 * (run.crossover_rate == 0.6))
    table = effect_table(runs).set_index(["axis", "value"])
    low, high = table.loc[("crossover_rate", "0.6"), ["low", "high"]]
    assert 0.7 < low < 1 < high < 1.3


def test_effects_of_part_of_a_grid_are_refused():
    runs = synthetic.runs(1)
    with pytest.raises(InputError, match="every combination"):
        variance_table(runs[runs.configuration != runs.configuration[0]])
