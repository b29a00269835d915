"""The set-up of a store is shared between like bays, and all long work heeds the clock."""

import numpy as np
import pytest

import ssap
from ssap import clock
from ssap.blocks import arranging, curves, draft, initializers
from ssap.blocks.candidates import list_candidates
from ssap.blocks.runs import NO_CURVE, distinct_runs
from ssap.operators.store import find_store
from tests.builders import product, shelf


def context_of(case, limit=None):
    context = ssap.make_toolbox(case)._context
    context.clock = clock.Clock(limit)
    return context


def calls_of(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


@pytest.mark.parametrize("change", [{}, {"length": 101}, {"visibility": 2}, {"height": 1}])
def test_a_block_has_the_same_curves_in_bays_that_offer_it_the_same(change):
    levels = [
        shelf(f"{bay}{level}", bay=bay, **{"length": 100} | (change if bay == "B" else {}))
        for bay in "ABC"
        for level in (1, 2)
    ]
    goods = [product(name, category=name, height=5, max_facings=3) for name in "XY"]
    context = context_of(ssap.Instance(layout="blocks", shelves=levels, products=goods))
    index, runs = distinct_runs(context.once(find_store), context.once(list_candidates))
    assert (index[:, :2] == index[:, 4:]).all()
    assert (index[:, :2] == index[:, 2:4]).all() == (not change)
    assert runs[index[1, 4, 2]].tolist() == [1, 0, 2]


def test_of_two_options_of_one_length_the_better_is_the_candidate():
    goods = [product("A", width=10, depth=10, side=True, max_facings=2)]
    case = ssap.Instance(layout="blocks", shelves=[shelf()], products=goods)
    for profits in [1, 4, 2, 3], [2, 3, 1, 4]:
        context = context_of(case)
        context.table.options.profit[:] = profits
        candidates = context.once(list_candidates)
        assert candidates.rows.profit[candidates.row_of].tolist() == [2, 4, 2, 4, 0]


def test_the_curves_stop_at_half_of_the_time_and_whole_bays_keep_their_rough_ones(monkeypatch):
    context = context_of(ssap.generate(40, 4, store=True, bays=2))
    rough = context.once(curves.column_curves)
    traced = calls_of(monkeypatch, curves, "_trace")
    monkeypatch.setattr(curves, "_SURE_MOVES", 0)
    monkeypatch.setattr(clock, "now", lambda: len(traced))  # a second for each curve
    context.clock = clock.Clock(10)
    found = context.once(curves.layout_curves)
    assert len(traced) == 5
    assert (found.numbers[rough.numbers != NO_CURVE] != NO_CURVE).all()
    assert (found.profits[found.numbers[found.numbers > 0], -1] > 0).all()


def test_a_small_store_gets_every_curve_even_with_no_time():
    case = ssap.generate(24, 3, store=True)
    hurried, whole = (context_of(case, limit).once(curves.layout_curves) for limit in (0, None))
    assert np.array_equal(hurried.numbers == NO_CURVE, whole.numbers == NO_CURVE)


def test_an_annealing_in_pieces_is_the_same_and_ends_with_the_time(monkeypatch):
    case = ssap.generate(24, 3, store=True)
    whole = initializers.annealed_blocks(context_of(case), steps=100)
    monkeypatch.setattr(arranging, "_PIECE", 100)
    pieces = calls_of(monkeypatch, arranging, "_anneal")
    assert initializers.annealed_blocks(context_of(case), steps=100) == whole
    assert len(pieces) > 10
    pieces.clear()
    initializers.annealed_blocks(context_of(case, 0), steps=100)
    assert len(pieces) == 1


def test_with_no_time_a_first_plan_is_tried_once_each_way_and_briefly(monkeypatch):
    goods = [product(name, category=name, width=60) for name in "AB"]
    case = ssap.Instance(layout="blocks", shelves=[shelf(length=100)], products=goods)
    stocked = calls_of(monkeypatch, draft, "stock")
    assert context_of(case, 0).once(initializers.first_plan).individual is None
    assert [sweeps for *_, sweeps, _, _ in stocked] == [draft._OVERTIME_SWEEPS] * 2


@pytest.mark.parametrize("layout", ["columns", "blocks"])
@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "random_search", "simulated_annealing"])
def test_a_run_with_no_time_ends_with_one_valid_plan(algorithm, layout):
    case = ssap.generate(120, 4, store=True, bays=3, layout=layout)
    result = ssap.solve(case, algorithm=algorithm, time_limit=1e-9)
    assert (result.evaluations, ssap.check(case, result.plan)) == (1, [])
