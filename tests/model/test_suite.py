import pytest

import ssap
from ssap.clock import Clock
from ssap.exact.solver import solve_among
from ssap.model.problem import Problem
from ssap.model.suite import SUITE

EMPTY_CELLS_OF_TABLE_4 = {(20, 250), (30, 250), (40, 250), (50, 250), (50, 375)}


@pytest.mark.parametrize("name", SUITE)
def test_the_cells_without_a_plan_are_those_of_the_paper(name):
    problem = Problem(ssap.load(name))
    outcome = solve_among(problem.table, None, Clock(), mip_max_improving_sols=1)
    if SUITE[name] in EMPTY_CELLS_OF_TABLE_4:
        assert outcome.status == "infeasible"
    else:
        assert ssap.check(problem.instance, problem.plan(outcome.choice)) == []


def test_one_assortment_meets_every_shelf_length():
    short, long = ssap.load("paper:p30_l250"), ssap.load("paper:p30_l750")
    assert short.products == long.products
    assert [shelf.length for shelf in long.shelves] == [750] * 3


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(ssap.InputError, match="did you mean 'paper:p30_l500'"):
        ssap.load("paper:p30_1500")
