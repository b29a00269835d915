"""A first, light pass over a workbook: it enforces the limits and finds what openpyxl hides."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from ssap import limits
from ssap.errors import InputError

# openpyxl keeps a part's elements in memory, but for the cells of rows that it is done with.
_MOST_ELEMENTS = 2_000_000
_FILLED_ROW = re.compile(rb"</(?:v|is)></c>(?:<c [^<>]*/>)*+</row>")
_NEVER_READ = ("pivotCacheRecords", "calcChain", "externalLink", "drawings/")
# Strict Open XML differs from the usual kind in its namespaces, which openpyxl does not know.
_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_YES = ("1", "true")


@dataclass
class Survey:
    """What one sheet holds. Cells that have only a style do not count."""

    rows: int = 0
    last_row: int = 0
    last_column: int = 0
    merged: list[str] = field(default_factory=list)
    # The formulas whose result was never stored, by row and column.
    uncomputed: dict[tuple[int, int], str] = field(default_factory=dict)
    # The formulas with a stored 0, which some libraries write in place of computing them.
    zeros: dict[tuple[int, int], str] = field(default_factory=dict)
    # The ranges of array formulas with a stored 0. Only the first cell of one holds the formula.
    zero_ranges: list[tuple[int, int, int, int]] = field(default_factory=list)
    computed_columns: set[int] = field(default_factory=set)  # where a formula has another result
    hidden_rows: set[int] = field(default_factory=set)
    # Of the workbook's own part: it tells a spreadsheet not to trust the stored results.
    needs_recalculation: bool = False

    def zero_formula(self, row: int, column: int) -> str | None:
        """The formula behind a cell that stores 0, if there is one."""
        for left, top, right, bottom in () if (row, column) in self.zeros else self.zero_ranges:
            if left <= column <= right and top <= row <= bottom:
                return self.zeros.get((top, left))
        return self.zeros.get((row, column))


def require_small(archive: ZipFile, path: Path) -> None:
    """ZipFile unpacks no more of a part than its stated size, so that size can be trusted."""
    size = sum(part.file_size for part in archive.infolist())
    if size > limits.MAX_UNPACKED_BYTES:
        most = limits.MAX_UNPACKED_BYTES // 10**6
        raise InputError(path, f"unpacked, its {size // 10**6:,} MB exceed the limit of {most} MB")


def without_strict_namespaces(content: io.BytesIO) -> io.BytesIO:
    """The workbook in the usual kind of Open XML, if it was saved as Strict Open XML."""
    archive = ZipFile(content)
    if b"purl.oclc.org/ooxml" not in archive.read("_rels/.rels"):
        return content
    converted = io.BytesIO()
    with ZipFile(converted, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _STRICT_NAMESPACES.items():
                part = part.replace(strict, usual)
            copy.writestr(name, part)
    return converted


def least_rows(archive: ZipFile, name: str) -> int:
    """The rows of a sheet that surely hold a value, counted without parsing it."""
    return len(_FILLED_ROW.findall(archive.read(name)))


def survey_archive(archive: ZipFile, path: Path) -> dict[str, Survey]:
    """By the name of the part."""
    surveys = {}
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")) and not any(word in name for word in _NEVER_READ):
            scanner = _Scanner(path)
            with archive.open(name) as part:
                scanner.parser.ParseFile(part)
            surveys[name] = scanner.survey
    return surveys


class _Scanner:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.survey = Survey()
        self.depth = self.held = self.held_before_row = self.row = self.skipped = 0
        self.cell: dict[str, str] = {}
        self.last_filled: tuple[str | None, int] | None = None
        self.reference: str | None = None
        self.formula: list[str] | None = None
        self.array: str | None = None
        self.result: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(self.path, "declares XML entities, which no spreadsheet does")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.held += 1
        if self.depth > limits.MAX_NESTING:
            raise InputError(
                self.path, f"the nesting exceeds the limit of {limits.MAX_NESTING} levels"
            )
        if self.held > _MOST_ELEMENTS:
            raise InputError(self.path, f"a part exceeds the limit of {_MOST_ELEMENTS:,} elements")
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self.cell = attributes
            # A cell may leave out its reference, and then follows the one before it.
            if "r" in attributes:
                self.reference, self.skipped = attributes["r"], 0
            else:
                self.skipped += 1
        elif tag == "v" or tag == "is":
            self.last_filled = self.reference, self.skipped
            if self.formula is not None:
                self.parser.CharacterDataHandler = self.result.append
        elif tag == "f" and self.depth == 5:  # worksheet, sheetData, row, c, f
            self.last_filled = self.reference, self.skipped
            self.formula, self.result = [], []
            self.array = attributes.get("ref") if attributes.get("t") == "array" else None
            self.parser.CharacterDataHandler = self.formula.append
        elif tag == "row":
            self.row = int(float(attributes.get("r", self.row + 1)))
            self.held_before_row, self.last_filled = self.held, None
            self.reference, self.skipped = None, 0
            if attributes.get("hidden") in _YES:
                self.survey.hidden_rows.add(self.row)
        elif tag == "calcPr":
            self.survey.needs_recalculation = (
                attributes.get("fullCalcOnLoad") in _YES
                or attributes.get("calcOnSave", "1") not in _YES
            )
        elif tag == "mergeCell":
            self.survey.merged.append(attributes["ref"])

    def _end(self, tag: str) -> None:
        self.depth -= 1
        if self.formula is not None and self.depth == 3:
            place = self.row, _column(self.reference, self.skipped)
            result, formula = "".join(self.result).strip(), "=" + "".join(self.formula).strip()
            # An empty result of the type "str" is the empty text, which was computed.
            if not result and self.cell.get("t") != "str":
                self.survey.uncomputed[place] = formula
            elif result == "0" and self.cell.get("t", "n") == "n":
                self.survey.zeros[place] = formula
                if self.array and ":" in self.array:
                    self.survey.zero_ranges.append(range_boundaries(self.array))
            else:
                self.survey.computed_columns.add(place[1])
            self.formula = self.parser.CharacterDataHandler = None
        elif self.depth == 2 and tag.endswith("row"):
            self.held = self.held_before_row
            if self.last_filled:
                survey = self.survey
                survey.rows, survey.last_row = survey.rows + 1, max(survey.last_row, self.row)
                survey.last_column = max(survey.last_column, _column(*self.last_filled))


def _column(reference: str | None, skipped: int) -> int:
    return int(coordinate_to_tuple(reference)[1] if reference else 0) + skipped
