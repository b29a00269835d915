"""After any moves, a state agrees with the plain checker."""

from itertools import islice

import numpy as np
import pytest

import ssap
from ssap import moves
from tests.builders import instance, product, random_store, shelf
from tests.exact.tiny import tiny_instance


def wander(case, seed, steps=60):
    """Check random moves. Returns for each whether its plan was valid."""
    toolbox, rng = ssap.make_toolbox(case, algorithm="paper"), np.random.default_rng(seed)
    start = toolbox.encode(ssap.Plan(()))
    if start.arrangement is not None:
        start.arrangement = rng.permutation(start.arrangement)
    state, valid = toolbox.state(start), []
    stakes = [*toolbox.options.profit, *(pair.affinity for pair in case.pairs), 0]
    rounding = 1e-10 * max(map(abs, stakes))
    for _ in range(steps):
        item = rng.integers(len(case.products))
        # Of several draws the least violating, so that the walk keeps crossing the border.
        drawn = rng.choice([-1, *range(*moves.options(state, item))], rng.integers(1, 6))
        option = min(drawn, key=lambda one: moves.delta(state, item, one)[1])
        profit, violation = moves.profit(state), moves.violation(state)
        gained, added = moves.delta(state, item, option)
        moves.assign(state, item, option)
        assert moves.option_of(state, item) == option
        assert moves.violation(state) == violation + added >= 0
        assert moves.profit(state) == pytest.approx(profit + gained, abs=rounding)

        individual = toolbox.individual_of(state)
        plan = toolbox.plan(individual)
        valid.append(not ssap.check(case, plan))
        assert (moves.violation(state) == 0) == valid[-1], ssap.check(case, plan)
        assert moves.profit(state) == pytest.approx(ssap.plan_profit(case, plan), abs=rounding)
        assert np.array_equal(individual.arrangement, start.arrangement)
        if valid[-1]:
            assert toolbox.profit(individual) == pytest.approx(moves.profit(state), abs=rounding)
    return valid


@pytest.mark.parametrize("layout", ["free", "columns", "blocks"])
@pytest.mark.parametrize("has_totals", [False, True])
def test_profit_and_violation_agree_with_the_checker_and_delta_with_assign(layout, has_totals):
    cases = map(tiny_instance, range(600))
    suitable = (one for one in cases if (one.layout, bool(one.totals)) == (layout, has_totals))
    cases = list(islice(suitable, 25))
    assert sum(bool(one.pairs) for one in cases) >= 5
    if not has_totals:
        cases += [random_store(seed, layout, products=5) for seed in range(10)]
    valid = [each for seed, case in enumerate(cases) for each in wander(case, seed)]
    assert min(valid.count(True), valid.count(False)) > 100


@pytest.mark.parametrize("name", ["paper:p20_l500", "store:breakfast", "totals:breakfast"])
def test_a_valid_individual_comes_back_as_it_was_and_a_copy_goes_its_own_way(name):
    toolbox = ssap.make_toolbox(name, algorithm="paper")
    one, other = toolbox.individual(), toolbox.individual()
    state = toolbox.state(one)
    twin = moves.copy(state)
    for item in range(len(one)):
        moves.assign(twin, item, moves.options(twin, item)[1] - 1)
    assert (moves.violation(state), toolbox.individual_of(state)) == (0, one)
    assert moves.profit(state) == pytest.approx(toolbox.profit(one))

    state = toolbox.state(other)
    moves.adopt(state, twin)
    assert moves.violation(state) == moves.violation(twin) > 0
    assert toolbox.individual_of(state) == toolbox.individual_of(twin) != one
    assert moves.delta(state, 0, -1) == moves.delta(twin, 0, -1)


def test_a_huge_loss_leaves_no_trace_in_the_profit():
    case = instance([product("A", profit=0.1), product("B", profit=-1e12, min_facings=0)])
    toolbox = ssap.make_toolbox(case, algorithm="paper")
    state = toolbox.state(toolbox.encode(ssap.Plan(())))
    for item, option in (0, 0), (1, moves.options(state, 1)[1] - 1), (1, -1):
        moves.assign(state, item, option)
    assert moves.profit(state) == 0.1


def test_the_options_and_their_prices_are_those_of_a_knapsack():
    goods = [product("A", profit=3, max_facings=2), product("B", width=5, profit=1, min_facings=0)]
    toolbox = ssap.make_toolbox(instance(goods, [shelf(length=42)]), algorithm="paper")
    table, prices = toolbox.options, toolbox.prices()
    assert table.product[:3].tolist() == [0, 0, 1]
    assert [column[1] for column in table] == [0, 0, 1, 2, 200_000, 0, 6]
    assert prices.shelves == pytest.approx([0.2], rel=1e-3)
    assert prices.net_profits[:3] == pytest.approx([1, 2, 0], abs=0.01)
    assert prices.reduced_costs[:3] == pytest.approx([1, 0, 0], abs=0.01)
    assert not any(array.flags.writeable for array in (*table, *prices))
