"""An own rule: no shelf may carry more than the one below it. No total can compare two shelves.

The amount that the rule returns leads the search to plans that keep it.
"""

from collections import Counter
from itertools import pairwise

import ssap


def top_heavy(instance: ssap.Instance, plan: ssap.Plan) -> float:
    """The kilograms by which shelves outweigh those below them; 0 if none does."""
    weight = {product.id: product.weight for product in instance.products}
    load: Counter[str] = Counter()
    for placement in plan.placements:
        load[placement.shelf] += weight[placement.product] * placement.items
    shelves = pairwise(instance.shelves)
    return sum(max(0, load[up.id] - load[down.id]) for down, up in shelves if up.bay == down.bay)


if __name__ == "__main__":
    instance = ssap.load("store:kiosk", layout="free")
    unruled = ssap.solve(instance, generations=1)
    print(f"no rule: {unruled.profit:.2f}, {top_heavy(instance, unruled.plan):.2f} kg over")
    for algorithm in "paper", "hybrid":
        result = ssap.solve(instance, algorithm=algorithm, rules=[top_heavy], generations=2)
        print(f"{algorithm}: {result.profit:.2f}, {top_heavy(instance, result.plan):.2f} kg over")
