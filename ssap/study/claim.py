"""Refuses a second writer on a shard, without relying on locks of a network file system.

A writer announces itself in a file that it rewrites every few seconds. Another writer's file is
alive if its process holds a lock on it, which only that host can tell for sure, or if it changes.
"""

import json
import os
import platform
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ssap.errors import InputError
from ssap.study.shards import Shard

BEAT_SECONDS = 2.0
_SILENT_BEATS = 5  # after these, a writer on another host counts as dead


@contextmanager
def claimed(folder: Path, shard: Shard) -> Iterator[None]:
    path = folder / "writers" / f"{shard}.{uuid.uuid4().hex[:8]}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    released = threading.Event()
    try:
        with path.open("xb", buffering=0) as file:
            mark = {"host": platform.node(), "pid": os.getpid(), "locked": _lock(file) is True}
            _announce(file, mark)
            heart = threading.Thread(target=_beat, args=(file, mark, released), daemon=True)
            heart.start()
            try:
                # Announce first and look second: of two that start together, one sees the other.
                _refuse_rivals(folder, path, shard)
                yield
            finally:
                released.set()
                heart.join()
    finally:
        path.unlink(missing_ok=True)


def _announce(file: IO[bytes], mark: dict[str, Any]) -> None:
    try:
        file.seek(0)
        file.write(json.dumps({**mark, "beat": f"{time.time():020.6f}"}).encode())
    except OSError as error:
        error.filename = file.name
        raise


def _beat(file: IO[bytes], mark: dict[str, Any], released: threading.Event) -> None:
    while not released.wait(BEAT_SECONDS):
        with suppress(OSError):
            _announce(file, mark)
            os.fsync(file.fileno())  # other hosts see only what has left this one's cache


def _lock(file: IO[bytes]) -> bool | None:
    """False if another process holds the lock; None where there are no locks."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


def _refuse_rivals(folder: Path, own: Path, shard: Shard) -> None:
    for path in own.parent.glob("*-of-*.json"):
        theirs = path.name.partition(".")[0]
        overlaps = theirs == str(shard) or not theirs.endswith(f"-of-{shard.of}")
        if path == own or not overlaps:
            continue
        with suppress(FileNotFoundError):
            if _is_alive(path):
                mark = _mark(path)
                who = f"process {mark.get('pid', '?')} on {mark.get('host', 'some host')}"
                what = "it" if theirs == "1-of-1" else f"shard {theirs.replace('-of-', '/')} of it"
                raise InputError(folder, f"{who} is already writing {what}; wait for it or stop it")
            path.unlink()


def _is_alive(path: Path) -> bool:
    first = _mark(path)
    if first.get("host") == platform.node() and first.get("locked"):
        with path.open("rb") as file:
            if (free := _lock(file)) is not None:
                return not free
    for _ in range(_SILENT_BEATS * 4):
        time.sleep(BEAT_SECONDS / 4)
        if _mark(path) != first:
            return True
    return False


def _mark(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        return {}
