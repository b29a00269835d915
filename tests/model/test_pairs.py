import json
import pickle

import pytest

import ssap
from ssap import Instance, Pair, Placement, Plan, Product, Shelf, limits
from ssap.cli.watching import summary
from ssap.model.pairs import pair_arrays


def shop(*pairs, demand=10):
    return Instance(
        shelves=[Shelf(id=name, length=100, height=10, depth=200) for name in ("S1", "S2")],
        products=[
            Product(id=name, width=10, height=10, depth=10, profit=profit, demand=demand)
            for name, profit in (("B", 1), ("A", 2))
        ],
        pairs=pairs,
    )


def plan(**places):
    return Plan(tuple(Placement(name, shelf, "front", n) for name, (shelf, n) in places.items()))


EXAMPLE = Pair(product="A", other="B", affinity=3, substitution=0.4)


def test_affinity_needs_a_common_shelf_and_substitution_an_absent_product():
    instance = shop(EXAMPLE)
    assert ssap.plan_profit(instance, plan(A=("S1", 1), B=("S1", 1))) == 33
    assert ssap.plan_profit(instance, plan(A=("S1", 1), B=("S2", 1))) == 30
    assert ssap.plan_profit(instance, plan(A=("S1", 1))) == 28
    assert ssap.plan_profit(instance, plan(B=("S1", 1))) == 10


def test_cross_elasticity_counts_only_while_the_other_is_placed():
    instance = shop(Pair(product="A", other="B", cross_elasticity=-0.5), demand=None)
    assert ssap.plan_profit(instance, plan(A=("S1", 3), B=("S2", 4))) == 2 * 3 / 2 + 4
    assert ssap.plan_profit(instance, plan(A=("S1", 3))) == 6


def test_an_own_profit_gets_affinity_added_and_refuses_the_other_effects():
    both = plan(A=("S1", 1), B=("S1", 1))
    assert ssap.plan_profit(shop(Pair(product="A", other="B", affinity=3)), both, lambda *_: 1) == 5
    with pytest.raises(ssap.InputError, match="substitution"):
        ssap.plan_profit(shop(EXAMPLE), both, lambda *_: 1)


def test_pairs_survive_files_pickles_and_dumps(tmp_path):
    instance = shop(EXAMPLE)
    ssap.save_instance(instance, tmp_path / "shop.json")
    assert "ssap-instance/3" in (tmp_path / "shop.json").read_text()
    for copy in (
        ssap.load(tmp_path / "shop.json"),
        pickle.loads(pickle.dumps(instance)),
        Instance.model_validate_json(instance.model_dump_json()),
    ):
        assert copy == instance
        assert hash(copy) == hash(instance)
        assert copy.content_hash() == instance.content_hash() != shop().content_hash()
        assert list(copy.pairs) == [EXAMPLE]
    assert [list(column) for column in pair_arrays(instance)] == [[1], [0], [3], [0.4], [0]]


def test_the_plan_shows_whose_demand_went_where_and_the_profits_parts():
    instance = shop(EXAMPLE).model_copy(
        update={"shelves": (Shelf(id="S1", length=10, height=10, depth=120),)}
    )
    alone = plan(A=("S1", 1))
    assert ssap.plan_moved_demand(instance, alone) == [("B", "A", 4, pytest.approx(4 * 12 / 14))]
    assert ssap.plan_sales(instance, alone) == [("B", 0, 0, 0, 6), ("A", 1, 12, 12, 2)]
    assert ssap.plan_profit_parts(shop(EXAMPLE), plan(A=("S1", 1), B=("S1", 1))) == (30, 3, {})


def test_the_command_writes_and_prints_them(tmp_path):
    result = ssap.solve("coupled:kiosk", generations=1, population_size=4)
    ssap.save(result, tmp_path, planogram=False)
    written = json.loads((tmp_path / "plan.json").read_text())
    parts, moved = written["profit_parts"], written["moved_demand"]
    assert parts["affinity"] != 0
    total = parts["products"] + parts["affinity"] - parts["costs"]["holding"]
    assert total == pytest.approx(written["profit"])
    assert len((tmp_path / "moved_demand.csv").read_text().splitlines()) == len(moved) + 1 > 1
    assert f"affinity {parts['affinity']:g}, costs" in summary(result, tmp_path, "")


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("A", "C", {})], r"pairs\[0\] \(A, C\): other 'C' is not among the products"),
        ([("A", "A", {})], r"\(A, A\): other is the product itself"),
        ([("A", "B", {}), ("B", "A", {}), ("A", "B", {})], r"pairs\[2\] \(A, B\): .* already"),
        ([("A", "B", {"affinity": 1e13})], r"\(A, B\): affinity should be less than"),
        ([("A", "B", {"affinity": True})], r"\(A, B\): affinity should be a valid number"),
        ([("A", "B", {"afinity": 1})], "did you mean 'affinity'"),
        ([("A", "N", {"substitution": 0.1})], r"\(A, N\): .* there is none for N"),
        (
            [("A", "B", {"substitution": 0.6}), ("0", "B", {"substitution": 0.5})],
            r"\(0, B\): substitution takes the shares of B's demand above 1; they add up to 1.1",
        ),
        (
            [("N", str(number), {"cross_elasticity": 1}) for number in range(120)],
            r"\(N, 0\): cross_elasticity .* would overflow",
        ),
    ],
)
def test_a_bad_pair_is_named_with_the_cause(tmp_path, pairs, message):
    data = shop().model_dump(exclude_defaults=True)
    data["products"] += tuple(data["products"][0] | {"id": str(number)} for number in range(120))
    data["products"] += (data["products"][0] | {"id": "N", "demand": None},)
    data["pairs"] = [{"product": one, "other": other, **rest} for one, other, rest in pairs]
    (tmp_path / "shop.json").write_text(json.dumps(data))
    with pytest.raises(ssap.InputError, match=message):
        ssap.load(tmp_path / "shop.json")
    with pytest.raises(ValueError, match=message):
        Instance(**data)


def test_more_pairs_than_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PAIRS", 1)
    with pytest.raises(ValueError, match="exceed the limit of 1"):
        shop(EXAMPLE, Pair(product="B", other="A"))


def test_the_generator_keeps_the_products_and_each_effect():
    plain, everything = ssap.generate(30, store=True), ssap.generate(30, store=True, pairs=True)
    assert Instance(**dict(everything)).products == plain.products
    liking = ssap.generate(30, store=True, totals=True, pairs=["affinity"])
    assert liking.pairs.effects == ("affinity",)
    assert [p.affinity for p in liking.pairs] == [
        p.affinity for p in everything.pairs if p.affinity
    ]
    assert not ssap.generate(1, pairs=True).pairs
    with pytest.raises(ssap.InputError, match="only a store"):
        ssap.generate(30, pairs=["substitution"])


def test_a_checkpoint_keeps_the_pairs():
    run = ssap.Evolution(ssap.make_toolbox(shop(EXAMPLE), algorithm="paper", population_size=4))
    assert list(pickle.loads(pickle.dumps(run)).toolbox.instance.pairs) == [EXAMPLE]
