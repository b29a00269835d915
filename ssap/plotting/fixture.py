"""The scale of a planogram, and where its bays and shelves lie on the sheet."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from ssap.model.entities import Shelf
from ssap.model.instance import Instance
from ssap.plotting.positions import Position
from ssap.plotting.sheet import MARGIN

# All in points.
BOARD = 11.0  # the model's shelves have no thickness, so this alone is not to scale
CAPTION, GAUGE = 104.0, 78.0  # left and right of the shelves
LIMITS = 140.0  # right of each bay, if totals limit single shelves
_HEADING, _RULER, _BAY_NAME = 62.0, 34.0, 18.0
_USUAL_WIDTH, _LEAST_WIDTH = 1000.0, 460.0
_LABEL_WIDTH, _SHELF_HEIGHT = 17.0, 62.0  # what most products and shelves should get
_ROOMIEST = 190.0  # a taller shelf would dwarf its tags
_LETTER_AREA = 55.0  # square points of facings for each letter on their tag
_LONGEST_SECTION, _LONGEST_ROW, _LONGEST_SIDE, _LARGEST_AREA = 1500.0, 4500.0, 6000.0, 9e6
_LONGEST_AISLE = 7500.0  # of bays side by side


class Panel(NamedTuple):
    """A bay, or a part of one that is too long for a row."""

    bay: range
    part: int  # from 1
    parts: int
    start: float  # in cm from the bay's left end
    stop: float
    left: float  # in points
    right: float
    floor: float  # the ``y`` below its bottom shelf


class Fixture:
    """Bays stand side by side. What is too long for one row goes on in the next."""

    def __init__(
        self, instance: Instance, positions: list[Position], width: float | None, has_limits: bool
    ) -> None:
        shelves, bays = instance.shelves, instance.bays
        lengths = [max(shelves[level].length for level in bay) for bay in bays]
        height = max(sum(shelves[level].height for level in bay) for bay in bays)
        length, levels, several = sum(lengths), max(map(len, bays)), len(bays) > 1
        self.has_gauges = not several  # they would stand between the bays
        self._limits = LIMITS * has_limits
        frame = 2 * MARGIN + (CAPTION + self._limits) * len(bays) + GAUGE * self.has_gauges
        room = max(max(width or _USUAL_WIDTH, _LEAST_WIDTH) - frame, 0)
        roomy = min(room / length, 0.8 * room / height, _ROOMIEST * levels / height)
        scale = max(roomy, _readable_scale(shelves, positions))
        scale = min(scale, math.sqrt(_LARGEST_AREA / (length * height)), _LONGEST_SIDE / height)

        boards = levels * BOARD + _RULER
        run = min(length * scale, _LARGEST_AREA / boards)
        # A cut through a bay hides the shape of its blocks, so a store gets longer rows.
        longest = _LONGEST_ROW if several or instance.layout != "free" else _LONGEST_SECTION
        like_a_page = math.sqrt(run / (2.2 * (height * scale + boards)))
        row_length = length / math.ceil(min(run / longest, like_a_page))
        part_length = max(row_length, longest / scale) if several else row_length
        cuts = [_cuts(each, part_length) for each in lengths]
        self.scale = min(scale, _LONGEST_SIDE / max(each[1] for each in cuts))  # points per cm

        self._rises: list[float] = []
        for bay in bays:
            pitches = (shelves[level].height * self.scale + BOARD for level in bay[:-1])
            self._rises += accumulate(pitches, initial=BOARD)
        tops = (
            rise + one.height * self.scale for rise, one in zip(self._rises, shelves, strict=True)
        )
        self.height = max(tops)  # of the tallest bay
        self.names_bays = any(shelf.bay for shelf in shelves)
        self.panels = list(self._flow(bays, cuts, _LONGEST_AISLE if several else 0))
        self._panels_of: list[list[Panel]] = [[] for _ in shelves]
        for panel in self.panels:
            for level in panel.bay:
                self._panels_of[level].append(panel)
        self.right = max(panel.right for panel in self.panels)
        self.width = max(self.right + GAUGE * self.has_gauges + self._limits + MARGIN, _LEAST_WIDTH)
        self.bottom = self.panels[-1].floor - _RULER

    def _flow(self, bays: Sequence[range], cuts: list[list[float]], row: float) -> Iterator[Panel]:
        pitch = self.height + _RULER + _BAY_NAME * self.names_bays
        x, floor = MARGIN, -_HEADING - pitch + _RULER
        for bay, ends in zip(bays, cuts, strict=True):
            for part, (start, stop) in enumerate(pairwise(ends), start=1):
                across = (stop - start) * self.scale
                if x > MARGIN and (part > 1 or x + across > row):
                    x, floor = MARGIN, floor - pitch
                left, x = x + CAPTION, x + CAPTION + across
                yield Panel(bay, part, len(ends) - 1, start, stop, left, x, floor)
                x += self._limits

    def x(self, panel: Panel, cm: float) -> float:
        return panel.left + (cm - panel.start) * self.scale

    def surface(self, panel: Panel, level: int) -> float:
        """The ``y`` on which the products of a shelf stand."""
        return panel.floor + self._rises[level]

    def pieces(self, level: int, left: float, right: float) -> Iterator[tuple[Panel, float, float]]:
        """A stretch of a shelf in cm as (panel, x, width), for each panel that it touches."""
        for panel in self._panels_of[level]:
            start, stop = max(left, panel.start), min(right, panel.stop)
            if round(stop - start, 6) > 0:
                yield panel, self.x(panel, start), (stop - start) * self.scale


def _cuts(length: float, part_length: float) -> list[float]:
    """The ends of a bay's parts in cm: about equally far apart, and at round figures."""
    if (parts := math.ceil(round(length / part_length, 9))) == 1:
        return [0.0, length]
    step = 10 ** math.floor(math.log10(length / parts) - 1)
    each = math.ceil(length / parts / step) * step
    return [*(part * each for part in range(math.ceil(round(length / each, 9)))), length]


def _readable_scale(shelves: Sequence[Shelf], positions: list[Position]) -> float:
    scale = _SHELF_HEIGHT / median(shelf.height for shelf in shelves)
    if not positions:
        return scale
    narrow = sorted(position.length for position in positions)[len(positions) // 20]
    crowding = sorted(map(_letters_per_area, positions))[len(positions) * 3 // 4]
    for_tags = max(_LABEL_WIDTH / narrow, math.sqrt(_LETTER_AREA * crowding))
    # A sliver of a product is no reason for a poster: the key names it.
    return min(max(scale, for_tags), 2.5 * scale)


def _letters_per_area(position: Position) -> float:
    name, code = position.product.name, position.product.id
    letters = min(len(name), 60) + (len(code) if code != name else 0) + 3
    return letters / (position.length * position.upright)
