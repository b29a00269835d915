"""How near both genetic algorithms come to the optimum under a rule that they see as a black box.

The rule is the load limit of examples/shelf_load.py. The optimum is that of the exported model,
with a row for each shelf's load.
"""

import argparse
import runpy
import statistics
import tempfile
from pathlib import Path

import highspy
import numpy as np

import ssap
from ssap.model.problem import Problem
from ssap.model.table import ABSENT

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "shelf_load.py"))
# With the most kilograms on a shelf. Much lower limits leave no plan.
CASES = {"paper:p10_l375": 25, "paper:p20_l500": 75, "paper:p30_l625": 105, "paper:p50_l750": 120}


def optimum(instance: ssap.Instance) -> float:
    solver = highspy.Highs()
    solver.silent()
    with tempfile.TemporaryDirectory() as folder:
        ssap.export_model(instance, model := Path(folder, "model.mps"))
        solver.readModel(str(model))
    problem = Problem(instance)
    level = {shelf.id: number for number, shelf in enumerate(instance.shelves)}
    loads = np.zeros((len(level), len(problem.table.options)))  # the options are the first columns
    for option, product in enumerate(problem.table.options.product):
        choice = np.full(len(instance.products), ABSENT, np.int32)
        choice[product] = option
        for one in problem.plan(choice).placements:
            loads[level[one.shelf], option] = (
                instance.products[product].attributes["kg"] * one.items
            )
    for shelf, row in zip(instance.shelves, loads, strict=True):
        columns = row.nonzero()[0]
        solver.addRow(-np.inf, shelf.attributes["max_kg"], len(columns), columns, row[columns])
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return abs(solver.getObjectiveValue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--instances", type=int, default=len(CASES))
    arguments = parser.parse_args()
    rule = EXAMPLE["shelf_load"]
    print("| Instance | Algorithm | First plans that keep it | Mean share | Least share |")
    print("|---|---|---|---|---|")
    for name, max_kg in list(CASES.items())[: arguments.instances]:
        instance = EXAMPLE["with_loads"](ssap.load(name), max_kg, np.random.default_rng(0))
        best = optimum(instance)
        for algorithm in "paper", "hybrid":
            toolbox = ssap.make_toolbox(instance, algorithm=algorithm)
            first = [rule(instance, toolbox.plan(one)) == 0 for one in toolbox.population()]
            settings = {"algorithm": algorithm, "time_limit": arguments.seconds, "rules": [rule]}
            shares = [
                (ssap.solve(instance, settings, seed=seed).profit or 0) / best
                for seed in range(1, arguments.seeds + 1)
            ]
            kept, mean = f"{sum(first)} of {len(first)}", statistics.mean(shares)
            print(f"| {name} | {algorithm} | {kept} | {mean:.1%} | {min(shares):.1%} |", flush=True)


if __name__ == "__main__":
    main()
