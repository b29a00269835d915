"""Makes this process a member of a SCOOP pool: its root, or a worker.

Stock members listen on every interface, answer each other directly and accept any pickle. These
listen nowhere and speak only to the broker, encrypted. Written against SCOOP 0.7.2.0.
"""

import logging
import os
import socket
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import zmq

# On import, SCOOP looks up this machine's name, which can take a laptop many seconds.
_lookups = socket.getfqdn, socket.gethostbyname_ex
socket.getfqdn, socket.gethostbyname_ex = lambda *_: "", lambda *_: ("", [], [])
try:
    import scoop
    from scoop import _types, futures
    from scoop._comm import scoopzmq
    from scoop.broker.structs import BrokerInfo
finally:
    socket.getfqdn, socket.gethostbyname_ex = _lookups

Socket = zmq.Socket[bytes]


class Key(NamedTuple):
    """The CURVE key pair of one pool. Broker and workers prove to each other that they hold it."""

    public: str
    secret: str

    @classmethod
    def fresh(cls) -> "Key":
        return cls(*(half.decode() for half in zmq.curve_keypair()))

    def secure(self, end: Socket, *, server: bool) -> None:
        end.curve_publickey, end.curve_secretkey = self.public.encode(), self.secret.encode()
        if server:
            end.curve_server = True
        else:
            end.curve_serverkey = self.public.encode()
        # Firewalls forget a connection that is silent during a long run.
        end.tcp_keepalive, end.tcp_keepalive_idle = 1, 60


class _Unbound(Socket):
    def bind(self, addr: str) -> Any:
        pass


def join(
    name: str,
    context: "zmq.Context[Any]",
    connect: Callable[[Socket], None],
    root: Callable[[], None] | None = None,
) -> None:
    """Run ``root`` as SCOOP's root future or, without one, do tasks for ever."""

    class Communicator(scoopzmq.ZMQCommunicator):  # type: ignore[misc]
        def createZMQSocket(self, kind: int) -> Socket:
            scoop.worker = name.encode()  # in place of an address and a random port
            end: Socket = context.socket(kind, _Unbound)
            end.hwm = 0
            return end

        def _addBroker(self, broker: object) -> None:
            connect(self.socket)
            self.broker_set.add(broker)

        def _sendReply(self, destination: bytes, task: bytes, *parts: bytes) -> None:
            self.socket.send_multipart([scoopzmq.REPLY, *parts, destination])
            self.socket.send_multipart([scoopzmq.STATUS_DONE, task])

        def addPeer(self, peer: bytes) -> None:
            pass

        def pumpInfoSocket(self) -> None:
            pass  # it would carry shared constants and the order to stop; neither is used

        def _reportFutures(self) -> None:
            pass  # this thread would share a socket with the main one; agents report deaths

    _types.Communicator = Communicator
    scoop.IS_RUNNING, scoop.IS_ORIGIN = True, root is not None
    scoop.BROKER = BrokerInfo("127.0.0.1", 1, 1, "127.0.0.1")  # looked at, but never contacted
    scoop.SIZE = 2  # a root that is alone keeps its tasks
    scoop.MAIN_MODULE = __file__
    scoop.CONFIGURATION = {"headless": False, "backend": "ZMQ"}
    scoop.logger = logging.Logger("scoop", logging.ERROR)
    futures._startup(root)


def work(name: str, endpoint: str, key: Key, lifeline: int) -> None:
    """Do tasks until the connection breaks or the pipe ``lifeline`` closes."""

    def connect(end: Socket) -> None:
        key.secure(end, server=False)
        end.ipv6 = "[" in endpoint
        poller = zmq.Poller()
        # ZeroMQ would reconnect, but the task or result on its way would be lost unnoticed.
        poller.register(end.get_monitor_socket(zmq.EVENT_DISCONNECTED), zmq.POLLIN)
        poller.register(lifeline, zmq.POLLIN)
        threading.Thread(target=_exit_on, args=(poller,), daemon=True).start()
        end.connect(endpoint)

    join(name, zmq.Context(), connect)


def _exit_on(poller: zmq.Poller) -> None:
    poller.poll()
    os._exit(1)
