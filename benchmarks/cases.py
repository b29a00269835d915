"""The instances of the solver benchmarks, each with an upper bound on its profit."""

import csv
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ssap


class Case(NamedTuple):
    group: str
    name: str
    instance: ssap.Instance
    seconds: float
    bound: float


def _edited(
    instance: ssap.Instance,
    shelves: dict[str, Any],
    products: Callable[[ssap.Product], dict[str, Any]],
    **parts: Any,
) -> ssap.Instance:
    return ssap.Instance(
        shelves=[{**shelf.model_dump(), **shelves} for shelf in instance.shelves],
        products=[{**item.model_dump(), **products(item)} for item in instance.products],
        **{"categories": instance.categories, "totals": instance.totals, **parts},
    )


def plain(products: int, shelves: int, length: float, seed: int) -> ssap.Instance:
    """Like a store's own export: shelves alike, no caps, clusters or shares, widths to 0.01 cm."""
    rng = np.random.default_rng(seed)

    def bare(item: ssap.Product) -> dict[str, Any]:
        return {
            **dict.fromkeys(["cluster", "supply", "max_caps", "max_nests", "side", "max_shelves"]),
            "width": round(0.7 * item.width + 0.1 * rng.random(), 2),
            "max_facings": int(rng.integers(3, 8)),
        }

    case = ssap.generate(products, shelves, length, seed)
    return _edited(case, {"price_tier": None}, bare, categories=[])


def short(products: int, shelves: int, seed: int) -> ssap.Instance:
    """Optional products on many short shelves, each of which holds only a few."""
    few = {"min_facings": 0, "max_facings": 2}
    return _edited(plain(products, shelves, 400, seed), {"length": 50}, lambda item: few)


def tight(products: int, shelves: int, seed: int) -> ssap.Instance:
    """The minimum facings alone fill 98% of the shelves."""
    case = ssap.generate(products, shelves, seed=seed)
    least = sum(item.min_facings * item.width for item in case.products)
    sizes = {"length": round(least / shelves / 0.98, 1), "price_tier": None}
    return _edited(case, sizes, lambda item: {"side": False})


def blocked(products: int, shelves: int, length: float, share: float, seed: int) -> ssap.Instance:
    """A category takes a large share of each shelf that it is on."""
    case = ssap.generate(products, shelves, length, seed)
    categories = [{"id": category.id, "min_share": share} for category in case.categories]
    return _edited(case, {}, lambda item: {}, categories=categories)


def coarse(seed: int) -> ssap.Instance:
    """10 to 22 products on short, unequal shelves, with every rule and shares of up to 45%.

    One facing or one share is a large part of a shelf here, so prices are a poor guide.
    """
    rng = np.random.default_rng([seed, 1])
    products, shelves = int(rng.integers(10, 23)), int(rng.integers(3, 6))
    case = ssap.generate(products, shelves, seed=seed)
    length = rng.uniform(25, 60) * products / shelves
    return ssap.Instance(
        shelves=[
            shelf.model_dump() | {"length": round(length * rng.uniform(0.9, 1.1), 1)}
            for shelf in case.shelves
        ],
        categories=[
            {"id": category.id, "min_share": float(rng.choice([0.2, 0.3, 0.45]))}
            for category in case.categories
        ],
        products=[
            item.model_dump()
            | {"category": item.category if item.cluster or rng.random() < 0.7 else None}
            | {"min_facings": item.min_facings * int(rng.random() < 0.6)}
            | {"profit": item.profit if rng.random() < 0.85 else -1.0}
            | {"max_shelves": int(rng.integers(1, 4)) if item.cluster is None else 2}
            for item in case.products
        ],
    )


# The hybrid was tuned on other seeds than these.
OWN = {
    "small": {f"p{n}": lambda n=n: ssap.load(f"paper:p{n}_l625") for n in (20, 30, 40, 50)},
    "large": {
        "p200": lambda: ssap.generate(200, 6, 1500, 11),
        "p500": lambda: ssap.generate(500, 7, 3000, 11),
        "p2000": lambda: ssap.generate(2000, 8, 10_000, 11),
    },
    "special": {
        "plain190": lambda: plain(190, 10, 400, 11),
        "elastic80": lambda: ssap.generate(80, 6, 625, 11, elastic=True),
        "tight100": lambda: tight(100, 6, 11),
        "blocked120": lambda: blocked(120, 6, 900, 0.15, 11),
        "blocked300": lambda: blocked(300, 8, 1700, 0.08, 11),
        "short150": lambda: short(150, 30, 11),
    },
}


def own_cases(seconds: float | None = None, only: Collection[str] | None = None) -> Iterator[Case]:
    """A small instance's bound is its optimum. The others' is the relaxation's."""
    for group, makers in OWN.items():
        for name, make in makers.items():
            if not only or name in only or group in only:
                case, small = make(), group == "small"
                bound = (
                    ssap.solve(case, algorithm="exact").bound if small else ssap.upper_bound(case)
                )
                yield Case(group, name, case, seconds or (2 if small else 10), bound)


def folder_cases(
    folder: str | Path, seconds: float, only: Collection[str] | None = None
) -> Iterator[Case]:
    """The JSON files of a folder that its reference.csv gives an `instance` and a `bound` for."""
    folder = Path(folder)
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        if row["bound"] and (not only or row["instance"] in only):
            instance = ssap.load(folder / f"{row['instance']}.json")
            yield Case(folder.name, row["instance"], instance, seconds, float(row["bound"]))
