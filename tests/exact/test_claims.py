"""No bound lies below a valid plan, and no plan is called optimal unless it is."""

import json
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ssap
from ssap.cli.watching import summary
from ssap.exact.branching import Best
from ssap.exact.formulation import Solution
from ssap.exact.pricing import round_down
from ssap.model.bounds import meets, round_up
from ssap.model.problem import Problem
from ssap.search.result import bounded
from tests.builders import brute_force, instance, product, random_store, shelf
from tests.exact.differential import false_claims
from tests.exact.enumeration import optimum
from tests.exact.tiny import tiny_instance

# Presolve cuts off the optimum of the first three, and the others have extreme profits.
HARD_SEEDS = (149, 279, 422, 76, 176, 219, 247)
WEAK = {"algorithm": "paper", "generations": 0, "population_size": 2}


def stored(name):
    return ssap.load(Path(__file__).parent / "instances" / f"{name}.json")


def test_enumeration_refutes_no_claim():
    statuses = Counter()
    cases = [tiny_instance(seed, without=["pairs"]) for seed in range(48)]
    cases += [tiny_instance(seed, without=["totals", "pairs"]) for seed in HARD_SEEDS]
    assert [claim for case in cases for claim in false_claims(case, statuses)] == []
    # Claiming nothing would pass the above.
    assert statuses["exact", "optimal"] + statuses["exact", "infeasible"] == len(cases)
    assert min(statuses[name, "infeasible"] for name in ("exact", "hybrid")) > 0
    assert statuses["hybrid", "optimal"] > 0


@pytest.mark.parametrize("layout", ["free", "columns", "blocks"])
def test_the_enumerations_shortcuts_lose_no_plan(layout):
    for seed in 1, 14, 17:
        case = random_store(seed, layout)
        assert optimum(case) == pytest.approx(brute_force(case))


@pytest.mark.parametrize(("name", "best"), [("blocks", 38.4434), ("blocks_bound", 27.3894)])
def test_a_product_on_two_shelves_keeps_its_place_beside_two_blocks(name, best):
    found = ssap.solve(stored(name), algorithm="exact")
    assert (found.status, found.profit) == ("optimal", pytest.approx(best, abs=1e-4))
    assert ssap.upper_bound(stored(name)) >= found.profit


@pytest.mark.parametrize("category", [None, "C1"])
def test_a_huge_loss_hides_no_profit(category):
    case = stored("huge_loss")
    never = case.products[-1].model_copy(update={"category": category})
    case = case.model_copy(update={"products": (*case.products[:-1], never)})
    found = ssap.solve(case, algorithm="exact")
    assert (found.status, found.profit) == ("optimal", 419.95)
    assert 419.95 <= ssap.upper_bound(case) < 440
    short = ssap.solve(case, algorithm="paper", generations=1, bound=True)
    assert short.bound >= 419.95
    assert short.status == "feasible" or short.profit == 419.95


@pytest.mark.parametrize(
    ("huge", "sum_of_huge"),
    [
        ([{"profit": 1e9, "min_facings": 0}], 1e9),
        ([{"profit": 1e12}, {"profit": -1e12}], 0),
        ([{"profit": 1e12, "min_facings": 0, "width": 200}], 0),  # it leaves no room for D
    ],
)
def test_small_profits_count_beside_huge_ones(huge, sum_of_huge):
    small = [("A", 51, 0.6), ("B", 50, 0.31), ("C", 33, 0.19)]
    goods = [product(n, width=w, profit=gain, min_facings=0, depth=30) for n, w, gain in small]
    goods += [product("D", width=1, profit=0, max_facings=1)]
    goods += [product(f"H{n}", **{"width": 1, "max_facings": 1} | f) for n, f in enumerate(huge)]
    found = ssap.solve(instance(goods, [shelf(length=200)]), algorithm="exact")
    assert (found.status, found.profit) == ("optimal", round(sum_of_huge + 1.99, 2))


def test_a_bound_errs_upwards_only():
    rows = [
        *[(12.5002, 12.500225, 1), (25.0, 25.00005, 0), (25.0001, 25.00015, 1)],
        *[(24.9998, 24.99985, 0), (25.0001, 25.00015, 0), (25.0001, 25.0001, 1)],
        (24.9999, 24.99995, 0),
    ]
    goods = [
        product(f"P{n}", width=width, profit=gain, min_facings=least, max_facings=3)
        for n, (width, gain, least) in enumerate(rows)
    ]
    case = instance(goods, [shelf("S1"), shelf("S2")])
    assert ssap.upper_bound(case) >= ssap.solve(case, algorithm="exact").profit == 200.00035


def test_rounding_never_lowers_a_bound():
    assert round_up(1.000000000001) == 1.00000000001
    assert round_up(-1.000000000009) == -1
    assert round_up(419.95) == 419.95
    assert round_down(0.015, np.array([1e12 + 0.005, -1e12, 0.01])) == 0.015


def test_only_a_plan_with_all_the_digits_of_the_bound_meets_it():
    assert meets(0.3, 0.1 + 0.2)
    assert not meets(1e9 + 419.27, 1e9 + 419.95)
    assert not meets(419.27, 387.35)


@pytest.mark.parametrize("bound", [1.0, -math.inf])
def test_a_run_discards_a_bound_below_its_plan(bound):
    result = ssap.solve("paper:p10_l500", WEAK)
    with pytest.warns(UserWarning, match="is discarded, since a valid plan earns"):
        after = bounded(result, bound)
    assert (after.status, after.bound, after.gap) == ("feasible", None, None)
    with pytest.warns(UserWarning, match="is discarded"):
        assert bounded(replace(result, bound=bound), 500).bound == 500


def test_a_negative_gap_is_not_clipped():
    result = ssap.solve("paper:p10_l500", WEAK)
    assert replace(result, bound=result.profit / 2).gap == -1


def test_the_exact_solver_discards_a_bound_below_a_later_plan():
    best = Best(Problem(instance([product(min_facings=5)])).table, None)
    best.limit(4)
    with pytest.warns(UserWarning, match="the bound 4 is discarded"):
        best.offer(Solution(np.array([0])))
    assert (best.profit, best.proven) == (5, False)


def test_a_file_holds_no_bound_below_its_plan(tmp_path):
    result = replace(ssap.solve("paper:p10_l500", WEAK), status="optimal", bound=0.0)
    with pytest.warns(UserWarning, match="the bound 0 is discarded"):
        ssap.save(result, tmp_path, planogram=False)
    written = json.loads((tmp_path / "plan.json").read_text())
    assert (written["status"], written["bound"]) == ("feasible", None)


def test_the_command_prints_a_bound_rounded_up(tmp_path):
    result = replace(ssap.solve("paper:p10_l500", WEAK), profit=200.000001, bound=200.000002)
    assert "(bound 200.00001)" in summary(result, tmp_path, "")
