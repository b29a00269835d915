"""The instances of the benchmarks: generated ones, and those of a folder."""

import csv
import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ssap


class Case(NamedTuple):
    group: str
    name: str
    instance: ssap.Instance
    reference: float  # the optimum, an upper bound, or the best profit known
    is_optimum: bool

    def gap(self, profit: float | None) -> float:
        """Percent below the reference. A negative profit is a cost, of which less is better."""
        if profit is None:
            return math.inf
        return 100 * (self.reference - profit) / max(self.reference, -profit)

    def profit_at(self, gap: float) -> float:
        """The least profit that has this gap, allowing for rounding."""
        share = 1 - gap / 100 - 1e-9
        return self.reference * share if self.reference > 0 else self.reference / share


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


def _built_in(*names: str) -> dict[str, Callable[[], ssap.Instance]]:
    return {name: partial(ssap.load, name) for name in names}


# The hybrid was tuned on other seeds than 11.
GENERATED = {
    "small": _built_in(*(f"paper:p{products}_l625" for products in (20, 30, 40, 50))),
    "large": {
        "p200": lambda: ssap.generate(200, 6, 1500, 11),
        "p500": lambda: ssap.generate(500, 7, 3000, 11),
        "p2000": lambda: ssap.generate(2000, 8, 10_000, 11),
    },
    "hard": {
        "elastic80": lambda: ssap.generate(80, 6, 625, 11, elastic=True),
        "tight100": lambda: tight(100, 6, 11),
        "blocked120": lambda: blocked(120, 6, 900, 0.15, 11),
        "short150": lambda: short(150, 30, 11),
    },
    "totals": {
        "totals80": lambda: ssap.generate(80, 6, 625, 11, totals=True),
        "totals250": lambda: ssap.generate(
            250, 6, seed=11, store=True, bays=3, layout="free", totals=True
        ),
    },
    "pairs": _built_in("coupled:affinity", "coupled:substitution"),
    "stores": _built_in("store:breakfast", "store:columns", "store:aisle"),
}
COMPARED = list(GENERATED)  # the groups on which the solvers are compared
GENERATED["coarse"] = {f"coarse{seed}": partial(coarse, seed) for seed in range(23_000, 23_060)}


def cases(sources: Collection[str]) -> Iterator[Case]:
    """A source is a group of ``GENERATED``, one of its instances, or a folder."""
    for source in sources:
        named = [(group, name) for group, names in GENERATED.items() for name in names]
        if chosen := [one for one in named if source in one]:
            yield from filter(None, starmap(_generated, chosen))
        else:
            yield from _listed(Path(source))


def _generated(group: str, name: str) -> Case | None:
    """None if it has no plan with a profit."""
    instance, is_proven = GENERATED[group][name](), group in ("small", "coarse")
    if is_proven:
        start = ssap.solve(instance, generations=5, seed=0).plan  # shortens the proof
        bound = ssap.solve(instance, algorithm="exact", start=start).profit
    else:
        bound = ssap.upper_bound(instance)
    return Case(group, name, instance, bound, is_proven) if bound and bound > 0 else None


def _listed(folder: Path) -> Iterator[Case]:
    """The JSON files for which reference.csv gives a ``profit``, or else a ``bound``."""
    if not (file := folder / "reference.csv").is_file():
        raise SystemExit(f"{folder} is no group, no instance and no folder with a reference.csv")
    for row in csv.DictReader(file.read_text("utf-8-sig").splitlines()):
        if reference := row.get("profit") or row.get("bound"):
            name, is_optimum = row["instance"], row.get("status") == "optimal"
            instance = ssap.load(folder / f"{name}.json")
            yield Case(folder.name, name, instance, float(reference), is_optimum)
