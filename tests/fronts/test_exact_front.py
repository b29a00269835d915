"""The exact front, held against enumeration."""

import math
import os
from itertools import product

import numpy as np
import pytest

import ssap
from ssap.fronts import proof
from tests.builders import can_be_positioned
from tests.exact.enumeration import best_ways, has_room
from tests.exact.tiny import Draws, tiny_instance

CASES = int(os.environ.get("SSAP_TINY_FRONTS", "14"))
MOST_PLANS = 30_000
STORE = ssap.Instance(
    shelves=[ssap.Shelf(id="S1", length=50, height=30, depth=40)],
    products=[
        ssap.Product(id=f"P{n}", width=4 + 3 * n, height=9, depth=9, profit=1 + n, max_facings=3)
        for n in range(3)
    ],
    totals=[ssap.Total(name="facings", sum="facings")],
)
BOTH = {"profit": "max", "facings": "min"}


def with_aim(seed, **limit):
    """A tiny instance with the total `aim`, and whether more of it is better."""
    case, draws = tiny_instance(seed, ("pairs", "near_ties", "extreme_profits")), Draws(seed, "aim")
    kinds = ["facings", "items", "stock", "length", "products"] + ["changes"] * 4 * bool(
        case.current
    )
    some = [one.id for one in case.products[: draws.pick(1, 2, 9, 9, 9)]]
    aim = {"name": "aim", "sum": draws.pick(*kinds), "times": draws.pick(1, 1, -1, "width", 0.37)}
    aim |= {"products": {"id": some}, "per": draws.pick([], [], ["category"], ["bay"])}
    if aim["sum"] == "changes":
        aim["per"] = []
    totals = (*case.totals, ssap.Total(**aim, **limit))
    return case.model_copy(update={"totals": totals}), draws.pick(1, -1, -1)


def aim_of(case, placements):
    sums = ssap.plan_totals(case, ssap.Plan(placements))
    return math.fsum(one.value for one in sums if one.total == "aim")


def enumerated_front(case, sign):
    """Down the plans by profit, each valid one that is better in `aim` than all before it."""
    empty, front = aim_of(case, ()), []
    ways = [
        [(way, aim_of(case, way.placements) - empty) for way in best_ways(case, item)]
        for item in case.products
    ]
    if math.prod(map(len, ways)) > MOST_PLANS:
        pytest.skip("too many plans")

    def rated(taken):
        profit = round(math.fsum(way.profit for way, _ in taken), 9)
        return (
            profit,
            round(sign * (empty + sum(aim for _, aim in taken)), 7),
            [w for w, _ in taken],
        )

    for _, score, taken in sorted(
        map(rated, product(*ways)), key=lambda one: one[:2], reverse=True
    ):
        if (not front or score > sign * front[-1][1]) and has_room(case, taken):
            plan = ssap.Plan(one for way in taken for one in way.placements)
            is_valid = not ssap.check(case.with_layout("free"), plan)
            if is_valid and (case.layout == "free" or can_be_positioned(case, plan)):
                front.append((ssap.plan_profit(case, plan), sign * score))
    return np.array(front).reshape(-1, 2)


@pytest.mark.parametrize("seed", range(CASES))
def test_the_exact_front_is_that_of_enumeration(seed):
    # With a limit, enumeration tells apart the ways to stand that differ in the total.
    (case, sign), (told_apart, _) = with_aim(seed), with_aim(seed, max=1e9)
    expected = enumerated_front(told_apart, sign)
    objectives = {"profit": "max", "aim": "max" if sign > 0 else "min"}
    # A time limit changes the order of the solves.
    result = ssap.solve(
        case, algorithm="exact", objectives=objectives, time_limit=seed % 2 * 1e4 or None
    )
    assert result.front.complete
    assert result.status == ("optimal" if len(expected) else "infeasible")
    assert result.front.values == pytest.approx(expected, abs=1e-6)


def test_a_front_is_not_complete_while_one_solve_is_unproven(monkeypatch):
    whole = ssap.solve(STORE, algorithm="exact", objectives=BOTH)
    solve, limits = proof.solve_exactly, []
    doubted = whole.front[2].values["facings"]

    def never_sure_of_one(problem, clock, **arguments):
        found = solve(problem, clock, **arguments)
        if problem.instance.totals[-1].max != doubted:
            return found
        limits.append(doubted)
        return found._replace(status="feasible", interrupted=len(limits) == 2)

    monkeypatch.setattr(proof, "solve_exactly", never_sure_of_one)
    with pytest.raises(ssap.Interrupted) as stop:
        ssap.solve(STORE, algorithm="exact", objectives=BOTH)
    result = stop.value.result
    assert (result.status, result.front.complete) == ("feasible", False)
    assert (result.front.values == whole.front.values).all()


def test_without_time_nothing_is_claimed():
    result = ssap.solve(STORE, algorithm="exact", objectives=BOTH, time_limit=1e-9)
    assert (result.status, result.front.complete, len(result.front)) == ("unknown", False, 0)


@pytest.mark.parametrize(
    "objectives",
    [
        {"profit": "min", "facings": "min"},
        {"profit": "max", "ssap:plan_profit": "min"},
        {"profit": "max", "facings": "min", "ssap:plan_profit": "min"},
    ],
)
def test_the_exact_solver_refuses_a_front_that_it_cannot_prove(objectives):
    with pytest.raises(ssap.InputError, match="max profit and one total"):
        ssap.solve(STORE, algorithm="exact", objectives=objectives)
