import math
from itertools import product as combinations

import numpy as np
import pytest

import ssap
from ssap import Instance, Placement, Plan, Total
from ssap.model.current import changed_products
from tests.builders import instance, product, shelf
from tests.exact.enumeration import all_ways

SHELVES = [shelf(name, length=40) for name in ("S1", "S2", "S3")]
SHORT = {"generations": 1, "population_size": 2}


def at(name, level, facings, x=None):
    return Placement(name, f"S{level}", "front", facings, x=x)


def changes(result):
    return len(changed_products(result.instance.current, result.plan.placements))


def tied_shop(seed):
    """Like shelves and demand that is soon met, so that many plans earn the most."""
    rng = np.random.default_rng(seed)
    goods = [
        product(
            name,
            width=int(rng.integers(8, 16)),
            demand=int(rng.integers(4, 22)),
            max_facings=3,
            min_facings=0,
        )
        for name in "ABCD"
    ]
    today = [at(name, rng.integers(1, 3), int(rng.integers(1, 4))) for name in "ABC"]
    return instance(goods, SHELVES[:2]).with_current(today)


def best_and_fewest(case):
    ways = [[way.placements for way in all_ways(case, item)] for item in case.products]
    plans = (Plan(sum(taken, ())) for taken in combinations(*ways))
    ranked = sorted(
        (
            (
                -ssap.plan_profit(case, plan),
                len(changed_products(case.current, plan.placements)),
                plan,
            )
            for plan in plans
        ),
        key=lambda each: each[:2],
    )
    return next((-loss, count) for loss, count, plan in ranked if not ssap.check(case, plan))


@pytest.mark.parametrize("seed", range(5))
def test_ties_go_to_the_fewest_changes(seed, monkeypatch):
    case = tied_shop(seed)
    best = best_and_fewest(case)
    found = ssap.solve(case, generations=3)
    assert (found.profit, changes(found)) == best
    monkeypatch.setattr("ssap.replanning.finishing.annealed_ties", lambda *_: ())
    found = ssap.solve(case, algorithm="exact")
    assert (found.profit, changes(found), found.status, found.bound) == (*best, "optimal", best[0])


@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "exact", "simulated_annealing"])
@pytest.mark.parametrize("layout", ["free", "blocks"])
def test_replanning_an_optimal_plan_changes_nothing(algorithm, layout):
    goods = [product(name, max_facings=2, category=name) for name in "ABC"]
    today = Plan([at("A", 3, 2, 20.0), at("B", 1, 2, 7.5), at("C", 3, 2, 0.0)])
    case = instance(goods, SHELVES).with_layout(layout).with_current(today)
    effort = {} if algorithm == "exact" else {"evaluations": 60}
    assert ssap.solve(case, effort, algorithm=algorithm).plan == today


def test_the_profit_of_a_weak_search_stays_its_own():
    case = ssap.generate(15, 3, 250, 1)
    case = case.with_current(ssap.solve(case, algorithm="random_search", evaluations=1).plan)
    found = ssap.solve(case, algorithm="random_search", evaluations=30, seed=2)
    assert found.profit == found.history[-1]["best"] < ssap.solve(case, SHORT).profit


@pytest.mark.parametrize("layout", ["free", "columns"])
def test_newcomers_take_their_forerunners_places(layout):
    widths = {"A": 11, "B": 9, "C": 20, "D": 17, "E": 23}
    goods = [
        product(name, width=cm, min_facings=0, max_facings=1, category="C")
        for name, cm in widths.items()
    ]
    today = [at("A", 1, 1, 0.0), at("b", 1, 1, 11.0), at("C", 1, 1, 20.0)]
    today += [at("d", 2, 1, 0.0), at("E", 2, 1, 17.0)]
    case = instance(goods, SHELVES[:2]).with_layout(layout).with_current(today)
    found = ssap.solve(case, {"changes.max": 2}, algorithm="random_search", evaluations=1)
    assert set(found.plan.placements) == {
        one._replace(product=one.product.upper()) for one in today
    }


def test_the_hybrid_spends_a_few_changes_as_well_as_the_exact_solver():
    store = ssap.generate(10, 3, 250, 3)
    today = ssap.solve(store, algorithm="random_search", evaluations=1).plan
    case, limit = store.with_current(today), {"changes.max": 3}
    found = ssap.solve(case, SHORT | limit, without=["anneal", "pack_shelves", "ejection_chains"])
    assert found.accounts["rework"].new_best
    assert found.profit == ssap.solve(case, limit, algorithm="exact").profit


@pytest.mark.parametrize("algorithm", ["hybrid", "exact"])
def test_pins_hold_and_a_drop_costs_as_any_change(algorithm):
    goods = [
        product("A", profit=-1, min_facings=0),
        product("B", profit=-3, min_facings=0),
        product("C"),
    ]
    pins = Total(name="pins", sum="changes", products={"id": "C"}, max=0)
    today = [at("A", 1, 1), at("B", 1, 1), at("C", 2, 1)]
    case = Instance(shelves=SHELVES, products=goods, totals=[pins], current=today)
    found = ssap.solve(case, {"changes.cost": 2}, algorithm=algorithm)
    assert set(found.plan.placements) == {today[0], today[2]}
    assert found.profit == found.history[-1]["best"] == -2
    assert -2 <= ssap.upper_bound(found.instance) < -2 + 1e-9


def test_an_exported_model_has_the_cost_of_changes(tmp_path):
    import highspy

    case = tied_shop(0).model_copy(update={"totals": (Total(name="c", sum="changes", cost=3),)})
    ssap.export_model(case, tmp_path / "model.lp")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert math.isclose(solver.getObjectiveValue(), ssap.solve(case, algorithm="exact").profit)


def test_an_own_rule_binds_the_ties_too():
    def off_the_bottom(instance, plan):
        return sum(one.shelf == "S1" for one in plan.placements)

    case = instance([product(max_facings=1)], SHELVES).with_current([at("A", 1, 1)])
    assert ssap.solve(case, generations=3, rules=[off_the_bottom]).plan.placements[0].shelf != "S1"


def crowded(**limit):
    goods = [product(name, width=30, max_facings=1) for name in "ABC"]
    return Instance(
        shelves=SHELVES,
        products=goods,
        totals=[Total(sum="changes", **limit)],
        current=[at(name, 1, 1) for name in "ABC"],
        pairs=[ssap.Pair(product="A", other="B", cross_elasticity=0.1)],
    )


def test_the_diagnosis_gives_the_fewest_changes_that_would_do():
    found = ssap.diagnose(crowded(name="changes", max=1))
    assert found.causes[0] == "the total changes (max 1) cannot hold"
    assert found.causes[1].startswith("today's plan breaks shelf_length: S1")
    assert found.causes[2].startswith("the fewest changes that would do bring changes to 2, for")
    assert "raise max of changes to 2" in map(str, found.remedies)


def test_the_diagnosis_names_a_pinned_product_that_cannot_stay():
    case = crowded(name="pins", products={"id": ["A", "B"]}, max=0)
    found = ssap.diagnose(case.with_current([at("A", 1, 2), at("B", 2, 1)]))
    assert found.causes[0] == "the total pins (max 0) cannot hold"
    assert found.causes[1].startswith("A may not change, yet today's plan breaks facings: A")
    assert found.causes[-1].endswith("bring pins to 1, for example those of A")


def slow_sellers(**fields):
    demands = {"A": 2, "B": 8, "C": 4}
    goods = [product(name, demand=each, category=name) for name, each in demands.items()]
    return Instance(**{"shelves": [shelf(length=75)], "products": goods, **fields})


def facings(result):
    return {one.product: one.facings for one in result.plan.placements}


@pytest.mark.parametrize("layout", ["free", "blocks"])
def test_filling_goes_by_days_of_supply(layout):
    case = slow_sellers(layout=layout)
    least = Plan([at(name, 1, 1, 10.0 * place) for place, name in enumerate("ABC")])
    found = ssap.solve(case, SHORT, start=least, fill_shelves=True)
    assert (facings(found), found.profit) == ({"A": 1, "B": 4, "C": 2}, 14)
    assert sum(facings(ssap.solve(case, SHORT, start=least)).values()) == 3


def test_filling_keeps_every_rule_and_loses_nothing():
    def few_of_c(instance, plan):
        return max(one.facings - 2 for one in plan.placements if one.product == "C")

    least = Plan([at(name, 1, 1) for name in "ABC"])
    totals = [Total(name="holding", sum="facings", products={"id": "A"}, cost=0.1)]
    totals += [Total(name="few", sum="facings", products={"id": "B"}, max=2)]
    found = ssap.solve(
        slow_sellers(totals=totals), SHORT, start=least, fill_shelves=True, rules=[few_of_c]
    )
    assert facings(found) == {"A": 1, "B": 2, "C": 2}
    with pytest.raises(ssap.InputError, match="fill_shelves knows"):
        ssap.solve(slow_sellers(), fill_shelves=True, operators={"evaluate": len})


@pytest.mark.slow  # it compiles kernels that no other test needs
def test_filling_loses_nothing_through_pairs():
    least = Plan([at(name, 1, 1) for name in "ABC"])
    rivals = [ssap.Pair(product="A", other=name, cross_elasticity=-0.5) for name in "BC"]
    found = ssap.solve(slow_sellers(pairs=rivals), SHORT, start=least, fill_shelves=True)
    assert facings(found) == {"A": 5, "B": 1, "C": 1}


def test_much_empty_length_gets_a_note(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("ssap.saving.save_pictures", lambda *_: None)
    least = [at(name, 1, 1) for name in "ABC"]
    ssap.save_instance(slow_sellers(current=least), shop := tmp_path / "shop.json")
    command = "solve", shop, "--out", tmp_path, "--generations", 0
    assert "note: 60% of the shelf length is empty; --set fill_shelves" in cli(*command).err
    assert "is empty" not in cli(*command, "--set", "fill_shelves=true").err
