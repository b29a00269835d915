"""A hue for each category and a shade for each price tier."""

from functools import lru_cache
from itertools import cycle, islice

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import NDArray

from ssap.model.entities import Product
from ssap.model.instance import Instance
from ssap.plotting.sheet import INK, PAPER

GREY = "#7d8590"
# Of like darkness, so that a shade means the same tier in each.
_FIRST_HUES = (
    "#2f7fc1", "#e07b1a", "#2e9c62", "#cf4a5c", "#8761c4", "#b39b00", "#14a0ab", "#d160b0",
    "#96613d", "#76a022",
)  # fmt: skip
USUAL_SHADE = 0.6
_TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_TO_OKLAB = np.array(
    [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
)


class Palette:
    """It depends on the instance alone, so that two plans can be compared."""

    def __init__(self, instance: Instance) -> None:
        used = dict.fromkeys(product.category for product in instance.products)
        listed = dict.fromkeys([*(category.id for category in instance.categories), *used])
        named = [name for name in listed if name in used and name is not None]
        self.hues: dict[str | None, str] = dict(zip(named, _hues(len(named)), strict=True))
        if None in used:
            self.hues[None] = GREY if named else _FIRST_HUES[0]
        tiers = sorted({product.price_tier for product in instance.products})
        # Further hues differ in darkness too, so the tiers' shades must then stay close together.
        spread = 0 if len(tiers) == 1 else 0.3 if len(named) <= len(_FIRST_HUES) else 0.12
        shades = USUAL_SHADE + np.linspace(-spread, spread, len(tiers))
        self.shades = dict(zip(tiers, shades.tolist(), strict=True))

    def fill(self, product: Product) -> str:
        return tint(self.hues[product.category], self.shades[product.price_tier])

    def edge(self, product: Product) -> str:
        return outline(self.hues[product.category])


def _hues(count: int) -> list[str]:
    """After the first ten, each is the candidate whose fill is furthest from all earlier ones."""
    if count <= len(_FIRST_HUES):
        return list(_FIRST_HUES[:count])
    steps = np.linspace(0, 1, 12)
    grid = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
    lightness, *tone = oklab(grid).T
    # Neither too dark for a fill nor too pale for an outline, neither grey nor glaring.
    chroma = np.hypot(*tone)
    suitable = (lightness > 0.34) & (lightness < 0.85) & (chroma > 0.06) & (chroma < 0.2)
    candidates = np.vstack([[*map(to_rgb, (GREY, *_FIRST_HUES))], grid[suitable]])
    fills = oklab(USUAL_SHADE * candidates + 1 - USUAL_SHADE)
    nearest, chosen = np.full(len(fills), np.inf), []
    for index in range(min(count + 1, len(fills))):
        chosen.append(index if index <= len(_FIRST_HUES) else int(nearest.argmax()))
        nearest = np.minimum(nearest, np.linalg.norm(fills - fills[chosen[-1]], axis=1))
    return list(islice(cycle(to_hex(tuple(candidates[index])) for index in chosen[1:]), count))


def oklab(rgb: NDArray[np.float64]) -> NDArray[np.float64]:
    """Convert sRGB to Björn Ottosson's Oklab, where distance follows how different colours look."""
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    lab: NDArray[np.float64] = np.cbrt(linear @ _TO_CONES.T) @ _TO_OKLAB.T
    return lab


@lru_cache(maxsize=1024)
def tint(colour: str, strength: float, ground: str = PAPER) -> str:
    pairs = zip(to_rgb(colour), to_rgb(ground), strict=True)
    red, green, blue = (strength * own + (1 - strength) * other for own, other in pairs)
    return to_hex((red, green, blue))


def outline(hue: str) -> str:
    return tint(hue, 0.55, INK)
