"""Finished runs on disk, one line of JSON each.

Every writer starts a file of its own and only appends to it. So no writer can damage another's
records, whatever the file system, and a torn last line needs no repair: readers skip it.
"""

import json
import os
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

# A record survives a kill as soon as it is written. Syncing guards against a crash of the machine.
_SYNC_SECONDS = 2.0
_STAMP = "%Y%m%dT%H%M%S"
_REQUIRED = {"instance", "variant", "grid", "repeat", "recipe", "status"}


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
        place, line = Place(self.path, self._size), record.encode() + b"\n"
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


def scan(folder: Path) -> Iterator[tuple[Place, dict[str, Any]]]:
    """Every whole record in a folder."""
    for path in journals(folder):
        offset = 0
        with path.open("rb") as file:
            for line in file:
                if (record := _parse(line)).keys() >= _REQUIRED:
                    yield Place(path, offset), record
                offset += len(line)


def read(places: Iterable[Place]) -> Iterator[dict[str, Any]]:
    for path, neighbours in groupby(places, key=lambda place: place.path):
        with path.open("rb") as file:
            for place in neighbours:
                file.seek(place.offset)
                yield json.loads(file.readline())


def writers(folder: Path) -> Iterator[dict[str, Any]]:
    """The header of each journal: host, time, package versions and hashes of own code."""
    for path in journals(folder):
        with path.open("rb") as file:
            if header := _parse(file.readline()).get("writer"):
                yield header


def _parse(line: bytes) -> dict[str, Any]:
    try:
        content = json.loads(line)
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}
