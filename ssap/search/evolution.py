"""The evolution loop of both genetic algorithms."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from typing import Any, Self

import numpy as np

from ssap.clock import Clock
from ssap.hybrid.guide import Guide, lp_guide, quick_guide
from ssap.model.plan import Plan
from ssap.model.rules import require_valid
from ssap.operators.chromosome import Individual, worth
from ssap.operators.context import Context
from ssap.operators.filling import RULES, Rule
from ssap.operators.selection import at_random
from ssap.search import aliases
from ssap.search.breeding import Breeder, Brood, Task
from ssap.search.catalog import PRICED
from ssap.search.rating import rate
from ssap.search.record import Record
from ssap.search.result import Result, bounded, meets
from ssap.search.starting import valid_start
from ssap.search.stopping import Progress, should_stop
from ssap.search.toolbox import Toolbox, draw

_RULES = list(RULES.values())


class Evolution:
    """One run of a toolbox. Iterate over it for a generation at a time, from generation 0."""

    def __init__(
        self, toolbox: Toolbox, start: Plan | None = None, *, _clock: Clock | None = None
    ) -> None:
        self.toolbox = toolbox
        self.population: list[Individual] = []
        self.generation = 0
        self._settings: Any = toolbox.settings  # complete, which their type cannot say
        self._clock = _clock or Clock(self._settings.time_limit)
        self._record = Record(self._clock)
        self._rng = np.random.default_rng(self._settings.seed)
        self._start = None if start is None else valid_start(toolbox.instance, start)
        self._stall = self._idle = 0
        self._avoided_shelf = -1
        self._bound = math.inf
        self._steps = self._run()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Self:
        next(self._steps)
        return self

    @property
    def logbook(self) -> Any:
        """DEAP's Logbook, with a row for each generation."""
        return self._record.logbook

    @property
    def hall_of_fame(self) -> Any:
        """DEAP's HallOfFame, holding the best individual."""
        return self._record.hall_of_fame

    @property
    def best(self) -> float:
        """The best fitness so far."""
        return self._record.best

    @property
    def evaluations(self) -> int:
        return self._record.evaluations

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    def result(self) -> Result:
        """The run so far."""
        problem, plan = self.toolbox._context.problem, None
        if self.hall_of_fame:
            plan = require_valid(problem.instance, self.toolbox.plan(self.hall_of_fame[0]))
        profit = None if plan is None else problem.profit(plan)
        own_fitness = plan is not None and not self.toolbox.is_builtin("evaluate")
        result = Result(
            instance=problem.instance,
            settings=self._settings,
            status="unknown" if plan is None else "feasible",
            plan=plan,
            profit=profit,
            seconds=self.seconds,
            fitness=self.best if own_fitness else profit,
            generations=self.generation,
            evaluations=self.evaluations,
            history=list(self._record.history),
            accounts={name: copy(one) for name, one in sorted(self._record.accounts.items())},
        )
        return bounded(result, self._bound)

    def _run(self) -> Iterator[None]:
        self.toolbox._context.begin(self._settings.seed, self._clock)
        yield from self._generations()
        self.toolbox._context.clock = Clock()  # operators called afterwards have time again

    def _generations(self) -> Iterator[None]:
        self._breeder = Breeder(self.toolbox)
        pool = self._initial_population()
        while pool:
            survive = getattr(self.toolbox, "survive", _fittest)
            self.population = list(survive(pool, self._settings.population_size))
            self._record.close(self.generation, self.population)
            yield
            progress = Progress(self.generation, self.evaluations, self._stall, self._idle)
            if should_stop(self._settings, progress) or not self._clock.remaining:
                return
            if meets(self.best, self._bound):
                return
            self._breeder = Breeder(self.toolbox)  # the user may have changed it meanwhile
            self.generation += 1
            best, evaluations = self.best, self.evaluations
            pool = self.population + self._crossover()
            pool += self._mutation(pool)
            pool += self._improvement(pool)
            self._stall = 0 if self.best > best else self._stall + 1
            self._idle = 0 if self.evaluations > evaluations else self._idle + 1

    def _learn(self, find: Callable[[Context, np.random.Generator], Guide]) -> None:
        """Work out prices here, once, and not on each worker. They come with a bound."""
        bound = self.toolbox._context.once(find).bound
        if self.toolbox.is_builtin("evaluate") or bound == -math.inf:
            self._bound = bound

    def _initial_population(self) -> list[Individual]:
        given = []
        if self._start is not None:
            given = [self.toolbox.encode(self._start)]
            rate(self.toolbox, given[0])
            self._record.enter(Brood([(given[0], ())]), 0)
        numbers = range(self._settings.population_size)
        own = self.toolbox.members("initializers") == ["individual"]
        names = [None if own else aliases.turn(self.toolbox, number)[0] for number in numbers]
        tasks = [Task("initializers", names[n] or "individual", (), 1, n) for n in numbers]
        if any(map(self.toolbox.is_builtin, PRICED)):
            self._learn(quick_guide)
        pool = given + _children(self._breed(tasks[:1]))  # a first plan, before the slow part
        if self.toolbox.is_builtin("lp_rounding") and not meets(self.best, self._bound):
            self._learn(lp_guide)
        pool += _children(self._breed(tasks[1:]))
        for name in self.toolbox.members("rescue"):
            if not pool and self._bound > -math.inf:
                pool = _children(self._breed([Task("rescue", name, (), 1)]))
        return pool

    def _crossover(self) -> list[Individual]:
        names, share = self.toolbox.members("crossover"), self._settings.crossover_rate
        if not names or share == 0 or len(self.population) < 2:
            return []
        self.toolbox._context.reseed(self._seed())
        pairs = max(1, int(share * len(self.population) / 2 + 0.5))
        select = getattr(self.toolbox, "select", partial(at_random, self.toolbox._context))
        parents = select(self.population, 2 * pairs)
        couples = zip(parents[::2], parents[1::2], strict=False)
        return _children(
            self._breed([Task("crossover", draw(names, self._rng), c, 2) for c in couples])
        )

    def _mutation(self, pool: list[Individual]) -> list[Individual]:
        names = self.toolbox.members("mutation")
        hit = np.flatnonzero(self._rng.random(len(pool)) < self._settings.mutation_rate)
        tasks = [Task("mutation", draw(names, self._rng), (pool[i],), 1) for i in hit if names]
        return _children(self._breed(tasks))

    def _improvement(self, pool: list[Individual]) -> list[Individual]:
        """Sections 5.3 and 6.1: the longer the stall, the more individuals are improved."""
        names, settings = self.toolbox.members("improvement"), self._settings
        if not names or not self.toolbox.members("moves"):
            return []
        escalated = min(
            settings.improved + self._stall // settings.stall_step, settings.max_improved
        )
        tries, shelf = settings.improvement_tries, self._avoided_shelf
        broods = self._breed(
            [
                Task("improvement", draw(names, self._rng), (one,), tries, shelf)
                for one in _fittest(pool, max(escalated, settings.improved))
            ]
        )
        gains = _children(broods)
        self._avoided_shelf = broods[0].shelf if broods and not gains else -1
        return gains

    def _breed(self, tasks: list[Task]) -> list[Brood]:
        """Do the tasks that the budget allows. All their chance is drawn here, not on workers."""
        budget = self._settings.evaluations
        left = np.inf if budget is None else budget - self.evaluations
        stalled = self._stall >= self._settings.stall_step
        funded = []
        for task in tasks:
            if (tries := int(min(task.tries, left))) > 0:
                refill = self._any_rule() if stalled else RULES["hupwdr_f"]
                funded.append(task._replace(tries=tries, seed=self._seed(), refill=refill))
                left -= tries
        broods = []
        spread = self.toolbox.map if len(funded) > 1 else map  # one task is not worth the journey
        for brood in spread(self._breeder, funded):
            self._record.enter(brood, self.generation)
            broods.append(brood)
        return broods

    def _any_rule(self) -> Rule:
        return _RULES[int(self._rng.random() * len(_RULES))]

    def _seed(self) -> int:
        return int(self._rng.bit_generator.random_raw())


def _fittest(pool: list[Individual], count: int) -> list[Individual]:
    return sorted(pool, key=worth, reverse=True)[:count]


def _children(broods: list[Brood]) -> list[Individual]:
    return [child for brood in broods for child, _ in brood.children]
