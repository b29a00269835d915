"""The program between the caller and the hosts. It reports what is lost; the caller retries.

From the caller: (number, task). To the caller: ("done", number, reply), ("lost", number, cause),
("workers", count) once all hosts have answered and on each change, and ("warning", text).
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
from ssap.parallel.hosts import Host
from ssap.parallel.member import Key
from ssap.parallel.post import Post

_RESTARTS = 3
_PASSED_ON = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PYTHONHASHSEED")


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
        self._posts: dict[int, Post] = {}
        self._serial = itertools.count(1)
        self._restarts: Counter[Host] = Counter()
        self._announced: int | None = None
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
                    self._check_posts()
        except (EOFError, ConnectionError):
            pass
        except BaseException:
            traceback.print_exc()
        for post in self._posts.values():
            post.dismiss()
        deadline = time.monotonic() + 5
        for post in self._posts.values():
            post.stop(max(0.0, deadline - time.monotonic()))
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
        for output in ready.keys() & self._posts.keys():
            self._hear(self._posts[output])
        return True

    def _hear(self, post: Post) -> None:
        if (deaths := post.read()) is None:
            self._close(post, post.last_words or "its agent ended")
            return
        for worker, cause in deaths:
            post.stillborn = 0 if self.exchange.has_joined(worker) else post.stillborn + 1
            self._warn(f"a worker on {post.host.name} died ({cause}); starting another")
            self._bury(worker, cause)
        if post.stillborn > _RESTARTS * post.host.workers:
            self._close(post, f"its workers die as they start. {post.last_words}".strip())

    def _check_posts(self) -> None:
        for post in list(self._posts.values()):
            post.beat()
            if post.overdue:
                self._close(post, f"no answer. {post.last_words}".strip())
            elif post.ended:  # and something that it started holds its output open
                self._close(post, post.last_words or "its agent ended")

    def _announce(self) -> None:
        for post in self._posts.values():
            complete = not post.ready and len(post.workers) == post.host.workers
            if complete and all(map(self.exchange.has_joined, post.workers)):
                post.mark_ready()
        count = sum(post.host.workers for post in self._posts.values())
        if count != self._announced and all(post.ready for post in self._posts.values()):
            self._outbox.put(("workers", count))
            self._announced = count

    def _open(self, host: Host) -> None:
        try:
            post = Post(host, {**self._orders, "name": f"host{next(self._serial)}"})
        except OSError as error:
            self._warn(f"cannot start workers on {host.name}: {error}")
            return
        self._posts[post.output] = post
        self._poller.register(post.output, zmq.POLLIN)

    def _close(self, post: Post, cause: str) -> None:
        self._poller.unregister(post.output)
        del self._posts[post.output]
        post.stop(patience=1)
        for worker in post.workers:
            self._bury(worker, f"{post.host.name} was lost")
        # A restarted host takes tasks with its first worker, before the others have joined.
        has_worked = post.ready or self._restarts[post.host] > 0
        what = "lost the workers" if has_worked else "cannot start workers"
        self._warn(f"{what} on {post.host.name}: {cause}")
        if has_worked and self._restarts[post.host] < _RESTARTS:
            self._restarts[post.host] += 1
            self._open(post.host)

    def _bury(self, worker: str, cause: str) -> None:
        for number in self.exchange.bury(worker):
            self._outbox.put(("lost", number, cause))

    def _warn(self, text: str) -> None:
        self._outbox.put(("warning", text))

    def _send(self) -> None:
        try:
            while True:
                self._caller.send(self._outbox.get())
        except OSError:
            return  # the caller has gone, which the loop notices too


def main(orders: dict[str, Any]) -> None:
    hub = Hub(orders)
    hub.exchange.run(hub.serve)
