"""Reports and races under a noisy objective, and under huge penalties."""

import re

import pytest

import ssap
from ssap import analysis
from ssap.analysis.confirmation import headline
from tests.analysis.designs import HERE, INSTANCES

PLAIN = [{"source": INSTANCES["plain"], "name": "plain"}]


def noisy(individual, rng):
    return (individual.facings.sum() + 10 * rng.normal(),)


def knowing(toolbox, *, knows=False):
    """It knows the best plan, or else draws the worst so often that one draw looks better."""
    one = toolbox.encode(ssap.Plan(()))
    one.facings[0] = 3 if knows else 1
    for _ in range(2 if knows else 100):
        toolbox.evaluate(one)
    return one


BASE = {"algorithm": f"{__name__}:knowing", "operators": {"evaluate": f"{__name__}:noisy"}}
NOISY = {"instances": PLAIN, "repeats": 8, "base": BASE, "grid": {"knowing.knows": [False, True]}}
FAIR = NOISY | {"base": BASE | {"final_evaluations": 50}}


def compared(experiment, folder):
    ssap.run_experiment(experiment, folder)
    comparison = analysis.compare(analysis.load_gaps(folder, exact_seconds=0))
    return comparison.best, " ".join(analysis.conclusion(comparison))


def test_a_report_on_luckiest_draws_says_so(tmp_path):
    with pytest.warns(UserWarning, match="luckiest"):
        best, text = compared(NOISY, tmp_path)
    assert best == "knowing.knows=False"
    assert re.search("because of a noisy objective.*luckiest draw.*Set final_evaluations", text)
    assert ssap.load_run(tmp_path, best=True).result.noisy


def test_a_report_ranks_by_the_final_evaluations(tmp_path):
    best, text = compared(FAIR, tmp_path)
    assert best == "knowing.knows=True"
    assert "the mean of fresh evaluations" in text
    assert "luckiest" not in text


def test_so_does_the_tuner_and_it_will_not_tune_their_number(tmp_path):
    assert ssap.tune(FAIR, tmp_path / "fair", budget=44).winner == "knowing.knows=True"
    with pytest.raises(ssap.InputError, match="final_evaluations cannot be tuned"):
        ssap.tune(NOISY | {"grid": {"final_evaluations": [1, 9]}}, tmp_path / "other", budget=44)


def test_a_huge_penalty_is_stored_as_it_is_and_no_figure_has_its_digits(tmp_path):
    base = {"algorithm": f"{HERE}:sampler", "operators": {"evaluate": f"{HERE}:penalty"}}
    variants = [{"name": "winner", "sampler.tries": 9}, {"name": "defaults"}]
    experiment = {"instances": PLAIN, "repeats": 12, "base": base, "variant": variants}
    results = ssap.run_experiment(experiment, tmp_path)
    assert results.fitness.min() == -1e300
    runs = analysis.add_gaps(results)
    words = [
        *analysis.conclusion(analysis.compare(runs)),
        headline(results, 0.05, on_test_instances=True),
    ]
    assert "so large a penalty that they decide every mean" in " ".join(words)
    assert "Huge penalties decide the mean lead. It wins" in words[-1]
    table = analysis.to_latex(analysis.summary_table(runs))
    assert r"\mathrm{e}{+}299" in table
    assert not re.search(r"\d{8}|inf", " ".join([*words, table]))
