"""Streams tasks through a hub, and tries again those whose worker died."""

import logging
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ssap.errors import InputError
from ssap.parallel import tasks, watchdog
from ssap.parallel.hosts import Host, usable_cores
from ssap.parallel.link import HubLost, Link
from ssap.parallel.tasks import Death, Outcome, Overrun, WorkerError

ATTEMPTS = 3
TASKS_PER_WORKER = 4  # on their way at once; SCOOP slows down with thousands
log = logging.getLogger(__name__)


@dataclass
class _Task:
    content: bytes
    deaths: list[Death] = field(default_factory=list)


class Pool:
    """Starts its workers when they are first needed."""

    def __init__(self, hosts: list[Host], prepare: Callable[[], object] | None) -> None:
        if not hasattr(os, "fork"):
            raise InputError("workers", "need Linux or macOS; on Windows, use WSL or shards")
        self._hosts = hosts
        self._prepare = prepare
        self._link: Link | None = None
        self._busy = False

    @property
    def workers(self) -> int:
        """How many workers it has, or will start."""
        return self._link.workers if self._link else sum(host.workers for host in self._hosts)

    def close(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            link.close()

    def outcomes(
        self, function: Callable[[Any], Any], items: Iterable[Any], timeout: float | None = None
    ) -> Generator[tuple[int, Outcome], None, None]:
        """The index and outcome of each item, as they finish. Items are drawn as needed.

        A call that takes more than ``timeout`` seconds is stopped, and its error is `Overrun`.
        """
        if self._busy:
            raise RuntimeError("these workers are busy with another map")
        if timeout is not None:
            function = partial(watchdog.call_within, timeout, function)
        packed, waiting = tasks.pack_function(function), enumerate(items)
        open_tasks: dict[int, _Task] = {}
        unsent: deque[int] = deque()
        restarts = 0
        self._busy = True
        try:
            while True:
                link = self.started()
                has_room = len(open_tasks) < link.workers * TASKS_PER_WORKER
                # One at a time, so that a worker can begin while the next is packed.
                if has_room and (drawn := next(waiting, None)):
                    open_tasks[drawn[0]] = _Task(tasks.pack(packed, drawn[1]))
                    unsent.append(drawn[0])
                if not open_tasks:
                    return
                try:
                    if unsent:
                        link.submit(unsent[0], open_tasks[unsent.popleft()].content)
                        continue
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
            here = sum(host.workers for host in self._hosts if host.via == "local")
            if here > (cores := usable_cores()):
                message = "%d workers share %d CPU(s) here, so each does less within a time limit"
                log.warning(message, here, cores)
        return self._link


def _lost(task: _Task, death: Death | None) -> Outcome | None:
    """The outcome of a task whose worker is gone, or None if it deserves another attempt."""
    if death is None:
        return None
    task.deaths.append(death)
    error: OSError
    if death.overran:
        error = Overrun("the task was stopped at its timeout")
    elif len(task.deaths) == ATTEMPTS:
        causes = "; ".join(dict.fromkeys(death.cause for death in task.deaths))
        error = WorkerError(f"{ATTEMPTS} workers in turn died on one task ({causes})")
    else:
        return None
    if death.stack:
        error.add_note(f"The worker's stack (most recent call last):\n{death.stack.rstrip()}")
    return Outcome(error=error)
