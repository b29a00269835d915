import pickle

import pytest

import ssap
from ssap import Instance, Pair, Placement, Plan, Product, Shelf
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
