import math

import numpy as np
import pytest

import ssap
from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.formulation import formulate
from ssap.exact.pricing import Pricing, round_down
from ssap.exact.relaxation import relax
from ssap.model.problem import Problem
from tests.builders import brute_force, instance, product, random_instance


def whole_relaxation(model):
    solver = highs.load(model.program._replace(whole=0 * model.program.whole))
    highs.run(solver, math.inf)
    if solver.getModelStatus() != highs.State.kOptimal:
        return -math.inf
    return solver.getObjectiveValue() / model.scale


def test_pricing_reaches_the_optimum_of_the_whole_relaxation():
    cases = [random_instance(seed, 5, 3, 30, elastic=seed % 2) for seed in range(40)]
    cases += [ssap.generate(150, 5), ssap.load("paper:p50_l500"), ssap.load("paper:p50_l375")]
    models = [formulate(Problem(case).table) for case in cases]
    optima = [whole_relaxation(model) for model in models]
    assert [relax(model, Clock()).bound for model in models] == pytest.approx(optima, rel=1e-5)
    assert sum(map(math.isfinite, optima)) > 10


def test_any_prices_and_any_stop_give_a_bound():
    rng = np.random.default_rng(1)
    cases = map(random_instance, range(30))
    solvable = [(case, best) for case in cases if (best := brute_force(case)) is not None]
    assert len(solvable) >= 10
    for case, best in solvable:
        model = formulate(Problem(case).table)
        assert relax(model, Clock(0)).bound >= best - 1e-9
        assert best - 1e-9 <= relax(model, Clock()).bound < np.inf
        for prices in rng.normal(0, 0.05, (20, len(model.program.upper))):
            assert best - 1e-9 <= Pricing(model).evaluate(prices)[0] / model.scale < np.inf


def test_the_bound_repeats_exactly():
    case = ssap.generate(200, 6)
    assert ssap.upper_bound(case) == ssap.upper_bound(case)


def test_there_is_no_bound_where_no_plan_can_exist():
    assert ssap.upper_bound(instance([product(height=99)])) is None
    assert ssap.upper_bound(ssap.load("paper:p50_l250")) is None


def test_an_empty_plan_has_the_bound_zero():
    assert ssap.upper_bound(instance([product(height=99, min_facings=0)])) == 0


def test_a_bound_is_rounded_down_only_to_the_grid_of_the_profits():
    assert round_down(10.379, np.array([1.25, 0.07 * 3])) == 10.37
    assert round_down(10.3699999999, np.array([1.25, 0.07])) == 10.37
    assert round_down(-10.379, np.array([-1.25])) == -10.38
    assert round_down(10.379, np.array([2**0.5])) == 10.379
