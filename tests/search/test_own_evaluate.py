"""An own objective that disagrees with the model's profit."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from deap import algorithms

import ssap
from tests.builders import product, shelf

# Groups of four products that take sales from each other, on a shelf with room for all.
DRAW = np.random.default_rng(1)
WIDTHS, MARGINS, OWN = DRAW.integers(5, 16, 40), DRAW.uniform(1, 5, 40), DRAW.uniform(0.15, 0.4, 40)
CROSS = -DRAW.uniform(0, 0.25, (10, 4, 4))
CROSS[:, range(4), range(4)] = OWN.reshape(-1, 4)


def cannibals(layout="free"):
    common = {"max_facings": 6}
    goods = [
        product(f"P{n}", width=width, profit=margin, elasticity=own, category=f"C{n % 3}", **common)
        for n, (width, margin, own) in enumerate(zip(WIDTHS.tolist(), MARGINS, OWN, strict=True))
    ]
    return ssap.Instance(products=goods, shelves=[shelf("S", length=2400)], layout=layout)


def sales(individual):
    logs = np.log(individual.facings[0]).reshape(-1, 4)
    return (float(MARGINS @ np.exp(np.einsum("gij,gj->gi", CROSS, logs)).ravel()),)


def optimum():
    logs = np.log(list(itertools.product(range(1, 7), repeat=4)))
    groups = zip(CROSS, MARGINS.reshape(-1, 4), strict=True)
    return sum((np.exp(logs @ cross.T) @ margins).max() for cross, margins in groups)


def doubled(individual, toolbox):
    return (2 * toolbox.profit(individual),)


@pytest.mark.parametrize("layout", ["free", "columns", "blocks"])
def test_the_hybrid_leaves_the_room_empty_that_the_objective_wants_empty(layout):
    result = ssap.solve(cannibals(layout), evaluations=5000, seed=1, operators={"evaluate": sales})
    assert 0.99 <= result.fitness / optimum() <= 1 + 1e-9


def test_paper_refills_and_says_that_this_works_against_the_objective():
    calls = []

    def counting(individual):
        calls.append(individual)
        return sales(individual)

    with pytest.warns(UserWarning, match="refill = false"):
        result = ssap.solve(
            cannibals(), algorithm="paper", evaluations=300, operators={"evaluate": counting}
        )
    assert result.fitness < 0.9 * optimum()
    assert len(calls) == result.evaluations <= 300


@pytest.mark.parametrize(
    ("evaluate", "refill"),
    [(sales, False), (doubled, True), (lambda one, rng: (rng.random(),), True)],
    ids=["no refill", "agrees", "noise"],
)
def test_paper_is_silent_without_evidence_against_the_refill(evaluate, refill):
    settings = {"generations": 1, "two_phase.refill": refill, "operators": {"evaluate": evaluate}}
    with warnings.catch_warnings(action="error"):
        assert ssap.solve(cannibals(), settings, algorithm="paper", final_evaluations=1).plan


@pytest.mark.parametrize("name", ["paper:p20_l500", "store:breakfast"])
def test_the_toolbox_gives_the_models_profit_without_building_a_plan(name, monkeypatch):
    toolbox = ssap.make_toolbox(name, algorithm="paper", operators={"evaluate": lambda one: (0,)})
    one = toolbox.individual(0)
    expected = ssap.plan_profit(toolbox.instance, toolbox.plan(one))
    monkeypatch.delattr("ssap.operators.evaluation.to_plan")
    assert toolbox.profit(ssap.Individual(one.genes, one.arrangement)) == pytest.approx(expected)
    one.facings[:] = 999
    assert toolbox.profit(one) == -np.inf
    with pytest.raises(ssap.InputError, match="profit: was passed"):
        toolbox.profit(ssap.Individual(one.genes[:, :3]))


def test_an_operator_that_asks_for_the_toolbox_survives_a_checkpoint():
    settings = {"algorithm": "paper", "generations": 3, "operators": {"evaluate": doubled}}
    run = ssap.Evolution(ssap.make_toolbox("paper:p10_l250", settings))
    next(run)
    *_, resumed = pickle.loads(pickle.dumps(run))
    *_, unbroken = run
    assert resumed.best == unbroken.best == pytest.approx(2 * unbroken.result().profit)


def test_a_registered_function_that_is_no_operator_is_still_passed_its_toolbox():
    toolbox = ssap.make_toolbox("paper:p10_l250", algorithm="paper")
    toolbox.register("vary", algorithms.varAnd)
    assert len(toolbox.vary(toolbox.population(4), toolbox, 0.5, 0.5)) == 4
