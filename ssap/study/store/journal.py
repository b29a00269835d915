"""Finished runs on disk, one line of JSON each.

Every writer starts a file of its own and only appends to it. So no writer can damage another's
records, whatever the file system, and a torn last line needs no repair: readers skip it.
They skip a damaged line too. Each line ends in a checksum; one that has none, from an earlier
release or rewritten by another program, is checked field by field.
"""

import json
import os
import re
import time
import uuid
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import accumulate, groupby, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from ssap.study.store.records import is_header, is_record

# A record survives a kill as soon as it is written. Syncing guards against a crash of the machine.
_SYNC_SECONDS = 2.0
_STAMP = "%Y%m%dT%H%M%S"
_CHECKSUM = re.compile(rb',"crc32":"([0-9a-f]{8})"}\s*$')
_CHECKSUM_BYTES = 24  # at most, with the line's end


class Place(NamedTuple):
    path: Path
    offset: int


class Journal:
    """Appends records to a new file, whose first line says who wrote it and with what."""

    def __init__(self, folder: Path, writer: str, header: Mapping[str, Any]) -> None:
        self.path = folder / "runs" / f"{_stamp(folder)}-{writer}-{uuid.uuid4().hex[:8]}.jsonl"
        self.path.parent.mkdir(exist_ok=True)
        self._file = self.path.open("xb", buffering=0)
        self._size = 0
        self._synced = time.monotonic()
        self.append(json.dumps({"writer": header}))

    def append(self, record: str) -> Place:
        place, fields = Place(self.path, self._size), record.encode().removesuffix(b"}")
        line = b'%s,"crc32":"%08x"}\n' % (fields, zlib.crc32(fields))
        try:
            rest = memoryview(line)
            while rest:
                rest = rest[self._file.write(rest) :]
            self._size += len(line)
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            error.filename = str(self.path)
            raise
        return place

    def close(self) -> None:
        with self._file, suppress(OSError):
            os.fsync(self._file.fileno())


def _stamp(folder: Path) -> str:
    """The time, but later than any other journal's. They sort by it, and hosts' clocks differ."""
    now = datetime.now(UTC).replace(tzinfo=None)
    for path in journals(folder)[-1:]:
        with suppress(ValueError, OverflowError):
            latest = datetime.strptime(path.name.partition("-")[0], _STAMP)
            now = max(now, latest + timedelta(seconds=1))
    return now.strftime(_STAMP)


def journals(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted(path for path in folder.glob("runs/*.jsonl") if not path.name.startswith("."))


def scan(folder: Path) -> Iterator[tuple[Place, dict[str, Any] | None]]:
    """Every record in a folder, and None for each damaged line."""
    for path in journals(folder):
        offset = 0
        with path.open("rb") as file:
            for line in file:
                content, is_verified = _parse(line)
                if not is_header(content.get("writer")):
                    if is_verified or is_record(content):
                        yield Place(path, offset), content
                    elif line.endswith(b"\n") and line.strip():  # else it is still being written
                        yield Place(path, offset), None
                offset += len(line)


def read(places: Iterable[Place]) -> Iterator[dict[str, Any]]:
    for path, neighbours in groupby(places, key=lambda place: place.path):
        with path.open("rb") as file:
            for place in neighbours:
                file.seek(place.offset)
                yield _parse(file.readline())[0]


def line_number(place: Place) -> int:
    with place.path.open("rb") as file:
        ends = accumulate(map(len, file))
        return 1 + sum(1 for _ in takewhile(lambda end: end <= place.offset, ends))


def writer_of(path: Path) -> dict[str, Any]:
    """A journal's header: host, time, package versions and hashes of own code. Empty if damaged."""
    (first_line,) = read([Place(path, 0)])
    return first_line["writer"] if is_header(first_line.get("writer")) else {}


def writers(folder: Path) -> Iterator[dict[str, Any]]:
    return filter(None, map(writer_of, journals(folder)))


def _parse(line: bytes) -> tuple[dict[str, Any], bool]:
    """A line's fields, or none if it is damaged, and whether a checksum vouches for them."""
    checksum = _CHECKSUM.search(line, max(0, len(line) - _CHECKSUM_BYTES))
    if checksum and int(checksum[1], 16) != zlib.crc32(line[: checksum.start()]):
        return {}, False
    try:
        content = json.loads(line)
    except (ValueError, RecursionError):
        return {}, False
    if not isinstance(content, dict):
        return {}, False
    content.pop("crc32", None)
    return content, checksum is not None
