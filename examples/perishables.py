"""Perishable goods with random demand: expected sales less waste, as a profit function.

What is unsold at the next refill is thrown away. A full shelf draws more shoppers and seldom runs
out, but wastes more. The exact solver proves the best plan, as a profit function leaves its model
linear.
"""

import math

import numpy as np
from scipy.stats import poisson

import ssap

# The width, the margin on an item sold, the cost of one thrown away, and the mean demand.
GOODS = {
    "milk": (9, 0.25, 0.75, 30),
    "yoghurt": (8, 0.30, 0.45, 17),
    "cream": (7, 0.45, 0.90, 8),
    "salad": (16, 0.90, 1.30, 11),
    "berries": (12, 1.20, 2.30, 7),
    "sandwich": (11, 1.50, 1.90, 12),
    "sushi": (15, 2.60, 4.40, 4),
    "juice": (8, 0.80, 1.10, 9),
}


def chiller() -> ssap.Instance:
    """Three shelves, on which four items stand behind each other."""
    shelves = [
        ssap.Shelf(id=name, length=90, height=28, depth=40, visibility=visibility)
        for name, visibility in (("low", 0.8), ("middle", 1), ("eye", 1.3))
    ]
    products = [
        ssap.Product(
            **{"id": name, "width": width, "height": 20, "depth": 10, "min_facings": 0},
            **{"profit": margin, "demand": demand, "elasticity": 0.15},
            attributes={"cost": cost},
        )
        for name, (width, margin, cost, demand) in GOODS.items()
    ]
    return ssap.Instance(name="chiller", shelves=shelves, products=products)


def expected_sales(product: ssap.Product, display: ssap.Display) -> float:
    """Demand is Poisson, and the k-th item sells if at least k shoppers come."""
    mean = product.demand * display.exposure**product.elasticity
    return math.fsum(poisson.sf(np.arange(display.stock), mean))


def sales_less_waste(product: ssap.Product, display: ssap.Display) -> float:
    sold = expected_sales(product, display)
    return product.profit * sold - product.attributes["cost"] * (display.stock - sold)


if __name__ == "__main__":
    instance = chiller()
    best = ssap.solve(instance, algorithm="exact", profit_function=sales_less_waste)
    print(f"planned for waste: {best.profit:.2f} expected, {best.status}")
    for one in best.plan.placements:
        print(f"  {one.product}: {one.facings} facings on the shelf '{one.shelf}'")

    naive = ssap.solve(instance, algorithm="exact")
    earned = ssap.plan_profit(instance, naive.plan, sales_less_waste)
    print(f"planned for the mean demand: {naive.profit:.2f} hoped for, {earned:.2f} expected")
