"""What the operators of one run share."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ssap.clock import Clock
from ssap.model.problem import Problem
from ssap.model.table import Ints, Table
from ssap.operators.chromosome import Individual, encode
from ssap.operators.dice import Dice, dice_from
from ssap.operators.filling import RULES, Rule

Finding = TypeVar("Finding")


class Context:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        # Operators hold on to this one object, so it is reseeded and never replaced.
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.fitness: Callable[[Individual], float]
        self.begin(seed, Clock())

    def begin(self, seed: int, clock: Clock) -> None:
        self.seed = seed
        self.clock = clock
        self.refill: Rule = RULES["hupwdr_f"]
        self._findings: dict[Callable[..., Any], Any] = {}

    @property
    def table(self) -> Table:
        return self.problem.table

    def may_evaluate(self) -> bool:
        return self.clock.remaining > 0

    def dice(self) -> Dice:
        return dice_from(self.rng)

    def reseed(self, seed: int) -> None:
        """Give a task its own stream, which is the same on whichever worker runs it."""
        self.rng.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": {"state": seed << 64 | seed, "inc": seed << 1 | 1},
            "has_uint32": 0,
            "uinteger": 0,
        }

    def once(self, find: Callable[["Context", np.random.Generator], Finding]) -> Finding:
        """What ``find`` returns, worked out once a run and from the run's seed alone."""
        if find not in self._findings:
            self._findings[find] = find(self, np.random.default_rng(self.seed))
        finding: Finding = self._findings[find]
        return finding

    def knows(self, find: Callable[..., Any]) -> bool:
        return find in self._findings

    def individual(self, choice: Ints) -> Individual:
        return Individual(encode(self.table, choice))
