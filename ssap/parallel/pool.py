"""Streams tasks through a hub, and tries again those whose worker died."""

import logging
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ssap.errors import InputError
from ssap.parallel import tasks
from ssap.parallel.hosts import Host
from ssap.parallel.link import HubLost, Link
from ssap.parallel.tasks import Outcome, WorkerError

ATTEMPTS = 3
TASKS_PER_WORKER = 4  # on their way at once; SCOOP slows down with thousands
log = logging.getLogger(__name__)


@dataclass
class _Task:
    content: bytes
    deaths: list[str] = field(default_factory=list)


class Pool:
    """Starts its workers when they are first needed."""

    def __init__(self, hosts: list[Host], prepare: Callable[[], object] | None) -> None:
        if not hasattr(os, "fork"):
            raise InputError("workers", "need Linux or macOS; on Windows, use WSL or shards")
        self._hosts = hosts
        self._prepare = prepare
        self._link: Link | None = None
        self._busy = False

    def close(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            link.close()

    def outcomes(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Generator[tuple[int, Outcome], None, None]:
        """The index and outcome of each item, as they finish. Items are drawn as needed."""
        if self._busy:
            raise RuntimeError("these workers are busy with another map")
        packed, waiting = tasks.pack_function(function), enumerate(items)
        open_tasks: dict[int, _Task] = {}
        unsent: deque[int] = deque()
        restarts = 0
        self._busy = True
        try:
            while True:
                link = self.started()
                room = max(0, link.workers * TASKS_PER_WORKER - len(open_tasks))
                for index, item in islice(waiting, room):
                    open_tasks[index] = _Task(tasks.pack(packed, item))
                    unsent.append(index)
                if not open_tasks:
                    return
                try:
                    while unsent:
                        link.submit(unsent[0], open_tasks[unsent.popleft()].content)
                    kind, index, content = link.receive()
                except HubLost as error:
                    if (restarts := restarts + 1) == ATTEMPTS:
                        raise
                    log.warning("%s; starting another", error)
                    self.close()
                    unsent = deque(open_tasks)
                    continue
                outcome = (
                    tasks.unpack(content) if kind == "done" else _lost(open_tasks[index], content)
                )
                if outcome is None:
                    unsent.append(index)
                else:
                    del open_tasks[index]
                    yield index, outcome
        finally:
            self._busy = False
            if open_tasks:  # nobody wants their results, and they may run for hours
                self.close()

    def started(self) -> Link:
        if self._link is None:
            if self._prepare is not None and len(self._hosts) > 1:
                self._prepare()  # hosts that share the cache then need not all compile
            self._link = Link(self._hosts, self._prepare)
        return self._link


def _lost(task: _Task, cause: str | None) -> Outcome | None:
    """None if the task deserves another attempt."""
    if cause is not None:
        task.deaths.append(cause)
    if len(task.deaths) < ATTEMPTS:
        return None
    causes = "; ".join(dict.fromkeys(task.deaths))
    return Outcome(error=WorkerError(f"{ATTEMPTS} workers in turn died on one task ({causes})"))
