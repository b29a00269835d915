"""The benchmarks still run, and their arithmetic is right. Speeds are not tested."""

import json
import math

import pandas as pd
import pytest

import ssap
from benchmarks import (
    ablation,
    decorators,
    overrun,
    own_moves,
    peers,
    references,
    replanning,
    solvers,
)
from benchmarks.cases import Case
from benchmarks.tables import median_and_range


@pytest.fixture
def folder(tmp_path):
    """Its one instance has an optimum of 3, and a reference of 4."""
    goods = [{"id": "A", "width": 10, "height": 1, "depth": 1, "profit": 1}]
    shelves = [{"id": "S", "length": 30, "height": 1, "depth": 1}]
    ssap.save_instance(ssap.Instance(shelves=shelves, products=goods), tmp_path / "a.json")
    (tmp_path / "reference.csv").write_text("instance,profit\na,4\n")
    return str(tmp_path)


def test_a_cell_has_the_median_and_the_range_with_a_dash_for_a_failure():
    assert median_and_range([9, 1, 2], "g") == "2 (1 to 9)"
    assert median_and_range([1, 2, math.inf], "g") == "2 (1 to -)"
    assert median_and_range([1.001, 1.002]) == "1.00"


@pytest.mark.parametrize(("reference", "profit"), [(100, 80), (-80, -100)])
def test_the_gap_of_a_cost_is_by_the_reference_over_the_result(reference, profit):
    case = Case("", "", None, reference, False)
    assert case.gap(profit) == 20
    assert case.profit_at(20) == pytest.approx(profit)


def test_profits_are_given_in_percent_of_the_reference(folder, capsys):
    references.main([folder, "--seconds", "0.01", "--seeds", "2"])
    assert "| a | 75.00 | 75.00 | 0 of 2 |" in capsys.readouterr().out


def test_the_solver_benchmark_gives_a_peer_its_best_setup_and_resumes(folder, tmp_path, capsys):
    setups = tmp_path / "peers.json"
    setups.write_text('{"a": {"highs": "heuristics"}}')
    command = [folder, "--solvers", "highs", "--setups", str(setups), "--out", str(tmp_path)]
    for _ in range(2):
        solvers.main([*command, "--seeds", "2"])
        assert "| `a` | 25.00 |" in capsys.readouterr().out
    runs = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert [(run["seed"], run["setup"]) for run in runs] == [(1, "heuristics"), (2, "heuristics")]
    assert (tmp_path / "anytime.png").exists()


def test_each_stored_winner_is_a_setup():
    winners = json.loads(peers.WINNERS.read_text()).values()
    assert {name in peers.SETUPS[peer] for one in winners for peer, name in one.items()} == {True}


def test_a_ratio_says_or_more_when_a_rival_missed_and_is_left_out_when_ours_did(capsys):
    times = {"won": (0.1, 1, math.inf), "lost": (math.inf, 1, 1)}
    runs = [
        {"group": group, "solver": solver, "seed": 1, "limit": 5, "to_target": seconds}
        for group, own in times.items()
        for solver, seconds in zip("abc", own, strict=True)
    ]
    solvers.show_ratios(pd.DataFrame(runs), "to_target")
    assert capsys.readouterr().out.splitlines()[2:] == ["| won | 0.100 | 10.0 | 50.0 or more |", ""]


@pytest.mark.parametrize(("study", "name"), [("operators", "p10"), ("blocks", "kiosk")])
def test_each_variant_of_an_ablation_has_valid_settings(study, name):
    instance = ssap.load({"p10": "paper:p10_l500", "kiosk": "store:kiosk"}[name])
    variants = ablation.VARIANTS[study].values()
    filled = {repr(ssap.make_toolbox(instance, one).settings.flat()) for one in variants}
    assert len(filled) == len(variants)


def test_an_ablations_loss_has_an_interval_over_the_seeds():
    gaps = {"full": (1, 1, 1), "other": (2, 3, 4)}
    runs = [("a", seed, name, own[seed]) for name, own in gaps.items() for seed in range(3)]
    table = pd.DataFrame(runs, columns=["instance", "seed", "variant", "gap"])
    # The standard error is the root of a third, and Student's t with two degrees is 4.303.
    assert list(ablation.rows(table, list(gaps)))[1] == [
        "other",
        "3.000",
        "+2.000 ± 2.484",
        "1 and 0",
    ]


def test_the_cost_of_decorators_has_a_row_for_each_instance_and_their_mean(capsys):
    decorators.main(["--rounds", "1", "--seeds", "1"])
    assert len(capsys.readouterr().out.strip().splitlines()) == 2 + len(decorators.INSTANCES) + 1


def test_the_overrun_has_a_row_with_a_plan_for_each_algorithm(capsys):
    small = ["--products", "24", "--bays", "2", "--seconds", "0.01", "--layouts", "blocks"]
    overrun.main([*small, "--unlike"])
    out = capsys.readouterr().out
    assert (out.count("| blocks |"), out.count("no plan")) == (4, 0)


def test_own_moves_has_a_row_for_its_instance(capsys):
    own_moves.main(["paper:p40_l500", "--seeds", "2", "--seconds", "0.1"])
    assert "| `paper:p40_l500` |" in capsys.readouterr().out


def test_replanning_has_a_row_with_newcomers_and_one_without(capsys):
    replanning.main(["paper:p10_l500", "--seeds", "2", "--seconds", "0.05"])
    assert capsys.readouterr().out.count("(free) |") == 2
