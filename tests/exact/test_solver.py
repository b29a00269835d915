import math
import signal
import threading
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import ssap
from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.branching import Best, branch
from ssap.exact.formulation import formulate
from ssap.exact.reductions import dominated
from ssap.exact.solver import solve_among, solve_exactly
from ssap.model.problem import Problem
from ssap.model.table import ABSENT
from tests.builders import brute_force, instance, product, random_instance, random_store, shelf

OPTIMA = {"r00": 128.9, "r04": 68.75, "r09": 307.04, "e20": 146.393869}


def wavy_profit(item, display):
    """Neither rising nor concave, and it depends on all that a display says."""
    turn = 0.4 * (display.orientation == "side") + 0.3 * len(display.shelves)
    return item.profit * math.sin(display.exposure) + turn + 0.1 * display.facings


def solved(case, profit_function=None, **arguments):
    problem = Problem(case, profit_function)
    outcome = solve_exactly(problem, Clock(), **arguments)
    if outcome.plan is None:
        return outcome, None
    assert ssap.check(case, outcome.plan) == []
    return outcome, problem.profit(outcome.plan)


@pytest.mark.parametrize(
    ("elastic", "profit_function"), [(False, None), (True, None), (True, wavy_profit)]
)
def test_equals_brute_force_and_no_bound_is_below_it(elastic, profit_function):
    solvable = 0
    for seed in range(50):
        case = random_instance(seed, elastic=elastic)
        best = brute_force(case, profit_function)
        outcome, profit = solved(case, profit_function)
        if best is None:
            assert outcome == ("infeasible", None, None, False)
        else:
            solvable += 1
            assert outcome.status == "optimal"
            assert profit == outcome.bound == pytest.approx(best, abs=1e-9)
            assert ssap.upper_bound(case, profit_function) >= best - 1e-9
    assert 15 < solvable < 50


@pytest.mark.parametrize("seed", [1, 14, 17, 18, 23, 25, 30, 35])
def test_equals_brute_force_in_stores_where_the_layout_matters(seed):
    optima = set()
    for layout in "free", "columns", "blocks":
        case = random_store(seed, layout)
        best, (outcome, profit) = brute_force(case), solved(case)
        optima.add(best)
        if best is None:
            assert outcome.status == "infeasible"
        else:
            assert (outcome.status, profit) == ("optimal", pytest.approx(best, abs=1e-9))
            assert ssap.upper_bound(case) >= best - 1e-9
    assert len(optima) > 1


def test_finds_a_pinwheel_that_no_straight_cut_divides():
    # Weight and price tier confine each product to the shelves of its arm. E is the hub.
    shelves = [shelf(f"S{n}", length=30, max_unit_weight=4 - n, price_tier=n) for n in range(1, 4)]
    arms = {"A": (20, 1, 1), "B": (10, 1, 2), "C": (20, 3, 3), "D": (10, 2, 3), "E": (10, 2, 2)}
    goods = [
        product(name, category=name, width=width, price_tier=low, weight=4 - high).model_copy(
            update={"min_shelves": high - low + 1, "max_shelves": high - low + 1}
        )
        for name, (width, low, high) in arms.items()
    ]
    case = instance(goods, shelves)
    assert solved(case.with_layout("blocks"))[1] == 7
    assert solved(case.with_layout("columns"))[0].status == "infeasible"


@pytest.mark.parametrize("unit_profit", [1e-12, 1e-3, 1e11])
def test_the_currency_does_not_matter(unit_profit):
    goods = [
        product(name, width=width, profit=gain * unit_profit, min_facings=0)
        for name, width, gain in [("A", 51, 6), ("B", 50, 3.001), ("C", 33, 1.99)]
    ]
    outcome, profit = solved(instance(goods))
    assert outcome.status == "optimal"
    assert profit == pytest.approx(7.99 * unit_profit, rel=1e-9, abs=0)


@pytest.mark.parametrize("length", [100, 900_000])
def test_one_micrometre_too_much_does_not_fit(length):
    widths = {"A": length / 2, "B": length / 2 + 0.0001, "C": length / 2 - 7}
    goods = [product(n, width=w, profit=w, min_facings=0, max_facings=1) for n, w in widths.items()]
    outcome, profit = solved(instance(goods, [shelf(length=length)]))
    assert (outcome.status, profit) == ("optimal", pytest.approx(length - 6.9999, abs=1e-6))


@pytest.mark.parametrize("kind", ["length", "share"])
def test_a_plan_that_only_a_tolerance_allows_is_cut_off(kind):
    # A and B overfill the shelf by a micrometre, and D alone is one short of its share.
    goods = [
        product(name, width=width, profit=gain, min_facings=0, max_facings=1, category=name)
        for name, width, gain in [("A", 50, 9), ("B", 50.0001, 8), ("C", 49, 2), ("D", 29.9999, 7)]
    ]
    model = formulate(Problem(instance(goods, D=0.3)).table)
    model.program.upper[model.program.rows[kind].span] += 1
    model.program.lower[model.program.rows[kind].span] -= 1
    best = Best(model.table, None)
    branch(model, Clock(), best, -math.inf, {})
    assert (best.profit, best.proven) == (11, True)


@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_reaches_optima_that_an_independent_model_proved(name, optimum):
    outcome, profit = solved(ssap.load(Path(__file__).parent / "instances" / f"{name}.json"))
    assert (outcome.status, profit) == ("optimal", pytest.approx(optimum, abs=1e-6))


def test_an_option_is_dominated_only_by_a_shorter_one_of_a_category_with_no_share():
    # One facing stocks 8 items, so the third adds nothing.
    goods = [product(name, category=name, demand=16, max_facings=4) for name in "AB"]
    table = Problem(instance(goods, B=0.4)).table
    assert dominated(table).tolist() == [False, False, True, True] + [False] * 4


def test_growing_cores_prove_what_the_whole_model_does():
    for seed in range(12):
        problem = Problem(random_instance(seed, 6, 3, 70, elastic=seed % 2))
        whole, grown = solve_among(problem.table, None, Clock()), solve_exactly(problem, Clock())
        assert (grown.status, grown.bound) == (whole.status, pytest.approx(whole.bound))


def test_one_micrometre_short_of_a_share_is_short():
    case = instance([product(category="C", width=29.9999, max_facings=1)], C=0.3)
    assert solved(case)[0].status == "infeasible"


@pytest.mark.parametrize("fields", [{"height": 99}, {"profit": -1}])
def test_the_empty_plan_can_be_optimal(fields):
    outcome, profit = solved(instance([product(min_facings=0, **fields)]))
    assert (outcome.status, profit, outcome.bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("others", [[], [product("B")]])
def test_a_product_with_no_option_makes_a_plan_impossible(others):
    assert solved(instance([product(height=99), *others]))[0].status == "infeasible"


@pytest.fixture(scope="module")
def problem():
    return Problem(ssap.load("paper:p20_l375"))


@pytest.fixture(scope="module")
def poor(problem):
    return ssap.diagnose(problem.instance).plan


def test_plans_are_reported_from_the_start_upwards(problem, poor):
    profits = []
    outcome = solve_exactly(problem, Clock(), start=poor, on_profit=profits.append)
    assert profits[0] == problem.profit(poor)
    assert len(profits) > 1
    assert profits == sorted(set(profits))
    assert profits[-1] == outcome.bound


def test_without_time_the_start_is_kept_and_nothing_is_claimed(problem, poor):
    assert solve_exactly(problem, Clock(0)) == ("unknown", None, None, False)
    outcome = solve_exactly(problem, Clock(0), start=poor)
    assert (outcome.status, outcome.plan, outcome.bound) == ("feasible", poor, None)


class RunningOut(Clock):
    """It has time for so many readings. The next leaves HiGHS a moment, and then there is none."""

    def __init__(self, readings):
        super().__init__()
        self.readings = readings

    @property
    def remaining(self):
        self.readings -= 1
        return 60.0 if self.readings >= 0 else 1e-4 if self.readings == -1 else 0.0


def test_a_bound_holds_wherever_the_time_runs_out(problem):
    whole = RunningOut(10**6)
    best = problem.profit(solve_exactly(problem, whole).plan)
    cuts = np.unique(np.linspace(0, 10**6 - whole.readings, 24).astype(int))
    outcomes = [solve_exactly(problem, RunningOut(readings)) for readings in cuts]
    unproven = [one.bound for one in outcomes if one.status != "optimal" and one.bound is not None]
    assert len(set(unproven)) >= 3
    assert min(unproven) >= best
    assert {one.bound for one in outcomes if one.status == "optimal"} == {best}
    assert "infeasible" not in {one.status for one in outcomes}


def test_ctrl_c_returns_the_best_so_far(problem):
    outcome = solve_exactly(
        problem, Clock(), on_profit=lambda _: signal.raise_signal(signal.SIGINT)
    )
    assert (outcome.status, outcome.interrupted) == ("feasible", True)
    assert ssap.check(problem.instance, outcome.plan) == []


def test_ctrl_c_does_not_wait_for_a_solver_that_will_not_stop():
    released = threading.Event()
    stuck = Mock(run=lambda: (signal.raise_signal(signal.SIGINT), released.wait(20)))
    with pytest.raises(KeyboardInterrupt):
        highs.run(stuck, 60)
    still_running = not stuck.cbMipImprovingSolution.clear.called
    released.set()
    assert still_running
    stuck.setOptionValue.assert_called_with("time_limit", 0.0)


def test_an_error_in_the_callback_reaches_the_caller(problem):
    with pytest.raises(ZeroDivisionError):
        solve_exactly(problem, Clock(), on_profit=lambda _: 1 / 0)


def test_a_subproblem_uses_only_the_given_options_and_the_start(problem, poor):
    given = np.append(np.arange(0, len(problem.table.options), 7), ABSENT)
    outcome = solve_among(problem.table, given, Clock(), start=problem.choice(poor))
    plan = problem.plan(outcome.choice)
    assert set(outcome.choice) <= {*given, *problem.choice(poor)}
    assert ssap.check(problem.instance, plan) == []
    assert problem.profit(plan) > problem.profit(poor)


def test_a_subproblem_keeps_a_cluster_whole_when_a_member_lacks_the_run():
    goods = [product(name, cluster="K", min_facings=0) for name in "AB"]
    table = Problem(instance(goods)).table
    outcome = solve_among(table, np.flatnonzero(table.options.product == 0), Clock())
    assert outcome.choice.tolist() == [ABSENT, ABSENT]
