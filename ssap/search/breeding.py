"""The work of a generation, in tasks that any worker can do: vary, repair, polish, evaluate."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cloudpickle

from ssap.clock import now
from ssap.operators.chromosome import Individual, worth
from ssap.operators.filling import Rule
from ssap.paper.moves import Job
from ssap.search.aliases import as_children
from ssap.search.rating import rate
from ssap.search.result import Account
from ssap.search.toolbox import Toolbox


class Task(NamedTuple):
    group: str
    operator: str
    parents: tuple[Individual, ...]
    tries: int  # the most children that it may evaluate
    number: int = 0  # an initializer's turn, or the shelf that an improvement avoids
    seed: int = 0
    refill: Rule | None = None


@dataclass
class Brood:
    """What a task made. Each child comes with the operators that had a hand in it."""

    children: list[tuple[Individual, tuple[str, ...]]] = field(default_factory=list)
    accounts: defaultdict[str, Account] = field(default_factory=lambda: defaultdict(Account))
    evaluations: int = 0
    shelf: int = -1  # the one that was improved


class Breeder:
    """The function that ``toolbox.map`` applies to tasks."""

    __name__ = "breed"

    def __init__(self, toolbox: Toolbox) -> None:
        self._toolbox, self._context = toolbox, toolbox._context
        self._repairs = toolbox.members("repair")
        self._moves = toolbox.members("moves")
        self._own_fitness = not toolbox.is_builtin("evaluate")
        idle = "climb" if toolbox.is_builtin("climb") and not self._own_fitness else None
        self._polishes = [name for name in toolbox.members("local_search") if name != idle]
        builtin_repair = self._repairs == ["two_phase"] and toolbox.is_builtin("two_phase")
        self._screen = builtin_repair and not self._own_fitness

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain pickle cannot carry lambdas, or functions of a script or notebook.
        return _unpacked, (cloudpickle.dumps(self._toolbox),)

    def __call__(self, task: Task) -> Brood:
        brood = Brood()
        # However short the time limit, the first individual is attempted.
        if self._context.clock.remaining or (task.group, task.number) == ("initializers", 0):
            self._context.reseed(task.seed)
            self._context.refill = task.refill or self._context.refill
            if task.group == "improvement":
                self._improve(task, brood)
            else:
                self._vary(task, brood)
        return brood

    def _vary(self, task: Task, brood: Brood) -> None:
        account, began = brood.accounts[task.operator], now()
        if task.group == "initializers":
            made = self._toolbox.individual(task.number)
        else:
            made = getattr(self._toolbox, task.operator)(*self._lent(task.operator, task.parents))
        account.calls += 1
        account.seconds += now() - began
        sound = task.group == "initializers" and self._toolbox.is_builtin(task.operator)
        for child in as_children(made, task.operator)[: task.tries]:
            self._rear(child, task.parents, (task.operator,), brood, repaired=sound)

    def _improve(self, task: Task, brood: Brood) -> None:
        rng, settings, began = self._context.rng, self._toolbox.settings, now()
        assessment = getattr(self._toolbox, task.operator)(*self._lent(task.operator, task.parents))
        shelves = len(assessment.standing)
        if task.number < 0 or shelves == 1:
            brood.shelf = int(assessment.standing.argmin())
        else:
            brood.shelf = (task.number + 1 + int(rng.random() * (shelves - 1))) % shelves
        criterion = brood.accounts[task.operator]
        criterion.calls += 1
        criterion.seconds += now() - began

        # The tries are dealt out among the families like cards, from a random one on.
        first = int(rng.random() * len(self._moves))
        each, odd = divmod(task.tries, len(self._moves))
        for rank, name in enumerate((self._moves[first:] + self._moves[:first])[: task.tries]):
            screen = self._screen and self._toolbox.is_builtin(name)
            lists = settings.products_moved or 1, settings.products_paired or 1
            job, began = Job(brood.shelf, each + (rank < odd), *lists, screen), now()
            made = getattr(self._toolbox, name)(*self._lent(name, task.parents), assessment, job)
            spent, no_better = now() - began, getattr(made, "no_better", 0)
            brood.accounts[name].calls += 1
            for account in criterion, brood.accounts[name]:
                account.seconds += spent
                account.valid += no_better
            brood.evaluations += no_better + getattr(made, "invalid", 0)
            for child in as_children(made, name)[: job.tries]:
                self._rear(child, task.parents, (task.operator, name), brood, repaired=screen)
        floor = worth(task.parents[0])
        brood.children = [pair for pair in brood.children if worth(pair[0]) > floor]

    def _lent(self, operator: str, individuals: Sequence[Individual]) -> Sequence[Individual]:
        """DEAP's operators work in place, so users' get clones."""
        if self._toolbox.is_builtin(operator):
            return individuals
        return [self._toolbox.clone(individual) for individual in individuals]

    def _rear(
        self,
        child: Individual,
        parents: tuple[Individual, ...],
        credits: tuple[str, ...],
        brood: Brood,
        *,
        repaired: bool,
    ) -> None:
        brood.evaluations += 1
        shapers: list[str] = []
        for name in [] if repaired else self._repairs:
            child = self._apply(name, child, brood, shapers)
        fitness = rate(self._toolbox, child)
        best_parent = max(map(worth, parents), default=math.inf)
        _credit(brood, shapers, fitness, best_parent)

        # An unpolished child is worth keeping when it is new, not when it nearly is its parent.
        floor = best_parent if parents and not self._own_fitness else -math.inf
        kept = (child, (*credits, *shapers)) if fitness > floor else None
        for name in self._polishes:
            polishers: list[str] = []
            polished = self._apply(name, child, brood, polishers)
            after = rate(self._toolbox, polished)
            _credit(brood, polishers, after, fitness)
            if self._own_fitness and after < fitness:  # it climbed the profit, not that measure
                continue
            shapers += polishers if after > fitness else []
            child, fitness = polished, after
            if fitness > (worth(kept[0]) if kept else floor):
                kept = child, (*credits, *shapers)
        if fitness > (worth(kept[0]) if kept else -math.inf):
            kept = child, (*credits, *shapers)
        if kept:
            brood.children.append(kept)
            _credit(brood, credits, worth(kept[0]), best_parent)

    def _apply(self, name: str, child: Individual, brood: Brood, done: list[str]) -> Individual:
        """Repair or polish a child. It stays as it is when the operator gives up."""
        account, began = brood.accounts[name], now()
        made = as_children(getattr(self._toolbox, name)(*self._lent(name, [child])), name)
        account.calls += 1
        account.seconds += now() - began
        done += [name] if made else []
        return made[0] if made else child


def _credit(brood: Brood, names: Sequence[str], fitness: float, to_beat: float) -> None:
    for name in names:
        brood.accounts[name].valid += fitness > -math.inf
        brood.accounts[name].better += fitness > to_beat


def _unpacked(toolbox: bytes) -> Breeder:
    return Breeder(cloudpickle.loads(toolbox))
