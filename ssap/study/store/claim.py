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
from typing import IO, Any, NamedTuple
from weakref import WeakSet

from ssap.errors import InputError
from ssap.study.store.shards import Shard

BEAT_SECONDS = 2.0
_MARK_BYTES = 512  # each announcement is padded, so that it covers the one before
_SILENT_BEATS = 5  # after these, a writer on another host counts as dead
_announcements: WeakSet[IO[bytes]] = WeakSet()


def _close_announcements() -> None:
    """A forked worker shares its parent's locks, and would keep them if the parent is killed."""
    for file in _announcements:
        file.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_announcements)


class Writer(NamedTuple):
    """A process that writes a folder, or did so until it was killed."""

    host: str
    pid: str
    shard: str  # as "I/N"
    alive: bool
    progress: dict[str, Any]  # what it last reported

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


@contextmanager
def claimed(folder: Path, shard: Shard) -> Iterator[dict[str, Any]]:
    """Be the shard's only writer. What is put into the dict is announced with each heartbeat."""
    path = folder / "writers" / f"{shard}.{uuid.uuid4().hex[:8]}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    released = threading.Event()
    try:
        with path.open("xb", buffering=0) as file:
            _announcements.add(file)
            progress: dict[str, Any] = {}
            mark = {"host": platform.node(), "pid": os.getpid(), "locked": _lock(file) is True}
            mark["progress"] = progress
            _announce(file, mark)
            heart = threading.Thread(target=_beat, args=(file, mark, released), daemon=True)
            heart.start()
            try:
                # Announce first and look second: of two that start together, one sees the other.
                _refuse_rivals(folder, path, shard)
                yield progress
            finally:
                released.set()
                heart.join()
    finally:
        path.unlink(missing_ok=True)


def writers_of(folder: Path) -> list[Writer]:
    """Everyone who has announced themselves. A silent one on another host takes seconds to tell."""
    return list(_examine(sorted(folder.glob("writers/*-of-*.json"))).values())


def _announce(file: IO[bytes], mark: dict[str, Any]) -> None:
    try:
        file.seek(0)
        text = json.dumps({**mark, "beat": uuid.uuid4().hex[:8]})
        file.write(text.ljust(_MARK_BYTES).encode())
    except OSError as error:
        error.filename = file.name
        raise


def _beat(file: IO[bytes], mark: dict[str, Any], released: threading.Event) -> None:
    while not released.wait(BEAT_SECONDS):
        with suppress(OSError):
            _announce(file, mark)
            os.fsync(file.fileno())  # other hosts see only what has left this one's cache


def _lock(file: IO[bytes], shared: bool = False) -> bool | None:
    """False if another process holds the lock; None where there are no locks."""
    try:
        import fcntl

        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


def _refuse_rivals(folder: Path, own: Path, shard: Shard) -> None:
    def overlaps(path: Path) -> bool:
        theirs = path.name.partition(".")[0]
        return theirs == str(shard) or not theirs.endswith(f"-of-{shard.of}")

    rivals = [path for path in own.parent.glob("*-of-*.json") if path != own and overlaps(path)]
    for path, writer in _examine(rivals).items():
        if writer.alive:
            what = "it" if writer.shard == "1/1" else f"shard {writer.shard} of it"
            raise InputError(folder, f"{writer} is already writing {what}; wait for it or stop it")
        path.unlink(missing_ok=True)


def _examine(paths: list[Path]) -> dict[Path, Writer]:
    """The writers of these files, apart from any that finish meanwhile."""
    first: dict[Path, dict[str, Any]] = {}
    found: dict[Path, Writer] = {}
    deadline = time.monotonic() + _SILENT_BEATS * BEAT_SECONDS
    while paths:
        overdue, undecided = time.monotonic() > deadline, []
        for path in paths:
            with suppress(FileNotFoundError):
                mark = _mark(path)
                alive = _holds_lock(path, mark)
                if alive is None and mark != first.setdefault(path, mark):
                    alive = True
                if alive is None and not overdue:
                    undecided.append(path)
                    continue
                who = str(mark.get("host", "some host")), str(mark.get("pid", "?"))
                shard = path.name.partition(".")[0].replace("-of-", "/")
                found[path] = Writer(*who, shard, bool(alive), mark.get("progress", {}))
        if paths := undecided:
            time.sleep(BEAT_SECONDS / 4)
    return dict(sorted(found.items()))


def _holds_lock(path: Path, mark: dict[str, Any]) -> bool | None:
    """None if this host cannot tell."""
    if mark.get("host") != platform.node() or not mark.get("locked"):
        return None
    with path.open("rb") as file:
        free = _lock(file, shared=True)  # so that two who look at once do not see each other
    return None if free is None else not free


def _mark(path: Path) -> dict[str, Any]:
    """Empty if the file is half written or damaged."""
    with suppress(ValueError, TypeError, AttributeError):
        mark = dict(json.loads(path.read_bytes()))
        if all(isinstance(one, int | float | None) for one in mark.get("progress", {}).values()):
            return mark
    return {}
