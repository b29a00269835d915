"""How near both genetic algorithms come to the optimum under a rule that they see as a black box.

The rule is the load limit of examples/shelf_load.py, written as a function. The reference is the
exact solver's bound after at most 20 s, with the limit as a total.
"""

import argparse
import runpy
from collections import Counter
from pathlib import Path

import numpy as np

import ssap
from benchmarks.tables import median_and_range

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "shelf_load.py"))
# With the most kilograms on a shelf. Much lower limits leave no plan.
CASES = {"paper:p10_l375": 25, "paper:p20_l500": 75, "paper:p30_l625": 105, "paper:p50_l750": 120}


def rule(instance: ssap.Instance, plan: ssap.Plan) -> float:
    kg = {product.id: product.attributes["kg"] for product in instance.products}
    load: Counter[str] = Counter()
    for placement in plan.placements:
        load[placement.shelf] += kg[placement.product] * placement.items
    return float(sum(max(0, load[one.id] - one.attributes["max_kg"]) for one in instance.shelves))


def without_the_total(instance: ssap.Instance, max_kg: float) -> ssap.Instance:
    shelves = [one.model_dump() | {"attributes": {"max_kg": max_kg}} for one in instance.shelves]
    return ssap.Instance(**instance.model_dump() | {"shelves": shelves, "totals": []})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--instances", type=int, default=len(CASES))
    arguments = parser.parse_args()
    print("| Instance | Algorithm | First plans that keep it | % of the bound |")
    print("|---|---|---|---|")
    for name, max_kg in list(CASES.items())[: arguments.instances]:
        declared = EXAMPLE["with_loads"](ssap.load(name), np.random.default_rng(0))
        best = ssap.solve(declared, {"load.max": max_kg}, algorithm="exact", time_limit=20).bound
        assert best is not None
        instance = without_the_total(declared, max_kg)
        for algorithm in "paper", "hybrid":
            toolbox = ssap.make_toolbox(instance, algorithm=algorithm)
            first = [rule(instance, toolbox.plan(one)) == 0 for one in toolbox.population()]
            settings = {"algorithm": algorithm, "time_limit": arguments.seconds, "rules": [rule]}
            shares = [
                100 * (ssap.solve(instance, settings, seed=seed).profit or 0) / best
                for seed in range(1, arguments.seeds + 1)
            ]
            kept, share = f"{sum(first)} of {len(first)}", median_and_range(shares, ".1f")
            print(f"| `{name}` | {algorithm} | {kept} | {share} |", flush=True)


if __name__ == "__main__":
    main()
