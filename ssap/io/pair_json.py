"""The pairs of a JSON file, a piece at a time: as Python's dicts, a full matrix takes gigabytes."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ssap import limits
from ssap.errors import InputError
from ssap.io.text import RECORDS, has_few_values, json_faults, parse_json, read_text
from ssap.model.pairs import EFFECTS, Collector, Pairs, pair_fault, pair_label

_START = re.compile(r'"pairs"\s*:\s*\[\s*(?=\{)')
_BETWEEN = re.compile(r"\s*(?:(,)\s*|(?=\]))")
_CUT = re.compile(r"\}\s*,\s*(?=\{)")
_AT_ONCE, _CHARACTERS_AT_ONCE = 50_000, 500_000


def read_json_with_pairs(path: Path) -> Any:
    """A file's content. Only its pairs may pass the limits of other JSON files."""
    text = read_text(
        path, limits.MAX_PAIR_BYTES if _is_long_for_pairs(path) else limits.MAX_FILE_BYTES
    )
    is_small = len(text) <= limits.MAX_FILE_BYTES and has_few_values(text)
    if is_small or not (start := _START.search(text)):
        return parse_json(text, path)
    if text.count('"other"', start.end()) > limits.MAX_PAIRS + limits.MAX_PRODUCTS:
        raise InputError(path, f"the pairs exceed the limit of {limits.MAX_PAIRS:,}")
    collector, at, goes_on = Collector(), start.end(), True
    with json_faults(text, path):
        while goes_on:
            records, at, goes_on = _some_records(text, at)
            for index, record in enumerate(records, start=collector.count):
                if type(record) is not dict and (keys := getattr(record, "repeated", None)):
                    place = f"pairs[{index}]{pair_label(record)}"
                    raise InputError(path, f"{place}: {keys[0]} is given twice")
            if fault := next(collector.extend(records), None):
                raise InputError(path, pair_fault(*fault))
    blank = "\n" * text.count("\n", start.end(), at)  # so that later lines keep their numbers
    data = parse_json(text[: start.end()] + blank + text[at:], path)
    if not (isinstance(data, dict) and data.get("pairs") == []):
        return parse_json(text, path)  # they were not the instance's pairs, so it is refused
    return data | {"pairs": collector.pairs()}


def _is_long_for_pairs(path: Path) -> bool:
    """A pipe is not looked into, as it can be read only once."""
    with suppress(OSError):  # which reading the file reports
        if path.is_file() and path.stat().st_size > limits.MAX_FILE_BYTES:
            with path.open("rb") as file:
                return b'"pairs"' in file.read(limits.MAX_FILE_BYTES).replace(b"\0", b"")
    return False


def _some_records(text: str, at: int) -> tuple[list[Any], int, bool]:
    """The records of a list from ``at``, where they end, and whether more follow."""
    cut = _CUT.search(text, at + _CHARACTERS_AT_ONCE)
    if cut:
        piece = text[at : cut.start() + 1]
        # This fails if the cut is within a text or beyond the list, or a key is given twice.
        with suppress(ValueError, TypeError):
            records = json.loads(f"[{piece}]")
            if sum(map(len, records)) == piece.count('":'):
                return records, cut.end(), True
    records, stop = [], at + _CHARACTERS_AT_ONCE
    while True:
        record, at = RECORDS.raw_decode(text, at)
        records.append(record)
        if not (between := _BETWEEN.match(text, at)):
            raise json.JSONDecodeError("Expecting ',' delimiter", text, at)
        at = between.end()
        if at > stop or not between[1]:
            return records, at, bool(between[1])


def pair_lines(pairs: Pairs) -> Iterator[str]:
    """The pairs as JSON records on a line each, in pieces. No comma follows the last."""
    ids = [json.dumps(name, ensure_ascii=False) for name in pairs.ids]
    for start in range(0, len(pairs), _AT_ONCE):
        rows = pairs.rows[start : start + _AT_ONCE]
        columns = [
            [f'  {{"product": {ids[number]}' for number in rows["product"].tolist()],
            [f', "other": {ids[number]}' for number in rows["other"].tolist()],
        ]
        columns += [
            [f', "{name}": {value!r}' if value else "" for value in rows[name].tolist()]
            for name in EFFECTS
        ]
        yield ",\n" * bool(start) + "},\n".join(map("".join, zip(*columns, strict=True))) + "}"
