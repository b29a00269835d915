"""A plan: which product stands on which shelf, and with how many items."""

from collections import defaultdict
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, NamedTuple

from ssap.model.instance import Product
from ssap.model.lengths import micrometres

Orientation = Literal["front", "side"]


class Placement(NamedTuple):
    """One product on one shelf, both by id."""

    product: str
    shelf: str
    orientation: Orientation
    facings: int
    caps: int = 0
    nests: int = 0

    @property
    def items(self) -> int:
        return self.facings + self.caps + self.nests


@dataclass(frozen=True)
class Plan:
    placements: tuple[Placement, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "placements", tuple(map(_unbounded, self.placements)))

    def by_product(self) -> dict[str, list[Placement]]:
        """The placements of each placed product."""
        grouped = defaultdict(list)
        for placement in self.placements:
            grouped[placement.product].append(placement)
        return dict(grouped)


def _unbounded(one: Placement) -> Placement:
    """With Python's integers for NumPy's, which would overflow in micrometres."""
    if type(one.facings) is type(one.caps) is type(one.nests) is int:
        return one
    counts: list[Any] = [int(n) if isinstance(n, Integral) else n for n in one[3:]]
    return Placement(*one[:3], *counts)


def footprint(product: Product, orientation: Orientation) -> tuple[int, int]:
    """The length and the depth, in micrometres, that one facing takes."""
    width, depth = micrometres(product.width), micrometres(product.depth)
    return (width, depth) if orientation == "front" else (depth, width)
