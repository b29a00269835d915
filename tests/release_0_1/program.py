"""A program written from the manual of release 0.1.0. It must never need a change."""

import random
from dataclasses import asdict

import pandas as pd
from deap import algorithms, tools

import ssap
from ssap import analysis
from ssap.plotting import planogram

tea = ssap.Instance(
    shelves=[ssap.Shelf(id="S1", length=36, height=32, depth=40)],
    products=[ssap.Product(id="P001", width=8, height=14, depth=6, profit=1.25, max_caps=3)],
)
plan = ssap.Plan([ssap.Placement("P001", "S1", "front", facings=4, caps=4)])
product, shelf, orientation, facings, caps, nests = plan.placements[0]
assert (ssap.check(tea, plan), ssap.plan_profit(tea, plan)) == ([], 10.0)
rule, product, shelf, detail = ssap.check(tea, ssap.Plan([plan.placements[0]._replace(facings=5)]))[
    0
]
assert planogram(tea, plan).axes

ssap.save_instance(tea, "tea.json")
assert ssap.load("tea.json").products == tea.products
frames = (pd.DataFrame([one.model_dump()]) for one in (tea.products[0], tea.shelves[0]))
assert ssap.upper_bound(ssap.from_frames(*frames, name="tea")) == 10
ssap.export_model(tea, "tea.lp")


def saturating(product, display):
    _shelves, _orientation, _facings, items, exposure = display
    return product.profit * min(exposure, 6) - 0.1 * items


result = ssap.solve(tea, algorithm="exact", profit_function=saturating)
assert (result.status, round(result.profit, 6), result.gap) == ("optimal", 6.9, 0)

instance = ssap.load("paper:p20_l500")
settings = ssap.Settings(algorithm="paper", generations=4, mutation_rate=0.5, without=["two_point"])
result = ssap.solve(
    instance, settings, seed=2, bound=True, callback=lambda run: run.generation == 3
)
assert (result.generations, result.settings.population_size) == (3, 39)
assert result.fitness == result.profit <= result.bound
assert {"seconds", "best", "generation", "evaluations"} <= set(result.history[-1])
assert {"calls", "valid", "better", "new_best", "seconds"} <= set(asdict(result.accounts["triads"]))
ssap.save(result, "out", planogram=False)
assert (
    ssap.solve(instance, start="out/plan.json", generations=0, anneal_steps=2).profit
    >= result.profit
)


def evict(individual, rng):
    individual.facings[:, rng.integers(individual.facings.shape[1])] = 0
    return (individual,)


def thin_out(individual, assessment, job):
    individual.facings[job.shelf] //= 2
    return [individual][: job.tries]


toolbox = ssap.make_toolbox(instance, settings)
toolbox.register_in("mutation", "evict", evict)
toolbox.register_in("moves", "thin_out", thin_out)
toolbox.register_in("initializers", "known", lambda start: result.plan)
toolbox.register("survive", lambda individuals, size: tools.selBest(individuals, size))
builtin = toolbox.assess
toolbox.register("assess", lambda one: (made := builtin(one))._replace(merit=-made.merit))
toolbox.unregister("triads")
assert toolbox.members("mutation") == ["sevenths", "inversions", "evict"]
for run in ssap.Evolution(toolbox, start=result.plan):
    assert run.best >= result.profit - 1e-6
assert run.logbook.select("mean")[-1] <= run.hall_of_fame[0].fitness.values[0] + 1e-6
assert all(run.result().accounts[name].calls for name in ("evict", "thin_out"))

random.seed(1)
toolbox, best = ssap.make_toolbox(instance, algorithm="paper"), tools.HallOfFame(1)
algorithms.eaMuPlusLambda(
    toolbox.population(), toolbox, 9, 9, 0.6, 0.3, 3, None, best, verbose=False
)
assert ssap.check(instance, toolbox.plan(best[0])) == []


def cross_elastic(individual, instance):
    first, second = individual.facings.sum(axis=0)[:2]
    return (ssap.plan_profit(instance, toolbox.plan(individual)) + 4.0 * first * second,)


toolbox = ssap.make_toolbox("paper:p10_l250", generations=0, population_size=2)
toolbox.register("evaluate", cross_elastic)
result = ssap.solve(toolbox.instance, toolbox=toolbox)
assert result.fitness > result.profit
assert result.bound is None

experiment = {
    "instances": ["paper:p10_l500", ssap.generate(products=15, shelves=2, length=400, seed=3)],
    "repeats": 2,
    "base": {"algorithm": "paper", "generations": 1},
    "grid": {"mutation_rate": [0.01, 0.1]},
}
seen = []
results = ssap.run_experiment(experiment, "sweep", progress=lambda now: seen.append(now.finished))
assert (len(results), seen[-1]) == (8, 8)
assert results.profit.equals(ssap.load_results("sweep").profit)
runs = analysis.add_gaps(results, results.groupby("instance").profit.max().to_dict())
assert analysis.conclusion(analysis.compare(runs))
assert "tabular" in analysis.to_latex(analysis.gap_table(runs))
