"""The heuristics under totals, in every layout."""

import numpy as np
import pytest

import ssap
from ssap.blocks.candidates import list_candidates
from ssap.clock import Clock
from ssap.hybrid.annealing import annealed
from ssap.hybrid.relaxations import prices_of
from ssap.hybrid.schedule import Schedule
from ssap.model.table import broken_rows
from ssap.operators.chromosome import decode
from ssap.operators.row_repair import repair_rows
from tests.builders import instance, product, shelf

LAYOUTS = ["free", "columns", "blocks"]


def store(layout):
    return ssap.generate(20, 3, seed=2, store=True, layout=layout, totals=True)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("algorithm", ["paper", "random_search", "simulated_annealing"])
def test_every_algorithm_finds_a_plan_that_keeps_the_totals(layout, algorithm):
    case = store(layout)
    assert ssap.check(case, ssap.solve(case, algorithm=algorithm, evaluations=60).plan) == []
    careless = ssap.solve(case.model_copy(update={"totals": ()}), generations=1).plan
    assert {broken.rule for broken in ssap.check(case, careless)} == {"total"}


@pytest.mark.parametrize(("layout", "share"), [("free", 0.97), ("columns", 0.93), ("blocks", 0.9)])
def test_the_hybrid_comes_near_the_bound(layout, share):
    found = ssap.solve(store(layout), generations=4, bound=True)
    assert found.profit >= share * found.bound
    assert ("anneal_across_blocks" in found.accounts) == (layout != "free")


def test_annealing_ends_in_a_valid_plan_though_many_rows_are_full():
    case = ssap.generate(120, 6, seed=1, store=True, layout="free", totals=True)
    toolbox, profits = ssap.make_toolbox(case), []
    context, schedule = toolbox._context, Schedule(1.2, 0.02, 0.02, 0.23, 0.3)
    for start in range(5):
        state = decode(context.table, toolbox.individual(start).genes)
        annealed(context, context.table, state, prices_of(context), schedule, 150, 0.3)
        profits.append(0 if state.violation[0] else state.profit[0])
    assert np.median(profits) >= 0.98 * ssap.upper_bound(case)


def test_a_limit_that_binds_gets_the_price_and_is_packed_in_place_of_the_length():
    goods = [product(f"P{n}", profit=2, weight=4, min_facings=0, max_facings=2) for n in range(4)]
    load = ssap.Total(name="load", sum="facings", times="weight", per="shelf", max=16)
    case = instance(goods, [shelf()]).model_copy(update={"totals": (load,)})
    prices = prices_of(ssap.make_toolbox(case)._context)
    assert prices.by_row == pytest.approx([0, 0.5], abs=0.01)
    assert prices.bottlenecks.row.tolist() == [1]


def test_the_repair_by_rows_breaks_one_row_on_its_way_to_mending_another():
    goods = [product("A", min_facings=1), product("B", min_facings=1), product("C", profit=9)]
    share = ssap.Total(name="share", sum="length", products={"id": ["A", "B"]}, min=70)
    toolbox = ssap.make_toolbox(instance(goods, [shelf()]).model_copy(update={"totals": (share,)}))
    context, full = toolbox._context, toolbox.encode(ssap.Plan(()))
    full.facings[0] = 1, 1, 8
    state = decode(context.table, full.genes)
    assert repair_rows(context.table, state, context.random_state(), Clock())
    assert not len(broken_rows(context.table, state.choice))
    assert state.profit[0] == 7 + 3 * 9


def test_a_block_that_earns_no_more_than_the_price_of_a_limit_still_wants_room():
    goods = [product(f"P{n}", profit=2, weight=4, min_facings=0, category="C") for n in range(4)]
    load = ssap.Total(name="load", sum="facings", times="weight", per="shelf", max=16)
    case = instance(goods, [shelf()]).with_layout("blocks").model_copy(update={"totals": (load,)})
    rows = ssap.make_toolbox(case)._context.once(list_candidates).rows
    assert rows.profit[1:4] == pytest.approx([0.6, 1.2, 1.8], abs=0.1)
