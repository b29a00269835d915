"""A page of shapes and text, before any file format.

It is measured in points from the top left corner, so every ``y`` is negative.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Quads = NDArray[np.float64]  # [shape, corner, x or y], anticlockwise from the bottom left
Align = Literal["left", "center", "right"]

INK, FAINT, PAPER = "#1d232b", "#59626e", "#ffffff"
MARGIN = 20.0


class Layer(IntEnum):
    """From the back to the front."""

    PAPER = auto()
    FIXTURE = auto()
    BLOCKS = auto()
    FACINGS = auto()
    CAPS = auto()
    NESTS = auto()
    LEGEND = auto()
    STRIPES = auto()
    MARKS = auto()
    VEIL = auto()
    OUTLINES = auto()
    TAGS = auto()


class Style(NamedTuple):
    layer: Layer
    fill: str | None
    edge: str | None = None
    line: float = 0.5


class Text(NamedTuple):
    """One line. ``x`` and ``y`` are on its baseline; a turned line reads upwards."""

    x: float
    y: float
    text: str
    size: float
    colour: str = INK
    align: Align = "left"
    bold: bool = False
    turned: bool = False


@dataclass
class Sheet:
    width: float
    height: float = 0.0
    shapes: defaultdict[Style, list[Quads]] = field(default_factory=lambda: defaultdict(list))
    texts: list[Text] = field(default_factory=list)

    def box(self, style: Style, x: float, y: float, width: float, height: float) -> None:
        corners = (x, y), (x + width, y), (x + width, y + height), (x, y + height)
        self.shapes[style].append(np.array([corners], float))


def quads(
    x: ArrayLike, y: ArrayLike, width: ArrayLike, height: ArrayLike, taper: float = 0
) -> Quads:
    """Boxes by their bottom left corners. ``taper`` narrows each side of the base by a share."""
    left, bottom, across, up = np.broadcast_arrays(*map(np.atleast_1d, (x, y, width, height)))
    shapes = np.empty((len(left), 4, 2))
    shapes[..., 0] = left[:, None] + across[:, None] * [taper, 1 - taper, 1, 0]
    shapes[..., 1] = bottom[:, None] + up[:, None] * [0, 0, 1, 1]
    return shapes
