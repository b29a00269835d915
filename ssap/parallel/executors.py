"""Streams tasks through a ``concurrent.futures.Executor``, such as Dask's or mpi4py's."""

import logging
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial
from queue import SimpleQueue
from typing import Any

from ssap.errors import InputError, brief
from ssap.parallel import tasks
from ssap.parallel.hosts import Host
from ssap.parallel.pool import Pool
from ssap.parallel.tasks import Outcome, WorkerError

# An executor does not say how many workers it has, so only memory limits the tasks on their way.
_MOST_TASKS = 4096
_MOST_BYTES = 256_000_000
_IDLE_SECONDS = 3.0
log = logging.getLogger(__name__)


class ExecutorPool:
    """Gives an executor the interface of `Pool`. Starting and ending it is its owner's job."""

    workers = None  # unknown

    def __init__(self, executor: Executor, prepare: Callable[[], object]) -> None:
        """``prepare`` is called before each task, so it should do its work only once."""
        if not isinstance(executor, Executor):
            hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
            problem = f"should be a concurrent.futures.Executor, not {brief(executor)}{hint}"
            raise InputError("executor", problem)
        self._executor = executor
        self._prepare = prepare

    def close(self) -> None:
        pass

    def outcomes(
        self, function: Callable[[Any], Any], items: Iterable[Any], timeout: float | None = None
    ) -> Generator[tuple[int, Outcome], None, None]:
        """The index and outcome of each item, as they finish. Items are drawn as needed."""
        packed = tasks.pack_function(partial(_call_alone, self._prepare, function, timeout))
        finished: SimpleQueue[Future[bytes]] = SimpleQueue()
        open_tasks: dict[Future[bytes], tuple[int, int]] = {}  # the index and size of each
        size = 0

        def collect() -> tuple[int, Outcome]:
            nonlocal size
            future = finished.get()
            index, task_size = open_tasks.pop(future)
            size -= task_size
            return index, _outcome(future)

        try:
            for index, item in enumerate(items):
                task = tasks.pack(packed, item)
                future = self._executor.submit(tasks.execute, task)
                open_tasks[future] = index, len(task)
                size += len(task)
                future.add_done_callback(finished.put)
                while not finished.empty() or len(open_tasks) >= _MOST_TASKS or size > _MOST_BYTES:
                    yield collect()
            while open_tasks:
                yield collect()
        except BrokenExecutor as error:
            raise WorkerError(f"the executor has stopped working: {error}") from error
        finally:
            for future in open_tasks:
                future.cancel()


def _outcome(future: Future[bytes]) -> Outcome:
    """An executor's own error fails one task, as when Dask gives up on it, or else ends all."""
    if future.cancelled():
        raise WorkerError("the executor has cancelled its tasks")
    if isinstance(error := future.exception(), BrokenExecutor):
        raise error
    if error is not None:
        return Outcome(error=error)
    outcome = tasks.unpack(future.result())
    return outcome if outcome.error is not None else outcome.value


class _ThisProcess:
    """What a process of the executor keeps between tasks."""

    def __init__(self) -> None:
        self.busy = threading.Lock()
        self.has_warned = False
        self.child: Pool | None = None
        self.idle: threading.Timer | None = None

    def call_in_child(
        self,
        prepare: Callable[[], object],
        function: Callable[[Any], Any],
        item: Any,
        timeout: float,
    ) -> Outcome:
        """Only ending a process stops a task, and the executor's processes are not ours to end."""
        if self.idle is not None:
            self.idle.cancel()
        self.child = self.child or Pool([Host("localhost", 1)], prepare)
        try:
            ((_, outcome),) = self.child.outcomes(function, [item], timeout)
            return outcome
        finally:
            self.idle = threading.Timer(_IDLE_SECONDS, self._end_child)
            self.idle.daemon = True
            self.idle.start()

    def _end_child(self) -> None:
        with self.busy:
            if self.child is not None and self.idle is threading.current_thread():
                self.child.close()
                self.child = None


_process = _ThisProcess()


def _call_alone(
    prepare: Callable[[], object], function: Callable[[Any], Any], timeout: float | None, item: Any
) -> Outcome:
    """Threads take turns. Else runs would share the global `random`, and each other's time."""
    if _process.busy.locked() and not _process.has_warned:
        _process.has_warned = True
        log.warning("a process does one run at a time; give each worker a process and one thread")
    with _process.busy:
        if timeout is None:
            prepare()
            return tasks.timed(function, item)
        return _process.call_in_child(prepare, function, item, timeout)
