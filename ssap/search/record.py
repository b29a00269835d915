"""The record of a run: its best individual, its history and its operators' accounts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from numbers import Real

import numpy as np
from deap import tools

from ssap.clock import Clock
from ssap.errors import InputError, brief
from ssap.fronts.archive import Archive
from ssap.fronts.front import Front, Point, front_of
from ssap.model.rules import require_valid
from ssap.operators.chromosome import count_differing
from ssap.operators.individual import Individual, fitness_of
from ssap.operators.objectives import Scores
from ssap.operators.own_rules import RULE_BREAKER, widened
from ssap.search.draws import Draws
from ssap.search.noise import with_fresh_fitness
from ssap.search.result import Account, Result, bounded, with_front
from ssap.search.settings import Settings
from ssap.search.workshop import Workshop

_OF_ANY_RUN = ("generation", "evaluations", "seconds", "best")
_COLUMNS = (*_OF_ANY_RUN, "mean", "worst", "diversity")


class Record:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.hall_of_fame = tools.HallOfFame(1)
        self.logbook = tools.Logbook()
        self.logbook.header = _COLUMNS
        self.history: list[dict[str, float]] = []
        self.accounts: defaultdict[str, Account] = defaultdict(Account)
        self.has_returned: set[str] = set()  # the operators that have ever returned a child
        self.generation = 0
        self.evaluations = 0
        self.best = -math.inf  # of the plans that obey every rule
        self.leading = -math.inf  # of all plans; below `best` only while none obeys own rules
        self.bound = math.inf
        self.draws = Draws()
        # Under several objectives: the front, and each entry's scores, evaluations and seconds.
        self.archive = Archive()
        self.entries: list[tuple[Scores, int, float]] = []

    def offer(self, individual: Individual, fitness: float, operators: Iterable[str] = ()) -> None:
        """Keep an individual if it is the best so far."""
        if fitness <= self.leading:
            return
        self.leading = fitness
        if fitness > RULE_BREAKER:
            self.best = fitness
            self.hall_of_fame.clear()
            self.hall_of_fame.insert(individual)
            self.add_row()
            self._credit(() if self.entries else operators)

    def keep(self, individual: Individual, scores: Scores, operators: Iterable[str] = ()) -> None:
        """Add a valid individual to the front, unless a point is as good in every objective."""
        if self.archive.admit(individual, scores):
            self.entries.append((scores, self.evaluations, self.clock.seconds))
            self.offer(individual, scores[0])
            self._credit(operators)

    def _credit(self, operators: Iterable[str]) -> None:
        for name in dict.fromkeys(operators):
            self.accounts[name].new_best += 1

    def add_row(self) -> None:
        progress = {"generation": self.generation, "evaluations": self.evaluations}
        self.history.append({"seconds": self.clock.seconds, "best": widened(self.best), **progress})

    def close_generation(self, population: Sequence[Individual]) -> None:
        self.add_row()
        valid = [value for value in map(fitness_of, population) if value > RULE_BREAKER]
        mean, worst = _mean_and_worst(valid)
        self.history[-1] |= {"mean": mean} if valid else {}
        self.history[-1]["diversity"] = diversity(population)
        self.logbook.append(self.history[-1] | {"mean": mean, "worst": worst})

    def log(self, values: Mapping[str, float]) -> None:
        """Add columns to the last row."""
        for name, value in values.items():
            # An own algorithm keeps no logbook, so it may describe its population itself.
            if name in (_COLUMNS if self.logbook else _OF_ANY_RUN):
                raise InputError("log", f"'{name}' is a column of the run's own; choose another")
            if not isinstance(value, Real | np.bool_):
                raise InputError("log", f"{name} should be a number, not {brief(value)}")
        numbers = {name: float(value) for name, value in values.items()}
        for rows in self.history, self.logbook:
            if rows:
                rows[-1].update(numbers)
        self.logbook.header = tuple(dict.fromkeys((*self.logbook.header, *numbers)))

    def result(
        self, shop: Workshop, settings: Settings, chosen: Individual | None = None
    ) -> Result:
        """``chosen`` takes the place of the best individual."""
        problem, own = shop.context.problem, shop.own_evaluate
        if chosen is None and self.hall_of_fame:
            chosen = self.hall_of_fame[0]
        plan = None
        if chosen is not None:
            plan = require_valid(problem.instance, shop.toolbox.plan(chosen))
        profit = None if plan is None else problem.profit(plan)
        result = Result(
            instance=problem.instance,
            settings=settings,
            status="unknown" if plan is None else "feasible",
            plan=plan,
            profit=profit,
            seconds=self.clock.seconds,
            fitness=profit if plan is None or own is None else widened(self.best),
            generations=self.generation,
            evaluations=self.evaluations,
            history=list(map(dict, self.history)),
            accounts={name: copy(one) for name, one in sorted(self.accounts.items())},
            objective="profit" if own is None else settings.operators.get("evaluate", "evaluate"),
            noisy=self.draws.differ,
        )
        result = bounded(result, self.bound)
        if shop.context.objectives:
            return with_front(result, self._front(shop))
        return result if chosen is None else with_fresh_fitness(result, shop, chosen)

    def _front(self, shop: Workshop) -> Front:
        problem, objectives, points = shop.context.problem, shop.context.objectives, []
        assert objectives is not None
        for individual, scores in self.archive.items():
            plan = require_valid(problem.instance, shop.toolbox.plan(individual))
            values = dict(zip(objectives.directions, objectives.weighted(scores), strict=True))
            profit = problem.profit(plan)
            if shop.own_evaluate is None:  # else the keys are only names
                values |= objectives.by_plain_code(plan, profit)
            points.append(Point(values, plan, profit))
        entries = [(objectives.weighted(entry[0]), *entry[1:]) for entry in self.entries]
        return front_of(objectives.directions, points, entries)


def _mean_and_worst(fitnesses: list[float]) -> tuple[float, float]:
    if not fitnesses:
        return math.nan, math.nan
    if (worst := min(fitnesses)) == widened(worst):
        return math.fsum(fitnesses) / len(fitnesses), worst
    return sum(widened(one) / len(fitnesses) for one in fitnesses), widened(worst)


def diversity(population: Sequence[Individual]) -> float:
    """The share of products whose facings differ from the first individual's, on average."""
    if len(population) < 2:
        return 0.0
    first, *others = population
    differing = sum([count_differing(first.genes, other.genes) for other in others])
    return differing / (len(others) * len(first))
