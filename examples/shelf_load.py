"""An own rule: no shelf may carry more than its load limit.

Every first plan breaks the rule. The amount that it returns leads the search to plans that keep it.
"""

from collections import Counter

import numpy as np

import ssap


def shelf_load(instance: ssap.Instance, plan: ssap.Plan) -> float:
    """The kilograms by which the shelves are overloaded; 0 if none is."""
    kg = {product.id: product.attributes["kg"] for product in instance.products}
    load: Counter[str] = Counter()
    for placement in plan.placements:
        load[placement.shelf] += kg[placement.product] * placement.items
    return sum(max(0, load[shelf.id] - shelf.attributes["max_kg"]) for shelf in instance.shelves)


def with_loads(instance: ssap.Instance, max_kg: float, rng: np.random.Generator) -> ssap.Instance:
    """The instance with a random weight for each product, and a limit for each shelf."""
    described = instance.model_dump()
    for product in described["products"]:
        product["attributes"] = {"kg": round(rng.uniform(0.2, 2), 2)}
    for shelf in described["shelves"]:
        shelf["attributes"] = {"max_kg": max_kg}
    return ssap.Instance(**described)


if __name__ == "__main__":
    instance = with_loads(ssap.load("paper:p10_l375"), 25, np.random.default_rng(0))
    unruled = ssap.solve(instance, generations=1)
    print(
        f"without the rule: {unruled.profit:.2f}, {shelf_load(instance, unruled.plan):.0f} kg over"
    )
    for algorithm in "paper", "hybrid":
        result = ssap.solve(instance, algorithm=algorithm, rules=[shelf_load], generations=2)
        print(f"{algorithm}: {result.profit:.2f}, {shelf_load(instance, result.plan):.0f} kg over")
