"""Runs are ranked by what they optimised, against references that hold for them."""

import re
import shutil
from pathlib import Path

import pytest

import ssap
from ssap import InputError, analysis
from ssap.analysis.confirmation import confirmation
from ssap.analysis.report.subject import load_subjects, opening
from ssap.study.experiment.objective import objective_of
from ssap.study.store.results import iter_runs, stored_plan
from tests.analysis import own

pytestmark = pytest.mark.usefixtures("blank_figures")

OWN = "tests.analysis.own"
INSTANCE = "paper:p10_l750"
SMALL = {"instances": [INSTANCE], "repeats": 7, "base": {"algorithm": "paper", "evaluations": 60}}
FITNESS = {"operators": {"evaluate": f"{OWN}:fewest_facings"}}


def said(folder, measure=None):
    subjects = load_subjects(folder, baseline=None, alpha=0.05, exact_seconds=0, measure=measure)
    return " ".join(paragraph.text for paragraph in opening(subjects))


@pytest.fixture(scope="module")
def optimum():
    return ssap.solve(INSTANCE, algorithm="exact").profit


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    variants = [
        {"name": "plain"},
        {"name": "lean", **FITNESS},
        {"name": "double", "profit_function": f"{OWN}:doubled"},
    ]
    ssap.run_experiment(SMALL | {"variant": variants}, folder)
    return folder


def test_an_own_evaluate_is_ranked_by_its_fitness(tmp_path):
    variants = [{"name": "long", "evaluations": 400}, {"name": "short", "evaluations": 1}]
    base = SMALL["base"] | FITNESS
    results = ssap.run_experiment(SMALL | {"base": base, "variant": variants}, tmp_path)
    means = results.groupby("variant")[["profit", "fitness"]].mean()
    assert dict(means.idxmax()) == {"profit": "short", "fitness": "long"}
    text = said(tmp_path)
    assert "“long”, which is better" in text
    assert f"ranked by what they optimised, the fitness {OWN}:fewest_facings, and not by" in text
    assert "400 evaluations for “long” and 1 evaluation for “short”" in text
    assert "lead in percent of fitness" in confirmation(results)[0]
    assert confirmation(results)[1].endswith(": better")
    old_table = results.drop(columns=["objective", "budget", "code"])
    assert analysis.compare(analysis.add_gaps(old_table)).best == "long"

    runs = analysis.load_gaps(tmp_path)
    assert set(runs.reference) == {results.fitness.max()}
    assert not (tmp_path / "references.json").exists()
    gaps = analysis.load_traces(tmp_path, runs.head(1)).gap
    first = next(iter_runs(tmp_path))["trace"]["best"][0]
    assert gaps.iloc[0] == pytest.approx(100 * (1 - first / results.fitness.max()))


def test_each_objective_has_its_own_reference(mixed, optimum):
    runs = analysis.load_gaps(mixed).groupby("variant")
    kinds, references = runs.reference_kind.first(), runs.reference.first()
    assert dict(kinds) == {"plain": "optimum", "double": "optimum", "lean": "best known"}
    assert references["plain"] == optimum
    assert references["lean"] == runs.fitness.max()["lean"]
    doubled = ssap.solve(INSTANCE, algorithm="exact", profit_function=own.doubled)
    assert references["double"] == doubled.profit != optimum


def test_a_given_profit_is_no_reference_for_a_fitness(mixed):
    runs = analysis.add_gaps(ssap.load_results(mixed), {INSTANCE: 5000})
    assert set(runs.variant[runs.reference == 5000]) == {"plain"}


@pytest.mark.parametrize("rank", [analysis.compare, analysis.summary_table, analysis.effect_table])
def test_different_objectives_are_not_ranked_together(mixed, rank):
    with pytest.raises(InputError, match=r"different objectives.*common measure"):
        rank(analysis.load_gaps(mixed, exact_seconds=0))


def test_the_report_keeps_objectives_apart(mixed):
    text = said(mixed)
    assert text.startswith("The runs have 3 different objectives, so they are not ranked together.")
    assert "better" not in text
    assert list(analysis.gap_table(analysis.load_gaps(mixed)).columns[:1]) == ["objective"]


def test_a_common_measure_scores_every_stored_plan(mixed, optimum):
    instance = ssap.load(INSTANCE)
    plans = [stored_plan(record) for record in iter_runs(mixed)]
    facings = [own.facings(instance, plan) for plan in plans]
    expected = {
        "profit": [ssap.plan_profit(instance, plan) for plan in plans],
        f"{OWN}:doubled": [ssap.plan_profit(instance, plan, own.doubled) for plan in plans],
        f"{OWN}:facings": facings,
        f"{OWN}:fewest_facings": [1000 - count for count in facings],
    }
    for measure, scores in expected.items():
        runs = analysis.load_gaps(mixed, measure=measure)
        assert list(runs.score) == scores
        assert (set(runs.reference) == {optimum}) == (measure == "profit")
    text = said(mixed, "profit")
    # On a busy machine the running times may be named too.
    assert re.search(r"because of [^.]*different objectives", text)
    assert "ranked by the common measure profit" in text


def test_a_trace_of_another_objective_is_not_drawn_as_the_measure(mixed):
    runs = analysis.load_gaps(mixed, measure="profit")
    traces = analysis.load_traces(mixed, runs).groupby(["configuration", "repeat"]).gap.nunique()
    assert traces["lean"].max() == 1 < traces["plain"].max()


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("fitness", "should be 'profit' or look like 'module:function'"),
        (f"{OWN}:facing", "did you mean 'facings'"),
        (f"{OWN}:nothing", "should return a number"),
        (f"{OWN}:crash", "failed on the plan of paper:p10_l750, plain, repeat 1: TypeError"),
    ],
)
def test_a_bad_measure_is_named(mixed, cli, measure, message):
    code, _, err = cli("report", mixed, "--measure", measure)
    assert code == 2
    assert message in err


def test_rules_and_parameters_of_the_fitness_are_part_of_the_objective():
    plain = objective_of(FITNESS)
    assert objective_of(FITNESS | {"tournament.size": 3, "seed": 2}) == plain
    assert objective_of(FITNESS | {"evaluate.fine": 2}) != plain
    assert objective_of({"rules": ["a:b", "a:c"]}) == objective_of({"rules": "a:c, a:b"})
    assert (
        str(objective_of({"rules": ["a:b"], "b": {"kg": 4.0}})) == "profit subject to a:b (b.kg=4)"
    )


def test_a_folder_of_ssap_0_1_opens_and_its_version_is_named(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "results_0_1", tmp_path / "old")
    assert set(ssap.load_results(folder).code) == {"ssap 0.1.0"}
    assert "like for like" not in said(folder)
    assert analysis.operator_table(folder).unchanged.isna().all()
    grown = SMALL | {"name": "old", "repeats": 3, "grid": {"mutation_rate": [0.1, 0.9]}}
    ssap.run_experiment(grown, folder)
    assert "different versions of ssap: 0.1.0 made 4 runs" in said(folder)


@pytest.mark.parametrize("measure", [None, "profit"])
def test_own_rules_are_not_measured_to_an_optimum_that_ignores_them(tmp_path, optimum, measure):
    base = SMALL["base"] | {"rules": [f"{OWN}:few_facings"], "evaluations": 200}
    results = ssap.run_experiment(SMALL | {"base": base, "repeats": 2}, tmp_path)
    runs = analysis.load_gaps(tmp_path, measure=measure)
    assert set(runs.reference_kind) == {"best known"}
    assert runs.reference[0] == results.profit.max() < optimum


def test_an_own_algorithm_has_true_curves_and_logged_values_are_read(tmp_path, optimum):
    variants = [
        {"name": "own", "algorithm": f"{OWN}:sampling"},
        {"name": "watched", "callback": f"{OWN}:log_generation"},
    ]
    ssap.run_experiment(SMALL | {"variant": variants, "repeats": 1}, tmp_path)
    runs = analysis.load_gaps(tmp_path)
    history = analysis.load_history(tmp_path, runs)
    twice = history[history.name == "twice"]
    assert list(twice.value) == list(2 * twice.generation) != [0]
    assert set(history.configuration[history.name == "diversity"]) == {"watched"}

    drawn = history[history.name == "drawn"].set_index("evaluations").value
    assert list(drawn.index) == list(range(1, 61))
    curve = analysis.load_traces(tmp_path, runs.head(1)).set_index("evaluations").gap
    expected = 100 * (1 - drawn.cummax() / optimum)
    assert list(curve.groupby(level=0).min().reindex(drawn.index).ffill()) == pytest.approx(
        expected
    )
