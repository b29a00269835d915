"""A plan: which product stands on which shelf, and with how many items."""

from collections import defaultdict
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar, Literal, NamedTuple, Self

from ssap.model.entities import Product
from ssap.model.lengths import micrometres
from ssap.model.wider_tuple import WiderTuple

Orientation = Literal["front", "side"]


class _PlacementTuple(NamedTuple):
    product: str
    shelf: str
    orientation: Orientation
    facings: int
    caps: int = 0
    nests: int = 0


class Placement(WiderTuple, _PlacementTuple):
    """One product on one shelf.

    It is a named tuple of the first six parameters. ``stacked`` and ``x`` are attributes only.

    Parameters
    ----------
    product, shelf
        Their ids.
    orientation
        ``"front"`` or ``"side"``.
    facings
        The items that stand side by side on the shelf.
    caps, nests, stacked
        The items that lie on the facings, sit in them, or stand upright on them.
    x
        The left edge in cm. The layouts ``columns`` and ``blocks`` need it; ``free`` ignores it.
    """

    _more: ClassVar[tuple[str, ...]] = ("stacked", "x")
    stacked: int = 0
    x: float | None = None

    def __new__(
        cls,
        product: str,
        shelf: str,
        orientation: Orientation,
        facings: int,
        caps: int = 0,
        nests: int = 0,
        stacked: int = 0,
        x: float | None = None,
    ) -> Self:
        """Make a placement from the fields that the class describes."""
        self = tuple.__new__(cls, (product, shelf, orientation, facings, caps, nests))
        if stacked != 0 or x is not None:
            self.__dict__.update(stacked=stacked, x=x)
        return self

    @property
    def extras(self) -> int:
        """The items on or in the facings: caps, nests and stacked items."""
        return self.caps + self.nests + self.stacked

    @property
    def items(self) -> int:
        """All items on show: the facings and the extras."""
        return self.facings + self.extras


def placement_of(
    product: Product, shelf: str, orientation: Orientation, facings: int, extras: int
) -> Placement:
    """A placement whose extras are of the one kind that the product has."""
    kind = "caps" if product.max_caps else "stacked" if product.max_stack > 1 else "nests"
    return Placement(product.id, shelf, orientation, facings, **{kind: extras})


def placement_values(one: Placement) -> tuple[Any, ...]:
    """The values from which ``Placement(*values)`` makes it again: six, or eight if need be."""
    return (*one, one.stacked, one.x) if one.stacked or one.x is not None else tuple(one)


@dataclass(frozen=True)
class Plan:
    """Where all products stand.

    Parameters
    ----------
    placements
        One for each product on each of its shelves, in any order.
    """

    placements: tuple[Placement, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "placements", tuple(map(_unbounded, self.placements)))

    def by_product(self) -> dict[str, list[Placement]]:
        """Return the placements of each placed product, by its id."""
        grouped = defaultdict(list)
        for placement in self.placements:
            grouped[placement.product].append(placement)
        return dict(grouped)


def _unbounded(one: Placement) -> Placement:
    """With Python's integers for NumPy's, which would overflow in micrometres."""
    if type(one.facings) is type(one.caps) is type(one.nests) is type(one.stacked) is int:
        return one
    counts = {name: getattr(one, name) for name in ("facings", "caps", "nests", "stacked")}
    return one._replace(**{name: int(n) for name, n in counts.items() if isinstance(n, Integral)})


def footprint(product: Product, orientation: Orientation) -> tuple[int, int]:
    """The length and the depth, in micrometres, that one facing takes."""
    width, depth = micrometres(product.width), micrometres(product.depth)
    return (width, depth) if orientation == "front" else (depth, width)
