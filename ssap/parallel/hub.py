"""The program between the caller and the hosts. It reports what is lost; the caller retries.

From the caller: (number, task). To the caller: ("done", number, reply), ("lost", number, death),
("workers", hosts) once all hosts have answered and on each change, ("warning", text) about a host
or a worker, and ("note", level, text) from the log of a host's kernel cache.
"""

import itertools
import os
import platform
import threading
import time
import traceback
from collections import Counter
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NoReturn

import zmq

from ssap.parallel.agent import BEAT_SECONDS
from ssap.parallel.broker import Exchange
from ssap.parallel.host_connection import HostConnection
from ssap.parallel.hosts import Host
from ssap.parallel.member import Key
from ssap.parallel.tasks import Death

_RESTARTS = 3
_PASSED_ON = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")


class Hub:
    def __init__(self, orders: dict[str, Any]) -> None:
        self._hosts = [Host(*host) for host in orders["hosts"]]
        self._parent = orders["parent"]
        self._caller = Connection(orders["socket"])
        key = Key.fresh()
        self.exchange = Exchange(key, loopback=all(host.via == "local" for host in self._hosts))
        self._orders = {
            "key": key,
            "port": self.exchange.port,
            "hub": platform.node(),
            "address": os.environ.get("SSAP_ADDRESS"),
            "folder": orders["folder"],
            "prepare": orders["prepare"],
            "environment": {name: os.environ[name] for name in _PASSED_ON if name in os.environ},
        }
        self._connections: dict[int, HostConnection] = {}
        self._serial = itertools.count(1)
        self._restarts: Counter[Host] = Counter()
        self._announced: list[Host] | None = None
        self._poller = zmq.Poller()
        for source in self.exchange.socket, self._caller.fileno(), 0:
            self._poller.register(source, zmq.POLLIN)
        # The caller may be sending a large task while a large reply is due, so a thread sends.
        self._outbox: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        threading.Thread(target=self._send, daemon=True).start()

    def serve(self) -> NoReturn:
        try:
            for host in self._hosts:
                self._open(host)
            beaten = time.monotonic()
            while self._turn():
                if time.monotonic() > beaten + BEAT_SECONDS / 2:
                    beaten = time.monotonic()
                    self._check_connections()
        except (EOFError, ConnectionError):
            pass
        except BaseException:
            traceback.print_exc()
        for connection in self._connections.values():
            connection.dismiss()
        deadline = time.monotonic() + 5
        for connection in self._connections.values():
            connection.stop(max(0.0, deadline - time.monotonic()))
        os._exit(0)

    def _turn(self) -> bool:
        self._announce()
        ready = dict(self._poller.poll(1000))
        # A process that the caller forked can keep the pipe open, hence the second test.
        if 0 in ready or os.getppid() != self._parent:
            return False
        if self._caller.fileno() in ready:
            self.exchange.submit(*self._caller.recv())
        for number, reply in self.exchange.step():
            self._outbox.put(("done", number, reply))
        for number in self.exchange.undelivered():
            self._outbox.put(("lost", number, None))
        for output in ready.keys() & self._connections.keys():
            self._read_reports(self._connections[output])
        return True

    def _read_reports(self, connection: HostConnection) -> None:
        if (deaths := connection.read()) is None:
            self._close(connection, connection.last_output or "its agent ended")
            return
        for worker, death in deaths:
            connection.failed_starts = (
                0 if self.exchange.has_joined(worker) else connection.failed_starts + 1
            )
            if not death.overran:
                host = connection.host.name
                self._warn(f"a worker on {host} died ({death.cause}); starting another")
            self._report_lost(worker, death)
        if connection.failed_starts > _RESTARTS * connection.host.workers:
            self._close(
                connection, f"its workers die as they start. {connection.last_output}".strip()
            )

    def _check_connections(self) -> None:
        for connection in list(self._connections.values()):
            connection.beat()
            if connection.overdue:
                self._close(connection, f"no answer. {connection.last_output}".strip())
            elif connection.ended:  # and something that it started holds its output open
                self._close(connection, connection.last_output or "its agent ended")

    def _announce(self) -> None:
        for connection in self._connections.values():
            complete = not connection.ready and len(connection.workers) == connection.host.workers
            if complete and all(map(self.exchange.has_joined, connection.workers)):
                connection.mark_ready()
        hosts = [connection.host for connection in self._connections.values()]
        if hosts != self._announced and all(
            connection.ready for connection in self._connections.values()
        ):
            self._outbox.put(("workers", hosts))
            self._announced = hosts

    def _open(self, host: Host) -> None:
        orders = {**self._orders, "name": f"host{next(self._serial)}"}
        try:
            connection = HostConnection(host, orders, self._note)
        except OSError as error:
            self._warn(f"cannot start workers on {host.name}: {error}")
            return
        self._connections[connection.output] = connection
        self._poller.register(connection.output, zmq.POLLIN)

    def _close(self, connection: HostConnection, cause: str) -> None:
        self._poller.unregister(connection.output)
        del self._connections[connection.output]
        connection.stop(patience=1)
        for worker in connection.workers:
            self._report_lost(worker, Death(f"{connection.host.name} was lost"))
        # A restarted host takes tasks with its first worker, before the others have joined.
        has_worked = connection.ready or self._restarts[connection.host] > 0
        what = "lost the workers" if has_worked else "cannot start workers"
        self._warn(f"{what} on {connection.host.name}: {cause}")
        if has_worked and self._restarts[connection.host] < _RESTARTS:
            self._restarts[connection.host] += 1
            self._open(connection.host)

    def _report_lost(self, worker: str, death: Death) -> None:
        for number in self.exchange.forget(worker):
            self._outbox.put(("lost", number, death))

    def _warn(self, text: str) -> None:
        self._outbox.put(("warning", text))

    def _note(self, level: int, text: str) -> None:
        self._outbox.put(("note", level, text))

    def _send(self) -> None:
        try:
            while True:
                self._caller.send(self._outbox.get())
        except OSError:
            return  # the caller has gone, which the loop notices too


def main(orders: dict[str, Any]) -> None:
    hub = Hub(orders)
    hub.exchange.run(hub.serve)
