"""A total's value from an individual's genes, many times as fast as from its plan."""

import numpy as np

from ssap.model.grouping import Grouping
from ssap.model.instance import Instance
from ssap.model.lengths import PER_CM, micrometres
from ssap.model.plan import footprint
from ssap.model.table import Ints
from ssap.model.totals import Total
from ssap.operators.individual import Individual


class TotalCounter:
    """Adds up all sums of a total, as its cost does."""

    def __init__(self, instance: Instance, total: Total) -> None:
        grouping, products = Grouping(total, instance.shelves, instance.products), instance.products
        self.total = total
        self.factors = np.zeros(len(products))  # 0 for a product that does not count
        for index in grouping.group_of:
            self.factors[index] = grouping.factor(products[index])
        self.is_whole = total.sum != "length" and not (self.factors % 1).any()
        self._shelves = grouping.shelves
        places = np.array(list(grouping.place_of.values()))
        self._is_in_place = np.unique(places)[:, None] == places
        self._shelf_depths = np.array([[micrometres(one.depth)] for one in instance.shelves])
        self._footprints = np.array([footprint(one, "front") for one in products]).T
        self._today = _today(instance) if total.sum == "changes" else None

    def __call__(self, individual: Individual) -> float:
        return float(self._by_product(individual) @ self.factors)

    def _by_product(self, one: Individual) -> Ints:
        kind, counts = self.total.sum, one.facings
        if self._today is not None:
            facings, side = self._today
            is_turned = facings.any(axis=0) & (one.side != side)
            return np.asarray((counts != facings).any(axis=0) | is_turned)
        if kind == "products":
            return np.asarray((self._is_in_place @ one.placed[self._shelves]).sum(axis=0))
        if kind in ("items", "stock"):
            counts = counts + one.extras
        if kind in ("length", "stock"):
            width, depth = np.where(one.side, self._footprints[::-1], self._footprints)
            counts = counts * (self._shelf_depths // depth if kind == "stock" else width)
        return np.asarray(counts[self._shelves].sum(axis=0) / (PER_CM if kind == "length" else 1))


def _today(instance: Instance) -> tuple[Ints, Ints]:
    """Today's facings and sides. Where no individual can stand as today, they match none."""
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    position = {product.id: index for index, product in enumerate(instance.products)}
    facings, side = np.zeros((len(level), len(position)), int), np.zeros(len(position), int)
    for one in instance.current or ():
        product, is_side = position[one.product], int(one.orientation == "side")
        is_mixed = facings[:, product].any() and side[product] != is_side
        side[product] = -1 if is_mixed else is_side
        facings[level[one.shelf], product] = one.facings or -1
    return facings, side
