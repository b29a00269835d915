"""Seeded instances that are small enough to enumerate.

Each starts plain, and gets each of `FEATURES` by that feature's chance. A new rule adds a function
that changes the instance's data. Each has its own random numbers, so the others stay as they are.
"""

import zlib
from itertools import permutations

import numpy as np

from ssap import Instance

LAYOUTS = ("blocks", "free", "blocks", "columns", "blocks", "blocks")
FEATURES = []


class Draws:
    def __init__(self, seed, name):
        self.rng = np.random.default_rng([seed, zlib.crc32(name.encode())])

    def pick(self, *values):
        return values[self.rng.integers(len(values))]

    def between(self, low, high, digits):
        return round(self.rng.uniform(low, high), digits)

    def some(self, records):
        return [record for record in records if self.rng.random() < 0.5]


def tiny_instance(seed, without=(), always=()):
    data = plain(Draws(seed, "plain"), LAYOUTS[seed % len(LAYOUTS)])
    for chance, add in FEATURES:
        draws = Draws(seed, add.__name__)
        if (draws.rng.random() < chance or add.__name__ in always) and add.__name__ not in without:
            add(data, draws)
    return Instance(name=f"tiny {seed}", **data)


def plain(draws, layout):
    length, levels = draws.pick((100, 2), (100, 2), (40, 2), (30, 3), (24.5, 3))
    shelves = [
        {"id": f"S{n}", "length": length, "height": 30, "depth": draws.pick(30, 40)}
        for n in range(levels)
    ]
    products = [
        {
            "id": f"P{n}",
            "width": draws.pick(5, draws.between(5, 15, 1), draws.between(8, 20, 1)),
            "height": draws.pick(9, 12, 14),
            "depth": draws.between(7, 20, 1),
            "profit": draws.between(0.3, 9, 2),
            "category": draws.pick(f"C{n}", f"C{n}", "C0", None),
            "max_facings": draws.pick(None, 2, 3, 4),
        }
        for n in range(draws.pick(3, 3, 4))
    ]
    return {"layout": layout, "shelves": shelves, "products": products}


def feature(chance):
    return lambda add: FEATURES.append((chance, add))


@feature(0.8)
def optional_products(data, draws):
    for item in draws.some(data["products"]):
        item["min_facings"] = draws.pick(0, 0, 0, 2)


@feature(0.8)
def spanning_products(data, draws):
    most = 3 if data["layout"] == "free" else 2
    for item in draws.some(data["products"]):
        item |= {"min_shelves": draws.pick(1, 2, 2), "max_shelves": draws.pick(2, most)}


@feature(0.7)
def elasticities(data, draws):
    for item in data["products"]:
        item["elasticity"] = draws.pick(0.2, 0.2, 0.6, 1)


@feature(0.25)
def losses(data, draws):
    for item in draws.some(data["products"]):
        item["profit"] *= draws.pick(-1, -1, 0)


@feature(0.2)
def clusters(data, draws):
    for item in data["products"][:2]:
        item |= {"cluster": "K", "max_shelves": 2}


@feature(0.25)
def shares(data, draws):
    data["categories"] = [{"id": f"C{n}", "min_share": draws.pick(0, 0.1, 0.3)} for n in range(3)]


@feature(0.2)
def bays(data, draws):
    for shelf in data["shelves"][draws.pick(1, -1) :]:
        shelf |= {"bay": "B", "length": shelf["length"] * 0.8}


@feature(0.25)
def unlike_shelves(data, draws):
    for shelf in data["shelves"]:
        shelf |= {"visibility": draws.pick(0.8, 1, 1.4), "height": draws.pick(13, 22, 30)}
    data["shelves"][0] |= draws.pick({"price_tier": 1}, {"max_unit_weight": 1})
    for item in draws.some(data["products"]):
        item |= draws.pick({"price_tier": 2}, {"weight": 2})


@feature(0.2)
def orientations(data, draws):
    for item in draws.some(data["products"]):
        item |= {"side": True, "front": draws.pick(True, True, False)}


@feature(0.2)
def items_on_top(data, draws):
    if data["shelves"][0]["length"] > 50:  # too many counts to enumerate
        return
    for item in draws.some(data["products"]):
        item["supply"] = draws.pick(None, 3, 5, 8)
        item |= draws.pick(
            {"max_caps": 1, "min_caps": draws.pick(0, 0, 1)},
            {"max_nests": 1, "min_nests": draws.pick(0, 0, 1), "nest_height": 6},
            {"max_stack": 2},
        )


@feature(0.2)
def demands(data, draws):
    for item in draws.some(data["products"]):
        item["demand"] = draws.pick(2.5, 6, 20)


@feature(0.1)
def near_ties(data, draws):
    """Widths that fit or fail by micrometres, and that all earn nearly the same for each cm."""
    for item in data["products"]:
        width = (
            data["shelves"][0]["length"] / draws.pick(4, 4, 8) + draws.pick(-2, 0, 1, 2) / 10_000
        )
        item |= {"width": round(width, 4), "profit": width + draws.pick(0, 2.5e-5, 5e-5, 1e-8)}
        item |= {"elasticity": 1, "max_facings": draws.pick(3, 4)}


@feature(0.25)
def extreme_profits(data, draws):
    size = draws.pick(1e-12, 1e-7, 1e6, 1e9, 1e12)
    for item in draws.some(data["products"]):
        item["profit"] = draws.pick(size, -size, item["profit"] / 30 * size)


@feature(0.5)
def totals(data, draws):
    """Last, so that limits can be drawn near what the products could add up to."""
    for item in data["products"]:
        size = draws.pick(
            0.5, 1.25, 3, -1, 0, *[draws.pick(0.1, 1e-7, 1e5 / 3)] * (draws.pick(0, 0, 1))
        )
        item["attributes"] = {
            "size": size,
            "brand": draws.pick("own", "other"),
            "quota": draws.pick(1, 2, 9),
        }
    data["products"][-1]["attributes"] = {"size": 2}
    for shelf in data["shelves"][1:]:
        shelf["attributes"] = {"quota": draws.pick(2, 7, 30), "zone": draws.pick("eye", "low")}
    if data["shelves"][0]["length"] <= 50 and draws.pick(True, False):
        data["products"][0] |= dict.fromkeys(("max_caps", "min_caps", "max_nests", "min_nests"), 0)
        data["products"][0] |= {
            "max_stack": 2,
            "max_facings": draws.pick(2, 3, 4),
            "nest_height": 0,
        }
    data["totals"] = [total(f"T{n}", data, draws) for n in range(draws.pick(1, 1, 2, 3))]


def total(name, data, draws):
    kind = draws.pick("facings", "items", "stock", "length", "products")
    per = draws.pick(
        [],
        [],
        ["shelf"],
        ["shelf"],
        ["bay"],
        ["brand"],
        ["id"],
        ["shelf", "brand"],
        ["id", "shelf"],
    )
    found = {"name": name, "sum": kind, "per": per, "times": draws.pick(1, 1, "size", "size", -0.5)}
    found |= draws.pick({}, {}, {}, {"products": {"brand": "own"}}, {"shelves": {"zone": "eye"}})
    typical = {"facings": 6, "items": 8, "stock": 16, "length": 50, "products": 2.5}[kind]
    typical *= (-0.5 if found["times"] == -0.5 else 1) / (1 + len(per))
    low, high = sorted(
        round(typical * draws.between(0, 1.3, 2), draws.pick(0, 2)) for _ in range(2)
    )
    most = "quota" if {"shelf", "id"} & set(per) else high
    loose, tight = ("max", "min") if typical > 0 else ("min", "max")
    near, far = sorted((low, high), key=abs)
    return found | draws.pick(
        *[{loose: far}] * 3,
        {tight: near},
        {"min": low, "max": high},
        {"max": most},
        {"cost": draws.pick(0.1, 0.7, -0.3)},
        {loose: far, "cost": draws.pick(0.2, -0.4)},
    )


@feature(0.35)
def today(data, draws):
    """Today's plan may break any rule. Changes are limited, charged for or rewarded."""
    data["current"], shelves = [], data["shelves"]
    for name in [item["id"] for item in data["products"]] + ["delisted"]:
        first, facings = draws.pick(*range(len(shelves))), draws.pick(1, 1, 2, 3)
        for shelf in shelves[first :: draws.pick(1, 1, 1, 2)][: draws.pick(0, 1, 1, 1, 2)]:
            stance = {"orientation": draws.pick(*["front"] * 9, "side"), "facings": facings}
            data["current"].append({"product": name, "shelf": shelf["id"], **stance})
    changes = {"name": "changes", "sum": "changes"} | draws.pick(
        *({"max": most} for most in (1, 2, 2, 3)),
        {"min": 2, "max": 3},
        {"cost": draws.pick(0.7, 4, -0.3)},
        {"max": 2, "cost": draws.pick(0.3, 5)},
        {"max": 25, "times": "width", "cost": 0.1},
        {"max": 1, "per": ["category"]},
        {"max": -1, "times": -0.5},
    )
    pinned = {"id": draws.pick(["P0"], ["P1", "P2"])}
    pins = {"name": "pins", "sum": "changes", "products": pinned, "max": 0}
    data["totals"] = [*data.get("totals", ()), changes, *[pins] * draws.pick(0, 0, 1)]


@feature(0.4)
def pairs(data, draws):
    """Every effect has both signs, or products of both, and a few affinities are huge."""
    effects = draws.pick(
        *[["affinity"], ["substitution"], ["affinity", "substitution"]] * 2,
        ["cross_elasticity"],
        ["affinity", "substitution", "cross_elasticity"],
    )
    for item in data["products"]:
        # Any count of facings can be the best, and there would be too many to enumerate.
        item["max_facings"] = item["max_facings"] or 3
        if "substitution" in effects:
            item.setdefault("demand", draws.pick(1, 2.5, 6))
            item["min_facings"] = draws.pick(0, 0, item.get("min_facings", 1))
            item["profit"] *= draws.pick(1, 1, 1, 1, -0.3)
    huge = draws.pick(*[4] * 6, 1e6, 1e12)
    draw = {
        "affinity": lambda: draws.pick(
            0, 3, draws.between(-9, 15, 2), draws.pick(-huge, -huge, huge)
        ),
        "substitution": lambda: draws.pick(0, 1 / 3, draws.between(0, 0.33, 2)),
        "cross_elasticity": lambda: draws.pick(0, -1, -0.3, draws.between(-0.6, 0.6, 2)),
    }
    data["pairs"] = [
        {"product": one["id"], "other": other["id"], **{name: draw[name]() for name in effects}}
        for one, other in permutations(data["products"], 2)
        if draws.pick(True, True, False)
    ]
