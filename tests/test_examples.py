import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import ssap

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda name: (
        runpy.run_path(EXAMPLES / name, run_name="__main__"),
        capsys.readouterr().out,
    )


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_own_algorithms_meet_the_built_in_ones_in_one_report(run):
    names, _ = run("own_algorithm.py")
    results, page = names["results"], names["report"].path.read_text(encoding="utf-8")
    assert results.evaluations.tolist() == [200] * 36
    assert all(variant in page for variant in results.variant)


def test_each_load_limit_is_kept_and_costs_profit(run):
    _, printed = run("shelf_load.py")
    found = re.findall(r": (\S+), optimal, up to (\S+) kg", printed)
    (free, some, low), loads = zip(*(map(float, each) for each in found), strict=True)
    assert free > some > low
    assert loads[0] > 35 >= loads[1] > 25 >= loads[2]


def test_the_own_rule_is_kept(run):
    _, printed = run("own_rule.py")
    assert [kg != "0.00" for kg in re.findall(r"(\S+) kg over", printed)] == [True, False, False]


def test_the_weights_adapt(run):
    names, _ = run("adaptive_weights.py")
    weights = [row["triads"] for row in names["result"].history if "triads" in row]
    assert len(set(weights)) > len(weights) / 2


def test_the_best_plan_of_an_island_reaches_the_next(run):
    names, _ = run("islands.py")
    best = [island.logbook.select("best") for island in names["islands"]]
    for here, there in zip(best, best[1:] + best[:1], strict=True):
        assert there[6] >= here[5]


def test_the_front_trades_profit_for_changes(run):
    names, _ = run("profit_against_changes.py")
    profits, changes = names["result"].front.values.T
    assert len(changes) > 4
    assert changes[-1] == 0
    assert (np.diff([profits, changes]) < 0).all()
    assert Path("out/front/front.csv").exists()


def test_the_perishables_are_planned_with_a_proof_and_earn_what_a_simulation_says(run):
    names, _ = run("perishables.py")
    best, rng = names["best"], np.random.default_rng(1)
    assert best.status == "optimal"
    assert best.profit > names["earned"] + 1

    def simulated(product, display):
        demand = rng.poisson(product.demand * display.exposure**product.elasticity, 50_000)
        sold = np.minimum(demand, display.stock).mean()
        return product.profit * sold - product.attributes["cost"] * (display.stock - sold)

    assert ssap.plan_profit(best.instance, best.plan, simulated) == pytest.approx(best.profit, 0.01)
