"""The hybrid along a front, NSGA-II, and the files of a front."""

import csv
import json
import random

import moocore
import numpy as np
import pytest

import ssap
from ssap.operators.individual import Fitnesses

BOTH = {"profit": "max", "changes": "min"}
TOTALS = [ssap.Total(name="facings", sum="facings"), ssap.Total(name="=$room$", sum="length")]


def store(layout="free", **more):
    """Today, each product has one facing."""
    shelves = [ssap.Shelf(id=f"S{n}", length=60, height=30, depth=40) for n in range(2)]
    sizes = {"height": 9, "depth": 9, "elasticity": 0.7, "max_facings": 4}
    products = [
        ssap.Product(id=f"P{n}", width=5 + n, profit=1 + n * 5 % 7, category=f"C{n // 4}", **sizes)
        for n in range(8)
    ]
    lefts = 0, 0, 5, 6, 20, 20, 29, 30
    current = [ssap.Placement(f"P{n}", f"S{n % 2}", "front", 1, x=lefts[n]) for n in range(8)]
    parts = {"shelves": shelves, "products": products, "totals": TOTALS, "current": current}
    return ssap.Instance(name="tiny", layout=layout, **parts, **more)


def facings(instance, plan):
    return sum(one.facings for one in plan.placements)


def share(front, best):
    """Of the hypervolume, where the first objective is maximised and the second minimised."""
    profits, others = best.values.T
    worst = profits.min() - 0.1 * np.ptp(profits), others.max() + 0.1 * np.ptp(others)
    return front.hypervolume(worst) / best.hypervolume(worst)


@pytest.mark.parametrize(
    "instance",
    [
        store(),
        store("columns"),
        store("blocks"),
        store(pairs=[ssap.Pair(product="P0", other="P1", affinity=4)]),
    ],
    ids=["free", "columns", "blocks", "pairs"],
)
def test_the_hybrid_comes_near_the_exact_front(instance):
    exact = ssap.solve(instance, objectives=BOTH, algorithm="exact").front
    front = ssap.solve(instance, objectives=BOTH, generations=8, anneal_steps=50).front
    assert exact.complete
    assert not front.complete
    assert 0.97 < share(front, exact) <= 1 + 1e-9


@pytest.mark.parametrize(
    ("algorithm", "objective", "generations"), [("hybrid", facings, 6), ("nsga2", "facings", 15)]
)
def test_a_search_without_limits_spreads_along_the_front_too(algorithm, objective, generations):
    instance = store().model_copy(update={"current": None, "totals": tuple(TOTALS)})
    exact = ssap.solve(instance, objectives={"profit": "max", "facings": "min"}, algorithm="exact")
    settings = {"algorithm": algorithm, "objectives": {"profit": "max", objective: "min"}}
    first, last = (ssap.solve(instance, settings, generations=n).front for n in (0, generations))
    assert share(first, exact.front) < 0.8
    assert share(last, exact.front) > 0.9


def test_the_searches_of_a_single_objective_run_along_a_front_only_when_named():
    def searches(**settings):
        return ssap.make_toolbox(store(), objectives=BOTH, **settings).members("local_search")

    assert set(searches(also="rework")) - set(searches()) == {"rework"}


def test_with_three_objectives_the_hybrid_reaches_the_end_of_each():
    objectives = {"changes": "min", "profit": "max", "facings": "max"}
    values = ssap.solve(store(), objectives=objectives, generations=8, anneal_steps=50).front.values
    ends = ssap.solve(store(), objectives={"profit": "max", "facings": "max"}, algorithm="exact")
    assert values[:, 0].min() == 0
    assert values[:, 1:].max(axis=0) == pytest.approx(ends.front.values.max(axis=0))


def test_nsga2_keeps_whole_fronts_and_prefers_parents_that_dominate():
    toolbox = ssap.make_toolbox(store(), algorithm="nsga2", objectives=BOTH)
    scores, pool = np.random.default_rng(1).integers(12, size=(60, 2)), []
    for number, own in enumerate(scores.tolist()):
        pool.append(one := ssap.Individual(np.full((5, 8), number, np.int32)))
        one.genes[-1], one.fitness = 0, Fitnesses((1.0, -1.0), tuple(own))
    ranks = moocore.pareto_rank(-scores)

    def ranks_of(some):
        return ranks[[one.genes[0, 0] for one in some]]

    assert sorted(ranks_of(toolbox.survive(pool, 25))) == sorted(ranks)[:25]
    state, parents = random.getstate(), toolbox.select(pool, 301)
    assert len(parents) == 301
    assert ranks_of(parents).mean() < 0.85 * ranks.mean()
    assert random.getstate() == state
    assert len(toolbox.select(pool[:1], 2)) == 2


def test_solve_writes_the_front_and_a_later_run_clears_it(cli, tmp_path):
    ssap.save_instance(store(), file := tmp_path / "tiny.json")
    (config := tmp_path / "two.toml").write_text(
        'objectives = { "=$room$" = "min", profit = "max" }'
    )
    out = tmp_path / "out"
    code, printed, _ = cli(
        "solve", file, "--config", config, "--algorithm", "nsga2", "--generations", 3, "--out", out
    )
    with (out / "front.csv").open(newline="") as table:
        header, *rows = csv.reader(table)
    assert (code, header) == (0, ["'=$room$", "profit", "plan"])
    assert f"{len(rows)} plans, not proven complete" in printed
    for room, profit, name in rows:
        plan = ssap.load_plan(out / name, store())
        assert not ssap.check(store(), plan)
        assert ssap.plan_profit(store(), plan) == float(profit)
        assert ssap.plan_totals(store(), plan)[1].value == float(room)
    best = json.loads((out / "plan.json").read_text())
    assert best["objectives"]["=$room$"] == min(float(row[0]) for row in rows)
    assert best["placements"] == json.loads((out / rows[0][2]).read_text())["placements"]
    assert {"front.svg", "front.png"} <= {path.name for path in out.iterdir()}

    ssap.save(ssap.solve(store(), algorithm="paper", generations=0), out, planogram=False)
    assert not list(out.glob("front*"))
