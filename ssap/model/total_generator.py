"""Totals for a generated instance: a load limit, an own brand's share and a holding cost.

Each limit lies between what the mandatory facings need and what a full shelf would come to.
"""

import math
from itertools import groupby
from statistics import fmean

import numpy as np

from ssap.model.entities import Product, Shelf
from ssap.model.fields import ReadOnlyDict
from ssap.model.instance import Instance
from ssap.model.parsing import parse_instance

_FULL_LOAD = 0.8  # the share of a full shelf's load that it may bear
_SPARE_LOAD = 1.5  # and at least so many times its part of the load that any plan needs
_OWN_BRAND = 0.25  # of each category: those that earn least for their width
_OWN_ROOM = 1.3  # so many times their part of the spare length is theirs
_HOLDING = 0.1  # the cost of the stock, as a share of what the front row earns


def with_totals(instance: Instance, rng: np.random.Generator) -> Instance:
    """The instance with the totals, and with the weights, brands and prices that they need."""
    own: set[str] = set()
    ranked = sorted(instance.products, key=lambda one: (one.category, one.profit / one.width))
    for _, members in groupby(ranked, lambda one: one.category):
        ids = [one.id for one in members]
        own.update(ids[: math.ceil(_OWN_BRAND * len(ids))])
    goods = [_branded(one, one.id in own, rng) for one in instance.products]
    rows = fmean(_rows(one, instance.shelves[0]) for one in goods)
    margin = fmean(one.profit for one in goods) / fmean(one.attributes["price"] for one in goods)

    data = instance.model_dump(exclude_unset=True)
    data["products"] = [one.model_dump(exclude_unset=True) for one in goods]
    mandatory, further = _own_lengths(instance, own)
    each = further / sum(one.width for one in goods if one.id in own)
    needed = {one.id: one.min_facings + each * (one.id in own) for one in goods}
    for row, most in zip(data["shelves"], _loads(instance, goods, needed), strict=True):
        row["attributes"] = {"max_kg": most}
    least, cost = math.floor(mandatory + further), float(f"{_HOLDING * margin / rows:.1g}")
    data["totals"] = [
        {"name": "load", "sum": "stock", "times": "weight", "per": ["shelf"], "max": "max_kg"},
        {"name": "own_share", "sum": "length", "products": {"brand": "own"}, "min": least},
        {"name": "holding", "sum": "stock", "times": "price", "cost": cost},
    ]
    return parse_instance(data, "generate")


def _branded(product: Product, is_own: bool, rng: np.random.Generator) -> Product:
    litres = product.width * product.height * product.depth / 1000
    attributes = {
        "brand": "own" if is_own else "ABC"[rng.integers(3)],
        "price": round(product.profit * rng.uniform(2.5, 4), 2),
    }
    weight = product.weight or round(litres * rng.uniform(0.15, 0.3) + 0.01, 2)
    return product.model_copy(update={"weight": weight, "attributes": ReadOnlyDict(attributes)})


def _rows(product: Product, shelf: Shelf) -> int:
    return max(1, int(shelf.depth // product.depth))


def _layers(product: Product, shelf: Shelf) -> int:
    """Roughly, since caps and nests count as one."""
    stacked = min(product.max_stack, int(shelf.height // product.height))
    return max(stacked, 1) + bool(product.max_caps or product.max_nests)


def _loads(instance: Instance, goods: list[Product], facings: dict[str, float]) -> list[int]:
    """Each shelf's limit in kg, with room for so many ``facings`` of each product."""
    length = sum(shelf.length for shelf in instance.shelves)
    by_kind: dict[tuple[float, float | None], int] = {}  # shelves of one kind bear the same
    for shelf in instance.shelves:
        if (kind := (shelf.depth, shelf.max_unit_weight)) in by_kind:
            continue
        heaviest = shelf.max_unit_weight or math.inf
        facing = [(one, one.weight * _rows(one, shelf)) for one in goods if one.weight <= heaviest]
        facing = facing or [(goods[0], 1)]
        piles = sum(kg * _layers(one, shelf) for one, kg in facing)
        full = shelf.length * piles / sum(one.width for one, _ in facing)
        needed = [facings[one.id] * kg for one, kg in facing]
        part = sum(needed) * shelf.length / length
        by_kind[kind] = math.ceil(max(_FULL_LOAD * full, _SPARE_LOAD * part, part + max(needed)))
    return [by_kind[shelf.depth, shelf.max_unit_weight] for shelf in instance.shelves]


def _own_lengths(instance: Instance, own: set[str]) -> tuple[float, float]:
    """Their mandatory length, and their part of the room that even awkward shelves have left."""
    goods = [one for one in instance.products if one.id in own]
    widest = max(one.width for one in instance.products)
    spare = sum(shelf.length - widest for shelf in instance.shelves)
    spare -= sum(one.min_facings * one.width for one in instance.products)
    part = sum(one.width for one in goods) / sum(one.width for one in instance.products)
    least = most = 0.0
    for one in goods:
        least += one.min_facings * min(one.width, one.depth if one.side else math.inf)
        facings = min(one.max_facings or 1, one.supply or math.inf)
        most += min(facings * one.width, instance.shelves[0].length)
    return least, max(min(_OWN_ROOM * part * spare, (most - least) / 2), 0)
