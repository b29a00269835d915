"""Annealing of who stands where, and the best facings that it relies on."""

import pickle
from itertools import product as combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ssap
from ssap.hybrid.best_facings import ADOPT, BOUND, best_facings, new_search
from ssap.hybrid.relocation import Move, relocate
from ssap.hybrid.shelf_items import list_items
from ssap.operators.chromosome import decode
from ssap.operators.layout import lay_out, profit_of
from tests.builders import instance, product, random_instance, shelf
from tests.operators.helpers import individual, spots


def crowded_shelf(rng):
    goods = [
        product(
            f"P{number}",
            width=int(rng.integers(5, 18)),
            depth=int(rng.integers(5, 18)),
            side=bool(rng.random() < 0.3),
            profit=int(rng.integers(-2, 9)),
            elasticity=float(rng.choice([0.4, 1])),
            max_facings=int(rng.integers(1, 6)),
            category=str(rng.choice(["a", "b", "c"])),
        )
        for number in range(4)
    ]
    return instance(goods, [shelf(length=int(rng.integers(40, 100)))], a=0.2, b=0.45, c=0)


def test_the_best_facings_are_those_of_brute_force():
    solved = 0
    for seed in range(60):
        context = ssap.make_toolbox(crowded_shelf(np.random.default_rng(seed)))._context
        table, items = context.table, context.once(list_items)
        choices = combinations(*map(range, table.products.option_start, table.products.option_stop))
        if not (choices := [np.array(one, np.int32) for one in choices]):
            continue
        valid = [profit_of(table, one) for one in choices if not lay_out(table, one).violation[0]]
        choice, search = choices[0], new_search(table)
        bound, _ = best_facings(table, items, search, choice, 0, BOUND)
        profit, violation = best_facings(table, items, search, choice, 0, ADOPT)
        assert (violation == 0) == bool(valid)
        if valid:
            solved += 1
            assert bound + 1e-9 >= profit == pytest.approx(max(valid))
            assert profit_of(table, choice) == pytest.approx(profit)
            assert not lay_out(table, choice).violation[0]
    assert 15 < solved < 55


def test_the_bound_follows_diminishing_returns():
    # Two like products do best to share the ten facings, and a tight bound sees no more than that.
    goods = [product(name, width=10, profit=1, elasticity=0.5) for name in "AB"]
    context = ssap.make_toolbox(instance(goods, [shelf(length=100)]))._context
    table, items = context.table, context.once(list_items)
    choice = table.products.option_start.copy()
    bound, _ = best_facings(table, items, new_search(table), choice, 0, BOUND)
    assert bound == pytest.approx(2 * 5**0.5)


def test_it_trades_products_whose_facings_must_all_change():
    widths = {"A": 7, "B": 9, "C": 11, "D": 13}
    goods = [product(name, width=w, profit=w, max_facings=3) for name, w in widths.items()]
    toolbox = ssap.make_toolbox(instance(goods, [shelf("S1", length=43), shelf("S2", length=53)]))
    start = individual(toolbox, A=(1, 1), B=(1, 1), C=(2, 1), D=(2, 1))
    found = spots(toolbox, toolbox.reassign(start))
    assert found == {"A": (1, 3), "C": (1, 2), "B": (2, 3), "D": (2, 2)}


@given(st.integers(0, 10**6))
def test_a_valid_plan_gives_a_valid_one_that_is_no_worse(seed):
    case = random_instance(seed, 8, 3, 60)
    toolbox = ssap.make_toolbox(case, seed=seed, also=["hup_sf"])
    assume((parent := toolbox.hup_sf()) is not None and parent.placed.any())
    child = toolbox.reassign(parent)
    assert ssap.check(case, toolbox.plan(child)) == []
    assert np.subtract(toolbox.evaluate(child), toolbox.evaluate(parent)) >= -1e-9


def test_the_answers_that_a_run_keeps_change_no_plan_and_do_not_travel():
    run = ssap.Evolution(ssap.make_toolbox(ssap.generate(16, 4, 150, seed=3), generations=3))
    next(run)
    saved = pickle.dumps(run)
    assert len(saved) < 1_000_000
    *_, unbroken = run
    *_, resumed = pickle.loads(saved)
    assert resumed.population == unbroken.population


@pytest.mark.parametrize(
    ("products", "elastic", "used"),
    [(25, False, "reassign"), (26, False, "ejection_chains"), (25, True, "reassign")],
)
def test_it_gives_way_to_ejection_chains_on_more_products(products, elastic, used):
    members = ssap.make_toolbox(ssap.generate(products, elastic=elastic)).members("local_search")
    assert {"reassign", "ejection_chains"} & set(members) == {used}


def test_asking_for_it_on_more_products_is_not_ignored_in_silence(recwarn):
    ssap.solve("paper:p20_l500", also=["reassign"], generations=0)
    assert not recwarn
    with pytest.warns(UserWarning, match="also: 'reassign' does not suit this instance"):
        ssap.solve("paper:p30_l500", also=["reassign"], generations=0)


def test_a_product_is_often_stretched_to_a_neighbouring_shelf():
    shelves = [shelf(f"S{number}") for number in range(1, 10)]
    toolbox = ssap.make_toolbox(instance([product("A", max_shelves=2)], shelves))
    table, dice = toolbox._context.table, toolbox._context.dice()
    start = decode(table, individual(toolbox, A=(5, 1)).genes).choice
    move, stretched = Move(*np.empty((2, 2, 3), np.int64)), 0
    for _ in range(1000):
        relocate(table, choice := start.copy(), move, dice)
        option = table.options[choice[0]]
        stretched += (option.first, option.stop) in ((3, 5), (4, 6))
    assert stretched > 130  # 2 of its 17 runs would come up about 70 times


@pytest.mark.parametrize(("products", "differing"), [(20, 8), (30, 4)])
def test_survivors_must_differ_more_on_few_products(products, differing):
    names = [f"P{number}" for number in range(products)]
    shelves = [shelf("S1", length=1000), shelf("S2", length=1000)]
    toolbox = ssap.make_toolbox(instance(list(map(product, names)), shelves))
    best, alike, unlike = (
        individual(toolbox, **{name: (1 + (n < moved), 1) for n, name in enumerate(names)})
        for moved in (0, differing - 1, differing)
    )
    assert toolbox.spread([best, alike, unlike], 3) == [best, unlike, alike]
