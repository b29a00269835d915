"""Totals in the option table, the exact solver, the exported model and the diagnosis."""

from collections import Counter
from itertools import product as crossed

import highspy
import pytest

import ssap
from ssap import Total
from ssap.model.problem import Problem
from tests.builders import instance, product, shelf
from tests.exact.differential import false_claims
from tests.exact.tiny import tiny_instance


def tied(goods, *totals, shelves=None):
    return instance(goods, shelves or [shelf()]).model_copy(update={"totals": totals})


def best(case):
    found = ssap.solve(case, algorithm="exact")
    assert found.status == "optimal"
    return found.profit


def bowl(name, **fields):
    """One facing, in which up to three more are nested."""
    return product(name, max_facings=1, max_nests=3, nest_height=1, **fields)


@pytest.mark.filterwarnings("ignore:.*totals")
def test_enumeration_refutes_no_claim_for_any_kind_of_total_in_any_layout():
    kinds = ("facings", "items", "stock", "length", "products")
    wanted, cases = set(crossed(("free", "columns", "blocks"), kinds, ("min", "max", "cost"))), []
    for case in map(tiny_instance, range(100, 2000)):
        has = {
            (case.layout, total.sum, key)
            for total in case.totals
            for key in ("min", "max", "cost")
            if getattr(total, key)
        }
        if has & wanted and ssap.upper_bound(case) is not None:
            wanted -= has
            cases.append(case)
        if not wanted:
            break
    assert not wanted
    assert [claim for case in cases for claim in false_claims(case, Counter())] == []


def test_fewer_items_on_top_are_offered_only_where_a_total_counts_them():
    goods = [bowl("A", profit=3), bowl("B", profit=2), bowl("C", profit=1)]
    case = tied(goods, Total(name="load", sum="items", products={"id": ["A", "B"]}, max=6))
    assert Counter(Problem(case).table.options.product.tolist()) == {0: 4, 1: 4, 2: 1}
    assert best(case) == 4 * 3 + 2 * 2 + 4


def test_costs_and_sums_of_one_product_need_no_row():
    case = tied(
        [bowl("A", profit=3), bowl("B", profit=1)],
        Total(name="holding", sum="items", cost=2),
        Total(name="each", sum="items", per="id", max=3),
    )
    table = Problem(case).table
    assert (len(table.rows), len(table.options)) == (1, 2)
    assert best(case) == 3 * (3 - 2) + (1 - 2)


def test_a_min_can_need_a_longer_option_that_earns_less_and_a_product_that_only_loses():
    goods = [product("A", profit=-1, max_facings=3), product("B", profit=-2, min_facings=0)]
    assert best(tied(goods, Total(name="full", sum="length", min=50))) == -3 - 4


def test_a_sum_that_fails_by_far_less_than_the_solvers_tolerance_does_fail():
    goods = [
        product(name, min_facings=0, max_facings=1, profit=gain, attributes={"size": size})
        for name, gain, size in [("A", 5, 1e9), ("B", 2, 0.00001), ("C", 1, 0)]
    ]
    assert best(tied(goods, Total(name="cap", sum="facings", times="size", max=1e9))) == 6


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_exported_model_keeps_and_names_the_totals(tmp_path, suffix):
    def solved(*totals):
        goods = [bowl("A", profit=3), bowl("B", profit=2), bowl("C", profit=1)]
        case = tied(goods, *totals, shelves=[shelf("S1"), shelf("S2")])
        ssap.export_model(case, path := tmp_path / f"model.{suffix}")
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(path))
        solver.run()
        return solver, path.read_text()

    solver, text = solved(Total(name="load", sum="items", per="shelf", max=4))
    assert solver.getObjectiveValue() == pytest.approx(4 * 3 + 3 * 2 + 1)
    assert "total.load.S2" in text
    assert "option.B.S1.S1.front.1.2" in text
    solver, _ = solved(Total(name="half", sum="items", min=4.4, max=4.6))
    assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_the_diagnosis_names_just_the_totals_that_conflict_and_loosens_one():
    case = tied(
        [product("A", weight=2), product("B", weight=3)],
        Total(name="choice", sum="products", min=1),
        Total(name="full", sum="length", min=60),
        Total(name="load", sum="facings", times="weight", max=9),
    )
    found = ssap.diagnose(case)
    assert found.causes == ("the totals full (min 60) and load (max 9) cannot hold together",)
    assert list(map(str, found.remedies)) == ["raise max of load to 13"]
    assert ssap.check(found.remedies[0].apply(case), found.remedies[0].plan) == []


def test_a_total_that_leaves_a_product_no_option_is_the_cause_and_not_its_size():
    goods = [product("A", min_facings=3, attributes={"most": 2}), product("B")]
    found = ssap.diagnose(tied(goods, Total(name="each", sum="facings", per="id", max="most")))
    assert found.causes == ("the total each (max most) cannot hold",)
    assert {"remove the max of each", "lower min_facings of A to 2"} <= set(
        map(str, found.remedies)
    )


def test_totals_are_not_blamed_for_shelves_that_are_too_short():
    goods = [product("A", min_facings=6), product("B", min_facings=6)]
    (cause,) = ssap.diagnose(tied(goods, Total(name="load", sum="facings", max=5))).causes
    assert cause.startswith("the products need at least 120 cm")
