"""A tag on each product. What does not fit on its tag goes to a numbered key."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ssap.model.instance import Instance
from ssap.model.plan import Placement
from ssap.plotting.fixture import Fixture
from ssap.plotting.fonts import is_bundled
from ssap.plotting.positions import Position
from ssap.plotting.sheet import FAINT, INK, PAPER, Layer, Sheet, Style, Text
from ssap.plotting.text import LEADING, TIMES, clean, counted, shorten, width, wrap

SIDEWAYS = "↻"
TAG = Style(Layer.TAGS, PAPER, "#9aa1ab", 0.3)
MOST_KEYED = 240
_MOST_TAGS = 3000
_SIZES = (8.0, 7.0, 6.0)
_PAD = 1.2
_MOST_TURNED_LINES = 4


class _Cell(NamedTuple):
    """The part of a shelf that a position has to itself, in points."""

    x: float
    y: float
    width: float
    height: float
    facings: float  # their height, with what is stacked on them
    top: float  # of the caps or nests


class _Tag(NamedTuple):
    lines: list[tuple[str, str]]  # text and colour
    size: float
    turned: bool
    width: float
    height: float


def counts(placement: Placement) -> str:
    extras = [(placement.caps, "cap"), (placement.nests, "nest")]
    words = [
        f"{TIMES}{placement.facings:,}" + f"\u00a0{SIDEWAYS}" * (placement.orientation == "side")
    ]
    words += [f"+{counted(count, noun)}" for count, noun in extras if count]
    return " ".join(words + [f"+{placement.stacked:,}\u00a0on\u00a0top"] * bool(placement.stacked))


def draw_labels(
    sheet: Sheet, fixture: Fixture, instance: Instance, positions: list[Position]
) -> list[Position]:
    """Returns the positions that lack a full tag, in the order of their numbers in the key."""
    namesakes = Counter(product.name for product in instance.products)
    widest = set(
        sorted(range(len(positions)), key=lambda index: -positions[index].length)[:_MOST_TAGS]
    )
    keyed: list[Position] = []
    # In reading order: from the top shelf down.
    for index, position in sorted(enumerate(positions), key=lambda pair: -pair[1].level):
        if index not in widest:
            keyed.append(position)
            continue
        cell, *rest = _cells(fixture, position, instance.shelves[position.level].height)
        product, amount = position.product, counts(position.placement)
        name, code = clean(product.name), clean(product.id)
        wordings = [[name, amount]]
        if name != code:
            telling = namesakes[product.name] == 1 and is_bundled(name)
            wordings = [[name, code, amount], *(wordings if telling else [])]
        if not _put(sheet, cell, wordings):
            keyed.append(position)
            mark = f"#{len(keyed)}" if len(keyed) <= MOST_KEYED else code
            longest = max(cell.width, cell.facings) - 4 * _PAD
            hint = shorten(f"{mark} {name}", longest, _SIZES[-1]).replace(" ", "\u00a0")
            hinted = [[hint, amount]] if len(hint) > len(mark) + 4 and mark != code else []
            _put(sheet, cell, [*hinted, [mark, amount], [mark]])
            name = mark
        for other in rest:
            _put(sheet, other, [[name, "(part)"], [code, "(part)"]])
    return keyed


def _cells(fixture: Fixture, position: Position, shelf_height: float) -> list[_Cell]:
    """One for each panel that the position stands in, the widest first."""
    heights = [cm * fixture.scale for cm in (shelf_height, position.upright, position.top)]
    cells = [
        _Cell(x, fixture.surface(panel, position.level), across, *heights)
        for panel, x, across in fixture.pieces(position.level, position.left, position.right)
    ]
    return sorted(cells, key=lambda cell: -cell.width)


def _put(sheet: Sheet, cell: _Cell, wordings: list[list[str]]) -> bool:
    """Draw the first wording that fits, where it hides least."""
    for wording in wordings:
        tags = list(_tags(wording, cell))
        clear = [tag for tag in tags if tag.width * tag.height < 0.62 * cell.width * cell.facings]
        on_facings = [
            (t, (cell.facings - t.height) / 2)
            for t in clear
            if t.height + 2 < cell.facings and t.width + 2.5 < cell.width
        ]
        above = [(t, cell.top + 1.5) for t in tags if cell.top + t.height + 2.5 < cell.height]
        # Upright text before turned text; among equals the larger size, which comes first.
        places = sorted(on_facings + above, key=lambda place: place[0].turned)
        if tags:
            least = min(tags, key=lambda tag: (tag.turned, tag.width * tag.height))
            over = min(max((cell.facings - least.height) / 2, 3), cell.height - least.height)
            _draw(sheet, cell, *(places[0] if places else (least, over)))
            return True
    return False


def _tags(wording: list[str], cell: _Cell) -> Iterator[_Tag]:
    """The ways to set a wording within the cell."""
    shapes = (False, cell.width), (True, cell.facings - 2), (True, cell.height)
    for turned, room in shapes:
        for size in _SIZES:
            lines = [
                (line, FAINT if 0 < part < len(wording) - 1 else INK)
                for part, text in enumerate(wording)
                for line in wrap(text, room - 2 * _PAD - 1, size)
            ]
            settings = [] if turned and len(lines) > _MOST_TURNED_LINES else [lines]
            if len(wording) > 1 and size == _SIZES[-1]:
                settings.append([(" ".join(wording), INK)])
            for setting in settings:
                along = max(width(line, size) for line, _ in setting) + 2 * _PAD
                across = len(setting) * size * LEADING + 0.6
                wide, high = (across, along) if turned else (along, across)
                if wide + 0.6 <= cell.width and high + 0.6 <= cell.height:
                    yield _Tag(setting, size, turned, wide, high)


def _draw(sheet: Sheet, cell: _Cell, tag: _Tag, lift: float) -> None:
    x, y = cell.x + (cell.width - tag.width) / 2, cell.y + lift
    sheet.box(TAG, x, y, tag.width, tag.height)
    for row, (line, colour) in enumerate(tag.lines):
        down = (row * LEADING + 0.95) * tag.size + 0.3
        at = (
            (x + down, y + tag.height / 2)
            if tag.turned
            else (x + tag.width / 2, y + tag.height - down)
        )
        sheet.texts.append(Text(*at, line, tag.size, colour, "center", turned=tag.turned))
