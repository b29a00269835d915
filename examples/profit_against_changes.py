"""Two objectives: the most profit for the fewest changes to today's shelves."""

import numpy as np

import ssap

OBJECTIVES = {"profit": "max", "changes": "min"}


def next_season(store: ssap.Instance, rng: np.random.Generator) -> ssap.Instance:
    """The store with last season's best plan on its shelves, and with other profits."""
    today = ssap.solve(store, generations=1).plan  # for your own: ssap.load_plan(file, store)
    products = [
        product.model_dump() | {"profit": round(product.profit * rng.uniform(0.3, 2), 2)}
        for product in store.products
    ]
    return ssap.Instance(**store.model_dump() | {"products": products, "current": today})


if __name__ == "__main__":
    instance = next_season(ssap.load("paper:p30_l625"), np.random.default_rng(1))
    result = ssap.solve(instance, objectives=OBJECTIVES, generations=4)
    for point in reversed(result.front):
        print("{changes:2.0f} products changed: profit {profit:.2f}".format(**point.values))
    ssap.save(result, "out/front")  # front.csv, its plans and its picture

    # Fronts compare by the area that they dominate, up to the same worst values.
    worst = {"profit": result.front[-1].profit, "changes": len(instance.products)}
    nsga2 = ssap.solve(instance, objectives=OBJECTIVES, algorithm="nsga2", generations=10)
    for name, front in ("hybrid", result.front), ("nsga2", nsga2.front):
        print(f"{name}: hypervolume {front.hypervolume(worst):.0f}")
