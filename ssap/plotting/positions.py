"""The items of one placement as shapes, in cm from the left end of the shelf's surface."""

from typing import NamedTuple

import numpy as np

from ssap.model.arrangement import arrange
from ssap.model.entities import Product
from ssap.model.instance import Instance
from ssap.model.lengths import centimetres, micrometres
from ssap.model.plan import Placement, Plan, footprint
from ssap.plotting.sheet import Layer, Quads, quads

_TUB_TAPER, _RIM_TAPER = 0.13, 0.07


class Position(NamedTuple):
    """A placement where it stands."""

    product: Product
    placement: Placement
    level: int
    left: float
    facing: float  # the length that one facing takes
    groups: int  # caps to a layer

    @property
    def length(self) -> float:
        return self.placement.facings * self.facing

    @property
    def right(self) -> float:
        return self.left + self.length

    @property
    def upright(self) -> float:
        """The height of the facings with the items that are stacked on them."""
        return self.product.height * (1 + -(-self.placement.stacked // self.placement.facings))

    @property
    def top(self) -> float:
        cap_layers = -(-self.placement.caps // max(self.groups, 1))
        nest_layers = -(-self.placement.nests // self.placement.facings)
        above = cap_layers * self.facing + nest_layers * self.product.nest_height
        return self.upright + above


def positions_of(instance: Instance, plan: Plan) -> list[Position]:
    """Shelf by shelf from the bottom, and from the left."""
    products = {product.id: product for product in instance.products}
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    positions = []
    for one, left in arrange(instance, plan):
        product = products[one.product]
        facing = footprint(product, one.orientation)[0]
        groups = one.facings * facing // micrometres(product.height)
        positions.append(
            Position(product, one, level[one.shelf], left, centimetres(facing), groups)
        )
    return positions


def item_shapes(position: Position, finest: float) -> dict[Layer, Quads]:
    """A shape for each item. Those thinner than ``finest`` cm merge with their neighbours."""
    _, _, _, facings, caps, nests = position.placement
    height, facing = position.product.height, position.facing
    taper, upright = _TUB_TAPER if nests else 0, facings + position.placement.stacked
    shapes = {Layer.FACINGS: _pile(upright, facings, (facing, height), finest, taper)}
    if caps:
        centred = (position.length - position.groups * height) / 2
        pile = _pile(caps, position.groups, (height, facing), finest, 0)
        shapes[Layer.CAPS] = pile + np.array([centred, height])
    if nests:
        # All that shows of a nested item is the rim above the one that holds it.
        pile = _pile(nests, facings, (facing, position.product.nest_height), finest, _RIM_TAPER)
        shapes[Layer.NESTS] = pile + np.array([0, height])
    return {layer: pile + np.array([position.left, 0]) for layer, pile in shapes.items()}


def cap_stripes(caps: Quads) -> Quads:
    """A stripe along each cap, which would otherwise pass for a row of facings."""
    centres = caps.mean(axis=1, keepdims=True)
    stripes: Quads = centres + (caps - centres) * np.array([0.62, 0.08])
    return stripes


def _pile(
    count: int, per_layer: int, size: tuple[float, float], finest: float, taper: float
) -> Quads:
    width, height = size
    layers, rest = divmod(count, per_layer)
    if width >= finest and (height >= finest or count <= per_layer):
        layer, column = np.divmod(np.arange(count), per_layer)
        return quads(column * width, layer * height, width, height, taper)
    full = layers * height
    merged = quads(0, [0, full], [per_layer * width, rest * width], [full, height])
    return merged[[layers > 0, rest > 0]]
