"""The scale of a planogram, and where its shelves lie on the sheet."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from statistics import median

from ssap.model.instance import Shelf
from ssap.plotting.blocks import Block
from ssap.plotting.sheet import MARGIN

# All in points.
BOARD = 11.0  # the model's shelves have no thickness, so this alone is not to scale
CAPTION, GAUGE = 104.0, 78.0  # left and right of the shelves
_HEADING, _RULER = 62.0, 34.0
_USUAL_WIDTH, _LEAST_WIDTH = 1000.0, 460.0
_LABEL_WIDTH, _SHELF_HEIGHT = 17.0, 62.0  # what most products and shelves should get
_ROOMIEST = 190.0  # a taller shelf would dwarf its tags
_LETTER_AREA = 55.0  # square points of facings for each letter on their tag
_LONGEST_SECTION, _LONGEST_SIDE, _LARGEST_AREA = 1500.0, 6000.0, 9e6


class Layout:
    """Shelves too long for one row are cut into sections, which lie below each other."""

    def __init__(self, shelves: Sequence[Shelf], blocks: list[Block], width: float | None) -> None:
        self.length = max(shelf.length for shelf in shelves)
        height = sum(shelf.height for shelf in shelves)
        frame = 2 * MARGIN + CAPTION + GAUGE
        room = max(width or _USUAL_WIDTH, _LEAST_WIDTH) - frame
        roomy = min(room / self.length, 0.8 * room / height, _ROOMIEST * len(shelves) / height)
        scale = max(roomy, _readable_scale(shelves, blocks))
        scale = min(
            scale, math.sqrt(_LARGEST_AREA / (self.length * height)), _LONGEST_SIDE / height
        )

        boards = len(shelves) * BOARD + _RULER
        run = min(self.length * scale, _LARGEST_AREA / boards)
        like_a_page = math.sqrt(run / (2.2 * (height * scale + boards)))
        self.sections = math.ceil(min(run / _LONGEST_SECTION, like_a_page))
        self.section_length = self.length / self.sections
        if self.sections > 1:  # cut at a round figure
            step = 10 ** math.floor(math.log10(self.section_length) - 1)
            self.section_length = math.ceil(self.section_length / step) * step
            self.sections = math.ceil(round(self.length / self.section_length, 9))
        self.scale = min(scale, _LONGEST_SIDE / self.section_length)  # points per cm

        self._rises = [0.0, *accumulate(shelf.height * self.scale + BOARD for shelf in shelves)]
        self._pitch = self._rises[-1] + _RULER
        self.left = MARGIN + CAPTION
        self.right = self.left + self.section_length * self.scale
        self.width = max(self.right + GAUGE + MARGIN, _LEAST_WIDTH)
        self.bottom = -_HEADING - self.sections * self._pitch

    def x(self, section: int, cm: float) -> float:
        return self.left + (cm - section * self.section_length) * self.scale

    def surface(self, section: int, level: int) -> float:
        """The ``y`` on which the products of a shelf stand."""
        return -_HEADING - section * self._pitch - self._rises[-1] + self._rises[level] + BOARD

    def pieces(self, left: float, right: float) -> Iterator[tuple[int, float, float]]:
        """A stretch of shelf in cm as (section, x, width), for each section that it touches."""
        first = min(math.floor(round(left / self.section_length, 9)), self.sections - 1)
        stop = min(math.ceil(round(right / self.section_length, 9)), self.sections)
        for section in range(first, max(stop, first + 1)):
            start = max(self.x(section, left), self.left)
            yield section, start, min(self.x(section, right), self.right) - start


def _readable_scale(shelves: Sequence[Shelf], blocks: list[Block]) -> float:
    scale = _SHELF_HEIGHT / median(shelf.height for shelf in shelves)
    if not blocks:
        return scale
    narrow = sorted(block.length for block in blocks)[len(blocks) // 20]
    crowding = sorted(map(_letters_per_area, blocks))[len(blocks) * 3 // 4]
    for_tags = max(_LABEL_WIDTH / narrow, math.sqrt(_LETTER_AREA * crowding))
    # A sliver of a product is no reason for a poster: the key names it.
    return min(max(scale, for_tags), 2.5 * scale)


def _letters_per_area(block: Block) -> float:
    name, code = block.product.name, block.product.id
    letters = min(len(name), 60) + (len(code) if code != name else 0) + 3
    return letters / (block.length * block.product.height)
