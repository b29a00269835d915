"""Small instances for tests, and brute force through the plain checker."""

import math
from itertools import permutations
from itertools import product as combinations

import numpy as np

from ssap import Category, Instance, Placement, Plan, Product, Shelf, check, plan_profit


def shelf(name="S1", **fields):
    return Shelf(**{"id": name, "length": 100, "height": 30, "depth": 40, **fields})


def product(name="A", **fields):
    return Product(**{"id": name, "width": 10, "height": 20, "depth": 5, "profit": 1, **fields})


def instance(products, shelves=None, **shares):
    categories = [Category(id=name, min_share=share) for name, share in shares.items()]
    return Instance(shelves=shelves or [shelf()], products=products, categories=categories)


def random_instance(seed, products=3, shelves=2, length=24, elastic=False):
    """Uses every rule. Some have no plan. The defaults are small enough for brute force."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    def some_product(index):
        min_facings, min_shelves = pick(0, 0, 1, 1, 2), pick(1, 1, 1, 1, 1, 2)
        return product(
            f"P{index}",
            width=pick(6, 7.5, 9.1),
            height=pick(9, 11, 14),
            depth=pick(7, 8.2, 13),
            profit=pick(-1.5, 0, 1, 2.25, 3.1, 4),
            category=pick("C1", "C2", None),
            price_tier=pick(1, 1, 1, 2),
            cluster=pick(None, None, None, f"K{index // 3}"),
            supply=pick(None, 3, 5, 8),
            min_facings=min_facings,
            max_facings=pick(None, min_facings + 1, min_facings + 3),
            min_shelves=min_shelves,
            max_shelves=min_shelves + pick(0, 1, 2),
            elasticity=pick(0.3, 0.7, 1) if elastic else 1,
            **pick({}, {"side": True}, {"side": True, "front": False}),
            **pick(
                {},
                {"max_caps": pick(1, 2), "min_caps": pick(0, 0, 1)},
                {"max_nests": pick(1, 2), "min_nests": pick(0, 0, 1), "nest_height": 6},
            ),
        )

    levels = [
        shelf(
            f"S{level + 1}",
            length=length + pick(0, 2.5, 6),
            height=pick(16, 21, 27),
            depth=pick(10, 15, 15),
            price_tier=pick(None, 1, 2) if level < shelves - 1 else None,
            visibility=pick(0.8, 1, 1.4) if elastic else 1,
        )
        for level in range(shelves)
    ]
    goods = [some_product(index) for index in range(products)]
    return instance(goods, levels, C1=pick(0, 0.2, 0.45), C2=pick(0, 0.3))


def random_store(seed, layout, products=4):
    """Adds bays, weights, stacks and demand. The default is small enough for brute force."""
    rng = np.random.default_rng([seed, 1])

    def pick(*values):
        return values[rng.integers(len(values))]

    plain = random_instance(seed, products, 3, elastic=True)
    bays = pick("AAA", "AAA", "AAA", "AAB", "ABB")
    lengths = {"A": pick(20, 24.5), "B": pick(16, 22)}
    levels = [
        level.model_dump()
        | {"bay": bay, "length": lengths[bay], "depth": pick(14, 17, 29)}
        | {"max_unit_weight": pick(None, None, 1)}
        for level, bay in zip(plain.shelves, bays, strict=True)
    ]
    goods = [
        item.model_dump()
        | {"category": pick("C1", "C2", "C3", None), "weight": pick(0, 1, 2)}
        | {"max_shelves": pick(item.min_shelves, 2), "demand": pick(None, 2.5, 6)}
        | {"max_stack": 1 if item.max_caps or item.max_nests else pick(1, 2, 3)}
        for item in plain.products
    ]
    return Instance(layout=layout, shelves=levels, categories=plain.categories, products=goods)


def ways_to_stand(case, item, profit_function=None):
    """For each valid (shelves, orientation, facings) of a lone product, its best placements."""
    alone = instance([item], case.shelves)
    best = {(): (0.0, ())} if item.min_facings == 0 else {}
    longest = max(level.length for level in case.shelves)
    for first, stop in combinations(range(len(case.shelves) + 1), repeat=2):
        for orientation, width in ("front", item.width), ("side", item.depth):
            for facings in range(1, int(longest / width) + 2 if first < stop else 0):
                most = item.max_nests * facings + item.max_caps * int(facings * width / item.height)
                most += (item.max_stack - 1) * facings
                for extras in combinations(range(most + 1), repeat=stop - first):
                    kind = "caps" if item.max_caps else "nests" if item.max_nests else "stacked"
                    plan = Plan(
                        Placement(item.id, level.id, orientation, facings, **{kind: count})
                        for level, count in zip(case.shelves[first:stop], extras, strict=True)
                    )
                    if not check(alone, plan):
                        key = (first, stop, orientation, facings)
                        found = (plan_profit(alone, plan, profit_function), plan.placements)
                        best[key] = max(best.get(key, found), found)
    return {key: way for key, way in best.items() if way[0] > -math.inf}


def brute_force(case, profit_function=None):
    """The best profit of a valid plan, or None. Shares nothing with the option table."""
    ways = [ways_to_stand(case, item, profit_function).values() for item in case.products]
    for picked in sorted(combinations(*ways), key=lambda each: -sum(way[0] for way in each)):
        plan = Plan(placement for _, placements in picked for placement in placements)
        if not check(case.with_layout("free"), plan) and can_be_positioned(case, plan):
            return plan_profit(case, plan, profit_function)
    return None


def can_be_positioned(case, plan):
    """Tries every order of the products, and pushes each as far left as the earlier ones allow."""
    level = {each.id: index for index, each in enumerate(case.shelves)}
    placed = plan.by_product()
    goods = [item for item in case.products if item.id in placed]
    levels = {item.id: {level[one.shelf] for one in placed[item.id]} for item in goods}
    reach = {}
    for item in goods:
        own = set().union(*(levels[other.id] for other in goods if other.category == item.category))
        bay = next(bay for bay in case.bays if min(own) in bay)
        reach[item.id] = set(bay if case.layout == "columns" else range(min(own), max(own) + 1))
    for order in permutations(goods):
        left, right = {}, {}
        for done, item in enumerate(order):
            covers = [
                (o.id, levels if o.category == item.category else reach) for o in order[:done]
            ]
            ends = [right[name] for name, cover in covers if cover[name] & cover[item.id]]
            one, left[item.id] = placed[item.id][0], max(ends, default=0)
            width = item.width if one.orientation == "front" else item.depth
            right[item.id] = left[item.id] + one.facings * width
        if not check(case, Plan(one._replace(x=left[one.product]) for one in plan.placements)):
            return True
    return False
