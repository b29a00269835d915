"""The work of a generation, in tasks that any worker can do: vary, repair, polish, evaluate."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from functools import partial
from operator import attrgetter
from typing import Any

from ssap.operators.individual import Individual
from ssap.search import aliases
from ssap.search.global_random import seed_globals
from ssap.search.result import Account
from ssap.search.scoring import BudgetSpent, counted, metered
from ssap.search.toolbox import Toolbox
from ssap.search.work import STAND_IN


@dataclass(slots=True)
class Task:
    group: str  # whose alias makes the children
    parents: tuple[Individual, ...] = ()
    children: int = 1  # the most that it keeps
    number: int = 0  # of a first individual
    to_beat: float = -math.inf  # children of no more fitness are counted, but not handed back
    # A child that a stage has made itself, and the operators that it used.
    candidate: Individual | None = None
    makers: tuple[str, ...] = ()
    escalation: int | None = None  # see Context; by default the breeder draws it
    seed: int = 0
    allowance: int = 0  # the most evaluations

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, _fields_of(self)  # several times as quick as the default


_fields_of = attrgetter(*(one.name for one in fields(Task)))


@dataclass(slots=True)
class TaskResult:
    # Each child comes with the operators that had a hand in it.
    children: list[tuple[Individual, tuple[str, ...]]] = field(default_factory=list)
    evaluations: int = 0
    # From another process only. Here, operators write to the run's own books.
    accounts: defaultdict[str, Account] | None = None
    fruitful: set[str] | None = None


def run_task(toolbox: Toolbox, task: Task) -> TaskResult:
    context, work, result = toolbox._context, toolbox._work, TaskResult()
    # However short the time limit, the first individual is attempted.
    if not context.clock.remaining and (task.group, task.number) != ("initializers", 0):
        return result
    context.reseed(task.seed)
    context.evaluations_left, context.escalation = task.allowance, task.escalation or 0
    try:
        made = _made(toolbox, task)
        makers = (*task.makers, *work.makers)
        for raw in made[: task.children]:
            if raw._origin is STAND_IN and raw in task.parents:
                continue
            left = context.evaluations_left
            child = aliases.finished(toolbox, raw, task.parents, makers)
            if child is not None:
                origin = child._origin
                if counted(toolbox, child) > task.to_beat:
                    result.children.append((child, origin.makers + origin.polishers))
            elif left == context.evaluations_left > 0:  # a lost child costs an evaluation too
                context.evaluations_left -= 1
    except BudgetSpent:
        pass
    result.evaluations = task.allowance - context.evaluations_left
    return result


def _made(toolbox: Toolbox, task: Task) -> Sequence[Individual]:
    work = toolbox._work
    work.makers = []
    if task.candidate is not None:
        return (task.candidate,)
    work.loop_repairs = True
    try:
        if task.group != "initializers":
            return aliases.call_group(toolbox, task.group, task.parents)
        if toolbox._lineup("initializers").alias is not None:
            return aliases.call_group(toolbox, task.group, (), task.number)
        first = aliases.individual(toolbox, task.number)
        return () if first is None else (first,)
    finally:
        work.loop_repairs = False


def run_own_task(toolbox: Toolbox, task: Task) -> TaskResult:
    """As ``run_task``, for a toolbox with own code."""
    with ready_for_own_code(toolbox, task.seed):
        return run_task(toolbox, task)


@contextmanager
def ready_for_own_code(toolbox: Toolbox, seed: int) -> Iterator[None]:
    """Own code may draw from the global generators, and may call ``toolbox.evaluate``."""
    seed_globals(seed)
    with metered(toolbox, partial(counted, toolbox)):
        yield
