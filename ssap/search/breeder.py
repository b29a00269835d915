"""What the stages of a generation share: chance, the budget, and the way to the workers."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from ssap.operators.context import UNLIMITED
from ssap.operators.dice import Dice, dice_from, split
from ssap.operators.individual import Individual, fitness_of
from ssap.search.catalog import ENTRIES
from ssap.search.distribution import Distributor
from ssap.search.record import Record
from ssap.search.tasks import Task, TaskResult, ready_for_own_code, run_own_task, run_task
from ssap.search.toolbox import Toolbox


class Breeder:
    def __init__(self, toolbox: Toolbox, record: Record) -> None:
        self.toolbox = toolbox
        self.record = record
        # All chance is drawn here, or from a task's seed, so workers cannot change a run.
        self.rng = np.random.default_rng(toolbox.settings.seed)
        self.population: list[Individual] = []
        self.stall = 0  # generations since the last gain
        self.memory: dict[str, Any] = {}  # what stages carry from one generation to the next
        self.has_own_code = False
        self._distributor = Distributor(toolbox)

    @property
    def settings(self) -> Any:
        """They are complete, which their type cannot say."""
        return self.toolbox._settings

    @property
    def evaluations_left(self) -> int:
        budget: int | None = self.settings.evaluations
        return UNLIMITED if budget is None else budget - self.record.evaluations

    def uses(self, group: str) -> bool:
        return self.toolbox._lineup(group).alias is not None

    def seed(self) -> int:
        seed: int = self.rng.bit_generator.random_raw()
        return seed

    def seeds(self, count: int) -> Dice:
        """One for each task of a batch, which takes the same from the generator at any size."""
        return split(dice_from(self.rng), count)

    @property
    def is_stalled(self) -> bool:
        return bool(self.stall >= self.settings.stall_step)

    def escalation(self) -> int:
        return self.seed() if self.is_stalled else 0

    def here(self, *, dice_only: bool = False) -> AbstractContextManager[None]:
        """For operators that run in this process and not in a task, such as selection.

        ``dice_only`` says that no built-in one among them draws from NumPy's generator.
        """
        context, seed = self.toolbox._context, self.seed()
        context.seed_dice(seed)
        if self.has_own_code or not dice_only:
            context.seed_rng(seed)
        return self._counting(seed) if self.has_own_code else nullcontext()

    @contextmanager
    def _counting(self, seed: int) -> Iterator[None]:
        context = self.toolbox._context
        context.evaluations_left = allowance = self.evaluations_left
        try:
            with ready_for_own_code(self.toolbox, seed):
                yield
        finally:
            self.record.evaluations += allowance - context.evaluations_left

    def prepare(self, operators: Iterable[str]) -> None:
        """Work out what operators need here, once, and not on each worker. It may give a bound."""
        needs = [need for name in operators if name in ENTRIES for need in ENTRIES[name].needs]
        for need in dict.fromkeys(needs):
            bound = getattr(self.toolbox._context.once(need), "bound", math.inf)
            if self.toolbox.is_builtin("evaluate") or bound == -math.inf:
                self.record.bound = min(self.record.bound, bound)

    def breed(self, tasks: list[Task]) -> list[Individual]:
        """Do and record the tasks that the budget allows, and return their children."""
        children = []
        for result in self.results(tasks):
            children += self.enter(result)
        return children

    def results(self, tasks: list[Task]) -> Iterable[TaskResult]:
        """As ``breed``, for a stage that enters the results itself."""
        runner = run_own_task if self.has_own_code else run_task
        return self._distributor.results(runner, self._funded(tasks))

    def _funded(self, tasks: list[Task]) -> list[Task]:
        """The tasks that the budget allows, each with its seed and its allowance."""
        seeds, left = self.seeds(len(tasks)).tolist(), self.evaluations_left
        # Local searches may evaluate too. Each gets an equal part of what the children leave.
        spare = left - sum([task.children for task in tasks])
        spare = max(0, spare) // max(len(tasks), self.settings.population_size)
        stalled, funded = self.is_stalled, []
        for task, seed in zip(tasks, seeds, strict=True):
            task.allowance = min(task.children + spare, left)
            if task.allowance <= 0:
                break
            left -= task.allowance
            task.seed = seed
            if task.escalation is None:
                task.escalation = seed if stalled else 0
            funded.append(task)
        return funded

    def enter(self, result: TaskResult) -> list[Individual]:
        record = self.record
        record.evaluations += result.evaluations
        if result.accounts is not None:
            record.fruitful |= result.fruitful or set()
            for name, account in result.accounts.items():
                record.accounts[name].add(account)
        for child, operators in result.children:
            record.offer(child, fitness_of(child), operators)
        return [child for child, _ in result.children]


# A stage is given the parents and the children so far, and returns further children.
Stage = Callable[[Breeder, list[Individual]], list[Individual]]
