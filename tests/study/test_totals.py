"""Experiments and races on instances with totals."""

import json
import tomllib

import pandas as pd
import pytest

import ssap
from ssap import InputError, Instance
from ssap.analysis import load_gaps, write_report
from ssap.model.totals import Total
from ssap.study.experiment.design import Design
from ssap.study.experiment.loading import load_experiment
from ssap.study.store.results import columns
from tests.builders import product, shelf

# With at most n facings the optimum is 3 n - 1, less the cost.
SHOP = Instance(
    name="shop",
    shelves=[shelf()],
    products=[product("A", profit=3), product("B", profit=2)],
    totals=[
        {"name": "few", "sum": "facings", "max": 4},
        {"name": "budget", "sum": "facings", "times": "profit", "per": ["id"]},
    ],
)
BASE = {"algorithm": "paper", "generations": 1}  # which proves nothing, so references are solved


def experiment(**more):
    return {"instances": [SHOP], "repeats": 2, "base": BASE, **more}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    ssap.run_experiment(experiment(grid={"few.max": [1, 3, 6, "none"]}), folder, workers=1)
    return folder


def test_results_give_the_totals_values(swept):
    rows = pd.read_csv(swept / "results.csv").query("repeat == 1").set_index("few.max")
    shown = ["profit", "few", "budget.sum", "budget.lowest", "budget.highest"]
    assert rows.loc["6", shown].tolist() == [17, 6, 17, 2, 15]
    assert rows.loc["1", shown].isna().all()
    assert rows.loc["6", ["objective", "budget"]].tolist() == [
        "profit with few.max=6",
        "1 generation",
    ]


def test_no_total_can_take_another_column_of_the_results(swept):
    renamed = {"budget", "moves"}  # their columns end in .sum
    for name in {*columns(Design("", 1, 1, {}, {}, {}, [])), "few.max", "budget.sum"} - renamed:
        with pytest.raises(ValueError, match=r"clashes|should not end"):
            Total(name=name, sum="items")


def test_a_table_of_totals_applies_to_every_kind_of_instance(tmp_path):
    (limits := tmp_path / "limits.csv").write_text("name,sum\nlisted,products\n")
    given = experiment(instances=[SHOP, "paper:p10_l250"], tables={"totals": str(limits)})
    assert load_experiment(given).design.totals == ["listed"]
    assert all(one.totals for one in load_experiment(given).instances.values())


def test_each_value_has_its_own_optimum(swept):
    runs = load_gaps(swept).query("repeat == 1")
    assert runs["reference_kind"].tolist() == ["no plan exists", *["optimum"] * 3]
    assert runs["reference"].tolist()[1:] == [8, 17, 29]
    assert runs["gap"].tolist()[1:] == [0, 0, 0]
    assert len(json.loads((swept / "references.json").read_text())["answers"]) == 4


def test_a_common_measure_claims_no_optimum_across_limits(swept, caplog):
    assert set(load_gaps(swept, measure="profit")["reference_kind"]) == {"best known"}
    assert not [one for one in caplog.records if one.levelname == "WARNING"]


def test_a_stored_run_has_its_own_limit(swept):
    run = ssap.load_run(swept, {"few.max": 6}, repeat=1)
    assert (run.instance.totals[0].max, run.replay().profit) == (6, 17)


@pytest.mark.slow
def test_the_report_keeps_the_problems_apart(swept):
    conclusion = " ".join(write_report(swept).conclusion)
    assert "Each value of few.max makes a different problem" in conclusion
    assert "--measure" not in conclusion
    assert pd.read_csv(swept / "report" / "sweep.csv")["best"].tolist()[1:] == [8, 17, 29]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"grid": {"fwe.max": [3, 4]}}, "'fwe' is no total of shop; did you mean 'few'?"),
        ({"grid": {"few.min": [3, 5]}}, "for the instance 'shop': few.max is 4, below min 5"),
        ({"instances": [SHOP, "paper:p10_l250"], "base": {"few.max": 3}}, "no total of paper:p10"),
    ],
)
def test_a_bad_override_stops_an_experiment_before_its_first_run(tmp_path, keys, message):
    with pytest.raises(InputError) as caught:
        ssap.run_experiment(experiment(**keys), tmp_path / "out", workers=1)
    assert message in str(caught.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "search", ["[space]\nfew.max = { low = 5, high = 8 }", "[grid]\nfew.max = [5, 8]"]
)
@pytest.mark.usefixtures("blank_figures")
def test_a_looser_limit_wins_a_race_but_is_credited_with_no_lead(cli, tmp_path, search):
    ssap.save_instance(SHOP, tmp_path / "shop.json")
    file, out = tmp_path / "race.toml", tmp_path / "out"
    file.write_text(f'instances = ["shop.json"]\n[base]\ngenerations = 0\n{search}\n')
    outcome = cli("tune", file, "--out", out, "--budget", 70, "--workers", 1)
    assert tomllib.loads((out / "best.toml").read_text())["few.max"] == 8
    assert "with few.max=8”: 0.00" in outcome.out
    assert "Each value of few.max makes a different problem" in outcome.out
    headline, caveat, *_ = write_report(out).conclusion
    assert "not distinguishable from the defaults on the winner's problem" in headline
    assert "different problem" in caveat
