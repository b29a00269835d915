"""The caller's end of a hub."""

import base64
import logging
import os
import socket
import subprocess
import weakref
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cloudpickle

from ssap.parallel import launch
from ssap.parallel.hosts import Host, describe_hosts
from ssap.parallel.tasks import WorkerError

log = logging.getLogger(__name__)


class HubLost(WorkerError):
    """The hub's process has ended, and with it all workers."""


class Link:
    """Starts a hub, and waits until each host has its workers or has failed."""

    def __init__(self, hosts: list[Host], prepare: Callable[[], object] | None) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            orders = {
                "hosts": hosts,
                "socket": theirs.fileno(),
                "parent": os.getpid(),
                "folder": str(Path.cwd()),
                "prepare": base64.b64encode(cloudpickle.dumps(prepare)).decode(),
            }
            process = launch.start(
                launch.command("ssap.parallel.hub"),
                orders,
                pass_fds=[theirs.fileno()],
                stdout=subprocess.DEVNULL,
            )
            self._hub = Connection(ours.detach())
        self.close = weakref.finalize(self, _close, self._hub, process)
        self.workers = 0
        self._noted: set[tuple[str, int, str]] = set()
        try:
            self._await_workers()
        except BaseException:
            self.close()
            raise

    def _await_workers(self) -> None:
        problems = []
        while (message := self._next())[0] == "warning":
            problems.append(message[1])
        self.workers = sum(host.workers for host in message[1])
        if not self.workers:
            raise WorkerError("\n".join(dict.fromkeys(problems)))
        for problem in problems:
            log.warning("%s; going on with %d worker(s)", problem.rstrip("."), self.workers)
        log.info("%s", describe_hosts(message[1]))

    def submit(self, number: int, task: bytes) -> None:
        try:
            self._hub.send((number, task))
        except ConnectionError:
            raise HubLost("the workers' broker has ended") from None

    def receive(self) -> tuple[str, int, Any]:
        """("done", number, reply), or ("lost", number, its worker's Death or None)."""
        while True:
            match self._next():
                case ("warning", text):
                    log.warning("%s", text)
                case ("workers", []):
                    raise WorkerError("every host has been lost")
                case ("workers", hosts):
                    self.workers = sum(host.workers for host in hosts)
                case (kind, number, content):
                    return kind, number, content

    def _next(self) -> Any:
        try:
            while (message := self._hub.recv())[0] == "note":
                if message not in self._noted:
                    self._noted.add(message)
                    log.log(message[1], "%s", message[2])
            return message
        except (EOFError, OSError):
            raise HubLost("the workers' broker has ended") from None


def _close(hub: Connection, process: "subprocess.Popen[bytes]") -> None:
    hub.close()
    launch.stop(process, patience=10)
