from collections import Counter

import pytest

import ssap
from ssap import InputError, Pair, limits
from ssap.algorithms.proof import is_plain_request
from ssap.clock import Clock
from ssap.exact import relaxation
from ssap.exact.pair_terms import with_best_pair_effects
from ssap.model.problem import Problem
from tests.builders import product, shelf
from tests.exact.differential import false_claims, is_below
from tests.exact.enumeration import optimum
from tests.exact.test_export import solved
from tests.exact.tiny import tiny_instance


def shop(goods, *pairs, shelves=1):
    levels = [shelf(f"S{n}", length=20, depth=50) for n in range(shelves)]
    keys = "product", "other", "affinity", "substitution", "cross_elasticity"
    pairs = [Pair(**dict(zip(keys, pair, strict=False))) for pair in pairs]
    return ssap.Instance(shelves=levels, products=goods, pairs=pairs)


def one(name, **fields):
    return product(name, **{"min_facings": 0, "max_facings": 1} | fields)


def best(case):
    found = ssap.solve(case, algorithm="exact")
    assert found.status == "optimal"
    assert found.history[-1]["best"] == pytest.approx(found.profit)
    return found.profit


@pytest.mark.filterwarnings("ignore:.*totals")
def test_enumeration_refutes_no_claim_under_pairs():
    statuses = Counter()
    cases = [tiny_instance(seed, without=["items_on_top"], always=["pairs"]) for seed in range(12)]
    assert [claim for case in cases for claim in false_claims(case, statuses)] == []
    assert statuses["exact", "optimal"] >= 5


def test_the_quick_bound_for_many_pairs_holds_too(monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_PAIR_TERMS", 0)
    for seed in range(1, 60, 6):
        case = tiny_instance(seed, without=["totals", "today", "items_on_top"], always=["pairs"])
        table = Problem(case).table
        assert with_best_pair_effects(table).pairs is None
        bound = relaxation.relax_layout(table, None, Clock()).bound
        assert (most := optimum(case)) is None or not is_below(bound, most)


def test_two_that_share_two_shelves_get_their_affinity_once():
    goods = [one(name, profit=0, max_facings=2, min_shelves=2) for name in "AB"]
    assert best(shop(goods, ("A", "B", 3), ("B", "A", 1.5), shelves=2)) == 4.5


def test_a_product_that_loses_money_cannot_turn_shoppers_away(tmp_path):
    loser, other = one("A", profit=-1, demand=4, min_facings=1), one("B", profit=-2, demand=3)
    # The solver would mend a wrong model by cutting off its plans, so the export is tested too.
    ssap.export_model(case := shop([loser, other], ("A", "B", 0, 1)), tmp_path / "m.lp")
    assert best(case) == solved(tmp_path / "m.lp").getObjectiveValue() == -7
    # Only its stock of 10 limits what it sells.
    assert best(shop([loser, one("B", profit=-2, demand=30)], ("A", "B", 0, 1))) == -10


def test_a_huge_aversion_hides_no_profit():
    goods = [one("A", profit=0.31), one("B", profit=0.3), one("C", profit=0.29)]
    assert best(shop(goods, ("A", "B", -1e12), ("C", "B", 0.011))) == 0.601


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_has_the_optimum_and_names_the_pairs(tmp_path, suffix):
    goods = [one(name, profit=gain, demand=7) for name, gain in zip("ABC", (3, 1, 1), strict=True)]
    case = shop(goods, ("A", "B", -2, 0.5), ("A", "C", 1.25, 0.1))
    ssap.export_model(case, path := tmp_path / f"m.{suffix}")
    solver = solved(path)
    assert solver.getObjectiveValue() == pytest.approx(3 * 10 + 7 + 1.25) == best(case)
    assert {"together.A.C.S0", "clash.A.B", "served.A.B"} <= set(solver.getLp().col_names_)


def test_cross_elasticity_has_a_bound_but_no_exact_model(tmp_path):
    case = shop([one("A", max_facings=2), one("B", min_facings=1)], ("A", "B", 0, 0, -0.5))
    assert ssap.upper_bound(case) == pytest.approx(2)
    assert not is_plain_request(ssap.Settings(), case)
    for refused in (
        lambda: ssap.solve(case, algorithm="exact"),
        lambda: ssap.solve(case, prove=True),
        lambda: ssap.export_model(case, tmp_path / "m.lp"),
    ):
        with pytest.raises(InputError, match="cross_elasticity"):
            refused()


def test_too_many_pairs_for_the_exact_model_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PAIR_TERMS", 1)
    with pytest.raises(InputError, match="exceeds the limit of 1 terms"):
        best(shop([one("A"), one("B")], ("A", "B", 1), shelves=2))
