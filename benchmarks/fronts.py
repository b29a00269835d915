"""Fronts of profit against changes, beside the exact ones of a folder.

The folder has instances with a `current`, and fronts.csv with the columns instance, changes and
profit. A share is of the exact front's hypervolume, up to a point that lies a tenth of that
front's span beyond its worst values. pymoo's NSGA-II is a check of ours: it gets the same first
population, operators, rates and evaluations. It needs `pip install pymoo`.
"""

import argparse
import statistics
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd

import ssap

OBJECTIVES = {"profit": "max", "changes": "min"}
CONTENDERS = ("exact", "hybrid", "nsga2", "pymoo")


def pymoo_nsga2(toolbox: ssap.Toolbox, rng: np.random.Generator) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.crossover import Crossover
    from pymoo.core.duplicate import ElementwiseDuplicateElimination
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.operators.mutation.nom import NoMutation
    from pymoo.optimize import minimize

    settings = toolbox.settings
    individuals: list[ssap.Individual] = []  # pymoo's one variable is a place in this list

    def places(made: Any) -> list[list[int]]:
        individuals.extend(made)
        return [[place] for place in range(len(individuals) - len(made), len(individuals))]

    class Store(ElementwiseProblem):
        def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            profit, changes = toolbox.evaluate(individuals[int(x[0])])
            out["F"] = [-profit, changes]

    class Variation(Crossover):
        """As in ours, two parents either mate or are both mutated."""

        def _do(self, problem: Any, parents: Any, *_: Any, **__: Any) -> Any:
            children = []
            for couple in parents[:, :, 0].T:
                one, other = (individuals[int(place)] for place in couple)
                if rng.random() < settings.crossover_rate:
                    children.append(places(toolbox.mate(one, other)))
                else:
                    children.append(places(toolbox.mutate(one) + toolbox.mutate(other)))
            return np.array(children).swapaxes(0, 1)

    class Duplicates(ElementwiseDuplicateElimination):
        def _do(self, some: Any, others: Any, is_duplicate: Any) -> Any:
            seen = set() if others is None else set(map(self.key, others))
            for index, key in enumerate(map(self.key, some)):
                is_duplicate[index] = key in seen
                seen |= {key} if others is None else set()
            return is_duplicate

        @staticmethod
        def key(one: Any) -> bytes:
            return individuals[int(one.X[0])].genes.tobytes()

    algorithm = NSGA2(
        pop_size=settings.population_size,
        sampling=np.array(places(toolbox.population())),
        crossover=Variation(2, 2, prob=1.0),
        mutation=NoMutation(),
        eliminate_duplicates=Duplicates(),
    )
    # toolbox.evaluate ends it, and keeps the front of all that it evaluates, as for ours.
    minimize(Store(n_var=1, n_obj=2), algorithm, ("n_gen", 10**9), seed=settings.seed)


def settings_of(name: str, instance: ssap.Instance, arguments: Any) -> dict[str, Any]:
    if name in ("exact", "hybrid"):
        return {"algorithm": name, "time_limit": arguments.seconds if name == "hybrid" else None}
    ours = {"algorithm": "nsga2", "evaluations": arguments.evaluations}
    if name == "nsga2":
        return ours
    filled = ssap.make_toolbox(instance, ours, objectives=OBJECTIVES).settings.flat()
    same = "evaluations", "population_size", "crossover_rate", "mutation_repeats"
    return {key: filled[key] for key in filled if key in same or "." in key} | {
        "algorithm": pymoo_nsga2
    }


def row(name: str, instance: ssap.Instance, exact: np.ndarray, arguments: Any) -> list[str]:
    margin = 0.1 * np.ptp(exact, axis=0)
    reference = [exact[:, 0].min() - margin[0], exact[:, 1].max() + margin[1]]
    whole = moocore.hypervolume(exact, reference, maximise=[True, False])
    settings = settings_of(name, instance, arguments) | {"objectives": OBJECTIVES}
    ssap.solve(instance, settings, time_limit=0.5)  # loads the kernels
    seeds = range(1, 2 if name == "exact" else arguments.seeds + 1)
    results = [ssap.solve(instance, settings, seed=seed) for seed in seeds]
    shares = [result.front.hypervolume(reference) / whole for result in results]
    # The reference has four decimals.
    found = [
        sum(
            np.isclose(exact, point, rtol=0, atol=1e-4).all(axis=1).any()
            for point in result.front.values
        )
        for result in results
    ]
    points = [point for result in results for point in result.front]
    valid = sum(not ssap.check(instance, point.plan) for point in points)
    return [
        *(instance.name, name + " (proven)" * results[0].front.complete),
        *(f"{statistics.mean(shares):.2%}", f"{min(shares):.2%}"),
        f"{statistics.mean(found):.3g} of {len(exact)}",
        f"{valid} of {len(points)}",
        f"{statistics.mean(result.evaluations for result in results):.0f}",
        f"{statistics.mean(result.seconds for result in results):.1f}",
    ]


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=5, help="for the hybrid")
    parser.add_argument("--evaluations", type=int, default=10_000, help="for both NSGA-II")
    parser.add_argument("--only", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    arguments = parser.parse_args(words)
    columns = "Mean share | Least share | Exact points found | Valid points | Evaluations | Seconds"
    print(f"| Instance | Algorithm | {columns} |\n{'|---' * 8}|")
    for name, points in pd.read_csv(arguments.folder / "fronts.csv").groupby("instance"):
        instance = ssap.load(arguments.folder / f"{name}.json")
        for contender in arguments.only:
            cells = row(contender, instance, points[list(OBJECTIVES)].to_numpy(), arguments)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
