import json

import pytest

import ssap
from ssap.algorithms.proof import is_plain_request
from ssap.errors import InputError
from tests.builders import instance, product

pytestmark = pytest.mark.usefixtures("blank_figures")

CASE = "paper:p20_l375"
WEAK = {"algorithm": "paper", "generations": 0, "population_size": 2}


def solved(cli, folder, *options):
    out = cli("solve", CASE, *options, "--out", folder).out
    return json.loads((folder / "plan.json").read_text()), out


def test_a_solve_with_no_options_ends_in_a_proof_and_says_who_gave_it(cli, tmp_path):
    plan, out = solved(cli, tmp_path)
    assert (plan["status"], plan["bound"]) == ("optimal", plan["profit"])
    assert "then the exact solver" in out
    assert plan["run"]["seconds"] > plan["run"]["operators"]["exact"]["seconds"] > 0


def test_a_solve_with_a_budget_keeps_the_searchs_own_result(cli, tmp_path):
    plan, out = solved(cli, tmp_path, "--generations", 0)
    assert "exact" not in {*plan["run"]["operators"], *out.split()}


@pytest.mark.parametrize(
    ("settings", "products", "is_plain"),
    [
        ({"seed": 7, "algorithm": "hybrid"}, 60, True),
        ({}, 61, False),
        ({"time_limit": 5}, 10, False),
        ({"algorithm": "paper"}, 10, False),
        ({"without": ["anneal"]}, 10, False),
        ({"anneal.temperature": 2}, 10, False),
    ],
)
def test_only_a_plain_request_is_proven_unasked(settings, products, is_plain):
    assert is_plain_request(ssap.Settings(**settings), ssap.generate(products)) == is_plain


def test_the_exact_solvers_gain_is_on_its_own_account_and_in_the_history():
    alone, proven = ssap.solve(CASE, WEAK), ssap.solve(CASE, WEAK, prove=True)
    assert "exact" not in alone.accounts
    assert proven.status == "optimal"
    assert proven.history[-1]["best"] == pytest.approx(proven.profit)
    assert proven.fitness == proven.profit > alone.profit
    assert (proven.accounts["exact"].better, proven.evaluations) == (1, alone.evaluations)


def test_it_may_prove_that_there_is_no_plan():
    crowded = instance([product(name, min_facings=6) for name in "AB"])
    assert ssap.solve(crowded, WEAK).status == "unknown"
    assert ssap.solve(crowded, WEAK, prove=True).status == "infeasible"


def test_it_refuses_an_objective_that_the_exact_solver_would_ignore():
    toolbox = ssap.make_toolbox(CASE)
    toolbox.register("evaluate", lambda individual: (1.0,))
    with pytest.raises(InputError, match="own evaluate"):
        ssap.solve(CASE, toolbox=toolbox, prove=True)
    with pytest.raises(InputError, match="own rules"):
        ssap.solve(CASE, rules=["math:hypot"], prove=True)
