"""The descent to shelf prices, against SciPy's answers."""

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear

import ssap
from ssap.clock import Clock
from ssap.exact.estimate import estimate_prices
from ssap.exact.newton import Local, minimise
from ssap.model.problem import Problem


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_least_squares_within_bounds(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(9, 5)), 4 * rng.normal(size=9)

    def squares(point):
        errors = matrix @ point - target
        return Local(errors @ errors / 2, matrix.T @ errors, matrix.T @ matrix)

    point = minimise(squares, np.ones(5), 2, Clock())
    assert ((point >= 0) & (point <= 2)).all()
    assert squares(point).value == pytest.approx(lsq_linear(matrix, target, (0, 2)).cost, 1e-4)


def test_it_follows_a_straight_line_to_a_distant_bound():
    def line(point):
        return Local(-point[0], np.array([-1.0, 0.0]), np.zeros((2, 2)))

    assert minimise(line, np.ones(2), 1e6, Clock()).tolist() == [1e6, 1]


def test_without_time_it_stays_where_it_is():
    def bowl(point):
        return Local(point @ point / 2, point, np.eye(2))

    assert minimise(bowl, np.ones(2), 2, Clock(0)).tolist() == [1, 1]


@pytest.mark.parametrize(("products", "shelves", "steps"), [(10, 3, 50), (40, 3, 15), (60, 12, 20)])
def test_a_few_steps_bring_the_bound_near_that_of_the_linear_program(
    products, shelves, steps, monkeypatch
):
    monkeypatch.setattr("ssap.exact.newton._MOST_STEPS", steps)
    table = Problem(ssap.generate(products, shelves, seed=4)).table
    options, levels = table.options, np.arange(shelves)[:, None]
    lengths = options.length * ((options.first <= levels) & (levels < options.stop))
    owners = options.product == np.arange(products)[:, None]
    mandatory = ~table.units.optional[table.products.unit]
    rows = np.vstack([lengths / table.lengths[:, None], owners, -1.0 * owners[mandatory]])
    limits = np.repeat([1, -1], [shelves + products, mandatory.sum()])
    optimum = -linprog(-options.profit, rows, limits).fun
    assert optimum * (1 - 1e-9) <= estimate_prices(table, Clock()).bound <= optimum * 1.0005
