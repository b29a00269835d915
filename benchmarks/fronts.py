"""Fronts of profit against changes, beside the exact ones.

    python -m benchmarks.fronts [FOLDER] [--seeds 5] [--seconds 5] [--evaluations 5000]

By default the stores are generated, and the exact solver proves their fronts. A folder has
instances with a `current`, and fronts.csv with the columns instance, changes and profit.

A share is of the exact front's hypervolume, up to a point that lies a tenth of that front's span
beyond its worst values. pymoo's NSGA-II is a check of ours: it gets the same first population,
operators, rates and evaluations. It needs the `benchmark` extra.
"""

import argparse
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd

import ssap
from benchmarks.tables import median_and_range, show

OBJECTIVES = {"profit": "max", "changes": "min"}
CONTENDERS = ("hybrid", "nsga2", "pymoo")
_PRODUCTS = 20, 30, 40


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
    if name == "hybrid":
        return {"algorithm": name, "time_limit": arguments.seconds}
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
    seeds = range(1, arguments.seeds + 1)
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
    for point in (point for result in results for point in result.front):
        if broken := ssap.check(instance, point.plan):
            raise SystemExit(f"a point of {name} on {instance.name} breaks {broken[0]}")
    return [
        *(instance.name, name, median_and_range(100 * share for share in shares)),
        f"{median_and_range(found, 'g')} of {len(exact)}",
        f"{statistics.median(result.evaluations for result in results):,.0f}",
        f"{statistics.median(result.seconds for result in results):.1f}",
    ]


def generated() -> Iterator[tuple[ssap.Instance, np.ndarray]]:
    """Stores whose profits have moved by up to half since today's plan was made."""
    for products in _PRODUCTS:
        store = ssap.generate(products, 3, 6 * products, 11, store=True, layout="free")
        today, rng = ssap.solve(store, generations=10, seed=0).plan, np.random.default_rng(11)
        assert today is not None
        moved = tuple(
            one.model_copy(update={"profit": round(one.profit * rng.uniform(0.5, 1.5), 2)})
            for one in store.products
        )
        season = store.model_copy(update={"products": moved, "name": f"season{products}"})
        season = season.with_current(today)
        front = ssap.solve(season, algorithm="exact", objectives=OBJECTIVES).front
        assert front.complete
        yield season, np.array(front.values)


def listed(folder: Path) -> Iterator[tuple[ssap.Instance, np.ndarray]]:
    for name, points in pd.read_csv(folder / "fronts.csv").groupby("instance"):
        yield ssap.load(folder / f"{name}.json"), points[list(OBJECTIVES)].to_numpy()


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=5, help="for the hybrid")
    parser.add_argument("--evaluations", type=int, default=5000, help="for both NSGA-II")
    parser.add_argument("--only", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    given = parser.parse_args(words)
    stores = listed(given.folder) if given.folder else generated()
    show(
        ["Instance", "Algorithm", "Hypervolume, %", "Exact points", "Evaluations", "Seconds"],
        (row(contender, *store, given) for store in stores for contender in given.only),
    )


if __name__ == "__main__":
    main()
