"""Runs tasks through ``toolbox.map``, which may be a thread pool's or that of remote workers."""

import io
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import Any

import cloudpickle

from ssap.search.catalog import ENTRIES
from ssap.search.leaving_out import Pickler, Unpickler
from ssap.search.result import Account
from ssap.search.tasks import Task, TaskResult
from ssap.search.toolbox import Toolbox

Runner = Callable[[Toolbox, Task], TaskResult]

# On a worker: the instance and the prices of the last few runs, by key.
_kept: dict[str, list[Any]] = {}
_MOST_KEPT = 4
# A toolbox has one generator, and a process one global `random`, so its tasks take turns.
_turn = threading.RLock()


def is_local(function: Callable[..., Any]) -> bool:
    """Whether a toolbox's map is Python's own, which has no workers."""
    return getattr(function, "func", function) is map


class Distributor:
    """Sends a run's large, constant parts to each worker once, and the rest with each batch."""

    def __init__(self, toolbox: Toolbox) -> None:
        self._toolbox = toolbox
        self._key = ""
        self._findings = -1

    def results(self, runner: Runner, tasks: list[Task]) -> Iterable[TaskResult]:
        toolbox = self._toolbox
        # A single task runs here, to save the round trip to a worker.
        if len(tasks) < 2 or is_local(toolbox.map):
            return (runner(toolbox, task) for task in tasks)
        is_new = self._findings != len(toolbox._context.findings)
        if is_new:
            self._key, self._findings = uuid.uuid4().hex, len(toolbox._context.findings)
        results = list(toolbox.map(_Batch(toolbox, runner, self._key, is_new), tasks))
        missed = [index for index, result in enumerate(results) if result is None]
        if missed:  # they came to workers that had not been sent the instance yet
            again = toolbox.map(
                _Batch(toolbox, runner, self._key, True), [tasks[i] for i in missed]
            )
            for index, result in zip(missed, again, strict=True):
                results[index] = result
        return results

    def __reduce__(self) -> tuple[Any, ...]:
        return Distributor, (self._toolbox,)


class _Batch:
    """The function that ``toolbox.map`` applies to tasks."""

    __name__ = "breed"

    def __init__(self, toolbox: Toolbox, runner: Runner, key: str, with_instance: bool) -> None:
        self._toolbox, self._runner, self._key = toolbox, runner, key
        self._with_instance = with_instance
        self._pickled: tuple[bytes, bytes | None] | None = None

    def __call__(self, task: Task) -> TaskResult:
        with _turn:
            return self._runner(self._toolbox, task)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._pickled is None:
            parts, stream = _constant_parts(self._toolbox), io.BytesIO()
            Pickler(stream, dict(enumerate(parts))).dump(self._toolbox)
            large = cloudpickle.dumps(parts) if self._with_instance else None
            self._pickled = stream.getvalue(), large
        return partial, (_run_elsewhere, self._runner, self._key, *self._pickled)


def _constant_parts(toolbox: Toolbox) -> list[Any]:
    context = toolbox._context
    functions = [entry.function for entry in ENTRIES.values()]
    return [context.problem, context.problem.instance, context.findings, *functions]


def _run_elsewhere(
    runner: Runner, key: str, toolbox: bytes, constant: bytes | None, task: Task
) -> TaskResult | None:
    with _turn:
        if key not in _kept:
            if constant is None:
                return None
            if len(_kept) == _MOST_KEPT:
                del _kept[next(iter(_kept))]
            _kept[key] = cloudpickle.loads(constant)
        here = _unpickled(key, toolbox)
        here._work.accounts, here._work.fruitful = defaultdict(Account), set()
        result = runner(here, task)
        result.accounts, result.fruitful = here._work.accounts, here._work.fruitful
        return result


@lru_cache(maxsize=1)
def _unpickled(key: str, pickled: bytes) -> Toolbox:
    """Once for each batch, so that its clock runs on from the batch's first task."""
    toolbox: Toolbox = Unpickler(io.BytesIO(pickled), _kept[key].__getitem__).load()
    return toolbox
