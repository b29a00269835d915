"""A total: no shelf may carry more than its load limit. What does each limit cost?"""

import numpy as np

import ssap

LOAD = ssap.Total(name="load", sum="items", times="kg", per=["shelf"], max=25)


def with_loads(instance: ssap.Instance, rng: np.random.Generator) -> ssap.Instance:
    """The instance with a random weight for each product, and the limit."""
    described = instance.model_dump()
    for product in described["products"]:
        product["attributes"] = {"kg": round(rng.uniform(0.2, 2), 2)}
    return ssap.Instance(**described | {"totals": [LOAD]})


if __name__ == "__main__":
    instance = with_loads(ssap.load("paper:p10_l375"), np.random.default_rng(0))
    for limit in "none", 35, 25:
        result = ssap.solve(instance, {"load.max": limit}, generations=5, prove=True)
        heaviest = max(one.value for one in ssap.plan_totals(result.instance, result.plan))
        print(f"limit {limit}: {result.profit:.2f}, {result.status}, up to {heaviest:.1f} kg")
