"""SCOOP's broker and root, stepped by the hub's loop. Written against SCOOP 0.7.2.0."""

import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import zmq
from zmq.auth.thread import ThreadAuthenticator

from ssap.parallel import member
from ssap.parallel.member import Key, Socket
from ssap.parallel.tasks import execute

# isort: split
# Only now: `member` imports SCOOP without its look-up of host names.
from scoop import _control, futures
from scoop.broker import brokerzmq

_INSIDE = "inproc://tasks"


class _Drained(Exception):
    pass


class _Tap:
    """Stands in for the broker's socket, so that its loop returns and survives a dead worker."""

    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self.joined: set[bytes] = set()
        self.gone: set[bytes] = set()

    def poll(self, timeout: int) -> bool:
        if not int(self._socket.getsockopt(zmq.EVENTS)) & zmq.POLLIN:
            raise _Drained
        return True

    def recv_multipart(self) -> list[bytes]:
        message = self._socket.recv_multipart()
        self.joined.add(message[0])
        return message

    def send_multipart(self, message: list[bytes]) -> None:
        try:
            self._socket.send_multipart(message)
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            self.gone.add(message[0])


class _OnlyHolders:
    def __init__(self, key: Key) -> None:
        self._public = key.public.encode()

    def callback(self, domain: str, public: bytes) -> bool:
        return public == self._public


class Exchange:
    """Hands numbered tasks to workers, and knows who holds which. The root does none itself."""

    def __init__(self, key: Key, *, loopback: bool) -> None:
        # The stock broker binds at once, so it is given addresses that only this process has.
        self._broker = brokerzmq.Broker(_INSIDE, "inproc://info")
        self.socket: Socket = self._broker.task_socket
        self._broker.task_socket = self._tap = _Tap(self.socket)
        self._guard = ThreadAuthenticator(self._broker.context)
        self._guard.start()
        self._guard.configure_curve_callback("*", _OnlyHolders(key))
        key.secure(self.socket, server=True)
        self.socket.ipv6 = not loopback
        self.socket.backlog = 4096
        self.socket.bind("tcp://127.0.0.1:*" if loopback else "tcp://*:*")
        self.port = int(self.socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])
        self._pending: dict[Any, tuple[int, Any]] = {}  # SCOOP's id -> our number, the future

    def run(self, loop: Callable[[], None]) -> None:
        """Call ``loop`` as SCOOP's root, which is where futures can be submitted."""

        def greet() -> None:  # a member waits for the broker's answer before it does anything
            self.socket.poll()
            self._route()

        def root() -> None:
            greeter.join()
            loop()

        greeter = threading.Thread(target=greet, daemon=True)
        greeter.start()

        def connect(end: Socket) -> None:
            end.connect(_INSIDE)

        member.join("root", self._broker.context, connect, root)

    def submit(self, number: int, task: bytes) -> None:
        future = futures.submit(execute, task)
        self._pending[future.id] = number, future

    def step(self) -> list[tuple[int, bytes]]:
        """Move every waiting message on, and return the replies that have arrived."""
        # futures.wait(timeout=0) does the same, but builds a new class on every call.
        _control.execQueue.flush()
        self._route()
        _control.execQueue.updateQueue()
        done = [name for name, (_, future) in self._pending.items() if future.isDone]
        return [(n, future.resultValue) for n, future in map(self._pending.pop, done)]

    def has_joined(self, worker: str) -> bool:
        return worker.encode() in self._tap.joined

    def forget(self, worker: str) -> list[int]:
        """Forget a dead worker, and return the tasks that it held."""
        self._tap.gone.add(address := worker.encode())
        with suppress(ValueError):
            self._broker.available_workers.remove(address)
        return list(self._take_back(address))

    def undelivered(self) -> list[int]:
        """Tasks that were handed to a worker after its death."""
        holders = self._tap.gone & self._broker.assigned_tasks.keys()
        return [number for address in holders for number in self._take_back(address)]

    def _take_back(self, address: bytes) -> Iterator[int]:
        for name in self._broker.assigned_tasks.pop(address, ()):
            if entry := self._pending.pop(pickle.loads(name), None):
                entry[1]._delete()
                yield entry[0]

    def _route(self) -> None:
        with suppress(_Drained):
            self._broker.run()
