"""The loop of the genetic algorithms. It runs the stages that an algorithm lists."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from operator import is_
from typing import Any

from ssap.clock import Clock
from ssap.model.plan import Plan
from ssap.operators.context import Findings
from ssap.operators.individual import Individual, by_fitness, fitness_of
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.breeder import Breeder
from ssap.search.record import Record
from ssap.search.refilling import warn_if_refill_hurts
from ssap.search.scoring import BudgetSpent, evaluate, scores_of, set_fitness
from ssap.search.stages import first_population, survivors
from ssap.search.stopping import progress, should_stop
from ssap.search.workshop import Workshop


class Loop:
    """All that a run carries from one generation to the next. Users see it as an ``Evolution``."""

    def __init__(self, shop: Workshop, start: Plan | None, clock: Clock) -> None:
        self.shop, self.start = shop, start
        self.settings = shop.settings  # as they were at the start
        self.record = Record(clock)
        self.breeder = Breeder(shop, self.record)
        self.findings = Findings()
        self.idle = 0  # generations since the last evaluation
        self.begun = self.ended = False
        self._time_limit = shop.settings.time_limit

    def first_generation(self) -> bool:
        """Return whether a plan was found."""
        view = self.shop.context.run
        self.begun, view.progress, view.generation = True, 0.0, 0
        children = first_population(self.breeder, self._given())
        if children:
            warn_if_refill_hurts(self.shop, self.record)
            self._survive(children)
        return bool(children)

    def next_generation(self) -> bool:
        """Breed a generation, or return False if the run should stop."""
        breeder, record, view = self.breeder, self.record, self.shop.context.run
        settings = breeder.settings
        if not breeder.population or should_stop(settings, record, breeder.stall, self.idle):
            return False
        view.progress = progress(settings, record)
        view.generation = record.generation = record.generation + 1
        standing, evaluations = (record.leading, len(record.entries)), record.evaluations

        children: list[Individual] = []
        for stage in self.shop.stages:  # in the paper: crossover, mutation and improvement
            with suppress(BudgetSpent):
                children += stage(breeder, breeder.population + children)

        breeder.stall = 0 if (record.leading, len(record.entries)) > standing else breeder.stall + 1
        self.idle = 0 if record.evaluations > evaluations else self.idle + 1
        self._survive(children)
        return True

    def _survive(self, children: list[Individual]) -> None:
        with suppress(BudgetSpent):
            self.breeder.population = survivors(self.breeder, children)
        self.record.close_generation(self.breeder.population)

    def _given(self) -> list[Individual]:
        if self.start is None:
            return []
        individual = self.shop.toolbox.encode(self.start)
        self.shop.context.reseed(seed := self.breeder.seed())
        with self.breeder.counting(seed) if self.shop.has_own_code else nullcontext():
            # The profit of a given plan is known beforehand, but an own fitness is not.
            self.record.evaluations += self.shop.own_evaluate is not None
            set_fitness(self.shop.context, individual, scores_of(self.shop, individual))
        self.record.offer(individual, fitness_of(individual))
        return [individual]

    def take_in(self, population: list[Individual]) -> None:
        """Go on from the population as a user has left it, with any immigrants from another run."""
        if _is_untouched(population, self.breeder.population):
            return
        known = set(map(id, self.breeder.population))
        rated = [
            one
            for one in population
            if (id(one) in known and one.fitness.valid) or self._rate_newcomer(one)
        ]
        self.breeder.population = [one for one in rated if fitness_of(one) > -math.inf]

    def _rate_newcomer(self, one: Individual) -> bool:
        """One that brings no fitness costs an evaluation. False if none is left."""
        shop = self.shop
        if not one.fitness.valid:
            if self.breeder.evaluations_left <= 0:
                return False
            self.record.evaluations += 1
            scores = scores_of(shop, one)
        elif shop.own_evaluate is None or evaluate(shop.context, one)[0] <= RULE_BREAKER:
            scores = scores_of(shop, one)
        else:
            scores = one.fitness.wvalues
            if objectives := shop.context.objectives:
                objectives.checked(one.fitness.values)
                self.record.keep(one, scores)
        set_fitness(shop.context, one, scores)
        self.record.offer(one, scores[0])
        return True

    @contextmanager
    def serving(self, state: dict[str, Any]) -> Iterator[None]:
        """Have the toolbox serve this run. Several runs may take turns on one toolbox."""
        context, record = self.shop.context, self.record
        if (limit := self.shop.settings.time_limit) != self._time_limit:
            self._time_limit, record.clock.limit = limit, limit or math.inf
        context.enter(self.settings.seed, record.clock, self.findings)
        context.run.state, self.shop.work.draws = state, record.draws
        with self.shop.work.writing_to(record.accounts, record.has_returned, record.keep):
            try:
                yield
            finally:  # operators that are called afterwards have time again
                context.enter(self.settings.seed, Clock(), self.findings)


def _is_untouched(population: list[Individual], survivors: list[Individual]) -> bool:
    is_same = len(population) == len(survivors) and all(map(is_, population, survivors))
    return is_same and min(map(by_fitness, population), default=()) > (-math.inf,)
