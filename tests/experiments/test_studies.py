"""The quick form of each study, through the command that gives the published summaries."""

import pandas as pd
import pytest

from experiments import ablations, command, error_rate, interactions, racing, tuning
from ssap import load_results
from ssap.study.experiment.loading import load_experiment

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


def quickly(study, out, summary):
    study.main(["--quick", "--out", str(out)])
    return pd.read_csv(out / "quick" / "summaries" / summary)


def test_the_tuning_study_has_the_papers_design():
    design = load_experiment(command.HERE / "tuning.toml").design
    assert (len(design.configurations), design.size) == (300, 15_000)


@pytest.mark.slow
def test_table_3_names_the_setting_of_highest_mean_profit(out):
    table = quickly(tuning, out, "tuning_table_3.csv")
    means = load_results(out / "quick" / "tuning").groupby(tuning.AXES).profit.mean()
    crossover, mutation, selection = table.ours[0].split(" / ")
    assert means[float(crossover), float(mutation), selection] == pytest.approx(means.max())
    assert table.published[0] == "0.4 / 0.09 / roulette"


@pytest.mark.slow
def test_the_winners_meet_on_seeds_that_chose_neither(out):
    assert len(quickly(racing, out, "winners_gaps.csv")) == 3
    seeds = {n: set(load_results(out / "quick" / n).seed) for n in ("tuning", "racing", "winners")}
    assert not seeds["winners"] & (seeds["tuning"] | seeds["racing"])


@pytest.mark.slow
def test_ablations_spend_equal_budgets_and_cover_every_part(out):
    table = quickly(ablations, out, "ablation.csv")
    assert set(load_results(out / "quick" / "ablation").evaluations) == {100}
    parts = {"hup_f", "sevenths", "by_width", "crossover", "repair", "random_facing"}
    assert parts < set(table.operators)
    assert len(table) == 29
    summaries = out / "quick" / "summaries"
    gains = pd.read_csv(summaries / "improvement_gains.csv").set_index("study").gain
    loss = table.set_index("variant").loss["no improvement"]
    assert gains["ablation"] == pytest.approx(loss, rel=1e-3)
    mutants = pd.read_csv(summaries / "mutants.csv")
    assert len(mutants) == 3
    assert (mutants.unchanged + mutants.better).between(1, 100).all()


def test_the_error_rate_study_finds_a_planted_effect(out):
    assert quickly(error_rate, out, "error_rate.csv").called_different[0] == 1


def test_the_study_of_interactions_names_a_large_one_under_each_noise(out):
    assert set(quickly(interactions, out, "interactions.csv").named) == {1}
