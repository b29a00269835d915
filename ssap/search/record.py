"""The books of a run: its best individual, its history and its operators' accounts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from deap import tools

from ssap.clock import Clock
from ssap.operators.chromosome import Individual, worth
from ssap.search.breeding import Brood
from ssap.search.result import Account


class Record:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.hall_of_fame = tools.HallOfFame(1)
        self.logbook = tools.Logbook()
        self.logbook.header = "generation", "evaluations", "seconds", "best", "mean", "worst"
        self.history: list[dict[str, float]] = []
        self.accounts: defaultdict[str, Account] = defaultdict(Account)
        self.evaluations = 0
        self.best = -math.inf
        self._statistics = tools.Statistics(worth)
        for name, function in ("best", max), ("mean", fmean), ("worst", min):
            self._statistics.register(name, function)

    def enter(self, brood: Brood, generation: int) -> None:
        self.evaluations += brood.evaluations
        for name, account in brood.accounts.items():
            self.accounts[name].add(account)
        for child, operators in brood.children:
            if worth(child) > self.best:
                self.hall_of_fame.update([child])
                self.best = worth(child)
                self._add_row(generation)
                for name in operators:
                    self.accounts[name].new_best += 1

    def close(self, generation: int, population: Sequence[Individual]) -> None:
        self._add_row(generation)
        self.logbook.record(**(self._statistics.compile(population) | self.history[-1]))

    def _add_row(self, generation: int) -> None:
        progress = {"generation": generation, "evaluations": self.evaluations}
        self.history.append({"seconds": self.clock.seconds, "best": self.best, **progress})
