"""A hue for each category and a shade for each price tier."""

from colorsys import hls_to_rgb
from functools import lru_cache

from matplotlib.colors import to_hex, to_rgb

from ssap.model.instance import Instance, Product
from ssap.plotting.sheet import INK, PAPER

GREY = "#7d8590"
# Of like darkness, so that a shade means the same tier in each.
_FIRST_HUES = (
    "#2f7fc1", "#e07b1a", "#2e9c62", "#cf4a5c", "#8761c4", "#b39b00", "#14a0ab", "#d160b0",
    "#96613d", "#76a022",
)  # fmt: skip
_GOLDEN_TURN = 0.381966
_PALEST, _DEEPEST, _ONLY = 0.3, 0.9, 0.55


class Palette:
    """It depends on the instance alone, so that two plans can be compared."""

    def __init__(self, instance: Instance) -> None:
        used = dict.fromkeys(product.category for product in instance.products)
        listed = dict.fromkeys([*(category.id for category in instance.categories), *used])
        named = [name for name in listed if name in used and name is not None]
        self.hues: dict[str | None, str] = {name: _hue(n) for n, name in enumerate(named)}
        if None in used:
            self.hues[None] = GREY if named else _hue(0)
        tiers = sorted({product.price_tier for product in instance.products})
        step = (_DEEPEST - _PALEST) / max(len(tiers) - 1, 1)
        self.shades = {tier: _PALEST + step * rank for rank, tier in enumerate(tiers)}
        if len(tiers) == 1:
            self.shades = {tiers[0]: _ONLY}

    def fill(self, product: Product) -> str:
        return tint(self.hues[product.category], self.shades[product.price_tier])

    def edge(self, product: Product) -> str:
        return outline(self.hues[product.category])


def _hue(index: int) -> str:
    if index < len(_FIRST_HUES):
        return _FIRST_HUES[index]
    return to_hex(hls_to_rgb(index * _GOLDEN_TURN % 1, 0.43, (0.62, 0.36)[index % 2]))


@lru_cache(maxsize=1024)
def tint(colour: str, strength: float, ground: str = PAPER) -> str:
    pairs = zip(to_rgb(colour), to_rgb(ground), strict=True)
    red, green, blue = (strength * own + (1 - strength) * other for own, other in pairs)
    return to_hex((red, green, blue))


def outline(hue: str) -> str:
    return tint(hue, 0.55, INK)
