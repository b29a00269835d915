"""What own code makes wrongly is refused by name, before a kernel sees it."""

import functools

import numpy as np
import pytest

import ssap
from ssap import Individual, InputError
from ssap.search.validation import Validator

CASE = "paper:p10_l500"
QUICK = {"algorithm": "paper", "generations": 3, "population_size": 6, "mutation_rate": 1}


def narrow(one):
    return Individual(one.genes[:, :2].copy())


def with_gene(row, value, dtype=np.int32):
    def spoil(one):
        one.genes = one.genes.astype(dtype)
        one.genes[row, 1] = value
        return one

    return spoil


FAULTS = pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (narrow, r"shape \(7, 10\), not an array of int32 in the shape \(7, 2\)"),
        (lambda one: Individual(one.genes.ravel()), r"shape \(70,\)"),
        (lambda one: Individual(one.genes * 0.5), "integers.*not an array of float64"),
        (lambda one: Individual(one.genes.tolist()), "not a list"),
        (lambda one: one.genes, "individual"),
        (lambda one: Individual(one.genes, [0, 1]), "arrangement should be"),
        (with_gene(0, -1), r"facings\[0, 1\] is -1"),
        (with_gene(4, -2), r"extras\[1, 1\] is -2"),
        (with_gene(6, 2), r"side\[1\] is 2, but should be from 0 to 1"),
        (with_gene(0, 2**32 + 1, np.int64), "is 4294967297"),
    ],
)


@FAULTS
def test_an_operator_is_told_what_is_wrong(spoil, message):
    with pytest.raises(InputError, match=f"^odd: .*{message}"):
        ssap.solve(CASE, QUICK, operators={"mutation.odd": spoil}, **{"odd.weight": 1000})


@FAULTS
@pytest.mark.parametrize("callee", ["evaluate", "repair", "mutate", "two_phase", "plan"])
def test_an_algorithm_is_told_what_is_wrong(spoil, message, callee):
    def search(toolbox):
        getattr(toolbox, callee)(spoil(toolbox.individual()))

    with pytest.raises(InputError, match=f"^search: passed toolbox.{callee} .*{message}"):
        ssap.solve(CASE, algorithm=search, evaluations=5)


@pytest.mark.parametrize(
    "alias", ["individual", "last_resort", "select", "mate", "move", "repair", "polish", "survive"]
)
def test_every_group_is_checked(alias):
    toolbox = ssap.make_toolbox(CASE, QUICK)
    wrong = narrow(toolbox.individual())
    if alias == "last_resort":
        toolbox.register("individual", lambda start: None)
    toolbox.register(alias, lambda *_: [wrong, wrong])
    with pytest.raises(InputError, match=f"^{alias}: returned an individual whose genes"):
        ssap.solve(toolbox.instance, toolbox=toolbox)


def test_an_operator_that_calls_a_built_in_one_is_named():
    toolbox = ssap.make_toolbox(CASE, QUICK)
    toolbox.register("mutate", lambda one: toolbox.mate(one, other=narrow(one)))
    with pytest.raises(InputError, match=r"^mutate: passed toolbox.mate an individual"):
        ssap.solve(toolbox.instance, toolbox=toolbox)


def test_a_baseline_names_its_own_operator():
    with pytest.raises(InputError, match=r"^repair: .*whose genes"):
        ssap.solve(CASE, algorithm="simulated_annealing", operators={"repair": narrow})


def test_an_assessment_of_another_size_is_refused():
    toolbox = ssap.make_toolbox(CASE, QUICK)
    usual = toolbox.by_width
    toolbox.register("assess", lambda one: usual(one)._replace(merit=np.zeros(2)))
    with pytest.raises(InputError, match=r"^assess: .*merit should be an array of 10 numbers"):
        ssap.solve(toolbox.instance, toolbox=toolbox)


def test_a_population_that_was_changed_in_place_is_checked():
    def shrink(run):
        run.population[0].genes = run.population[0].genes[:3]

    with pytest.raises(InputError, match=r"^shrink: left in the population an individual"):
        ssap.solve(CASE, QUICK, callback=shrink)
    shrink(run := next(ssap.Evolution(ssap.make_toolbox(CASE, QUICK))))
    with pytest.raises(InputError, match=r"^population: holds an individual whose genes"):
        next(run)


def test_outside_a_run_the_built_in_operator_is_named():
    toolbox = ssap.make_toolbox(CASE, QUICK)
    with pytest.raises(InputError, match=r"^toolbox.evaluate: was passed an individual"):
        toolbox.evaluate(narrow(toolbox.individual()))


def test_integers_of_another_width_or_order_give_the_same_run():
    def plan(change):
        return ssap.solve(CASE, QUICK, operators={"mutate": change}).plan

    def wide(one):
        return Individual(np.asfortranarray(one.genes // 2, np.int64))

    assert plan(wide) == plan(lambda one: Individual(one.genes // 2))


@pytest.mark.parametrize("algorithm", ["paper", "simulated_annealing", "random_search"])
def test_built_in_algorithms_pay_for_no_check(algorithm, monkeypatch):
    checked = []
    monkeypatch.setattr(Validator, "_is_sound", lambda _, one: not checked.append(one))
    ssap.solve(CASE, algorithm=algorithm, evaluations=300, population_size=6)
    assert len(checked) <= 7  # only the result, and the population that it is taken from


def test_a_fault_is_named_also_under_a_decorator_that_copies_attributes():
    toolbox = ssap.make_toolbox(CASE, QUICK, operators={"triads": narrow}, **{"triads.weight": 99})
    toolbox.decorate("mutate", lambda mutate: functools.wraps(mutate)(lambda one: mutate(one)))
    with pytest.raises(InputError, match=r"^triads: returned an individual whose genes"):
        ssap.solve(toolbox.instance, toolbox=toolbox)


def searching(toolbox):
    toolbox.evaluate(narrow(toolbox.individual()))


def test_on_workers_the_same_error_comes_back(tmp_path):
    with ssap.Workers(1) as workers, pytest.raises(InputError, match=r"^mutate: returned an indiv"):
        ssap.solve(CASE, QUICK, operators={"mutate": narrow}, map=workers.map)
    variants = [
        {"name": "operator", **QUICK, "operators": {"mutate": f"{__name__}:narrow"}},
        {"name": "algorithm", "algorithm": f"{__name__}:searching", "evaluations": 5},
    ]
    runs = ssap.run_experiment({"instances": [CASE], "variant": variants}, tmp_path, workers=2)
    assert list(runs.status) == ["failed", "failed"]
    failures = (tmp_path / "failures.log").read_text()
    assert "mutate: returned an individual whose genes" in failures
    assert "searching: passed toolbox.evaluate an individual whose genes" in failures
