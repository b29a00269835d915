"""What the operators of one run share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ssap.clock import Clock
from ssap.model.problem import Problem
from ssap.model.table import Ints, Table
from ssap.operators.chromosome import encode
from ssap.operators.individual import Individual
from ssap.operators.objectives import Objectives
from ssap.operators.own_rules import OwnRule
from ssap.operators.random_state import RandomState, random_state_from

Finding = TypeVar("Finding")
UNLIMITED = sys.maxsize


class Findings(dict[Callable[..., Any], Any]):
    """What a run has worked out once, by the function that found it."""

    # A class of its own, since a pickler cannot be told to leave a plain dict out.


@dataclass
class RunView:
    """What own code with a parameter named ``run`` is given."""

    generation: int = 0
    progress: float = 0.0  # the share of the budget that is spent
    state: dict[str, Any] = field(default_factory=dict)


class Context:
    def __init__(self, problem: Problem, seed: int, rules: tuple[OwnRule, ...] = ()) -> None:
        self.problem = problem
        self.rules = rules
        self.objectives: Objectives | None = None  # if there are several
        # Own operators hold on to these two objects, so they are changed and never replaced.
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.run = RunView()
        # The fitness that the run optimises. Each call counts as an evaluation.
        self.fitness: Callable[[Individual], float]
        self.enter(seed, Clock(), Findings())

    def enter(self, seed: int, clock: Clock, findings: Findings) -> None:
        """Serve a run from now on."""
        self.seed = seed
        self.clock = clock
        self.findings = findings
        self.evaluations_left = UNLIMITED
        self.moves = 0  # that local searches have tried, and that are on no account yet
        self.escalation = 0  # 0 while the run gains; in a stall, a random number for each family
        self.refills = True  # False while repair is only to vouch for a finished plan
        self._own_random_state: RandomState | None = None

    @property
    def table(self) -> Table:
        return self.problem.table

    def may_evaluate(self) -> bool:
        return self.evaluations_left > 0 and self.clock.remaining > 0

    def random_state(self) -> RandomState:
        return (
            random_state_from(self.rng)
            if self._own_random_state is None
            else self._own_random_state
        )

    def reseed(self, seed: int) -> None:
        """Give an operator its own streams, which are the same on whichever worker runs it."""
        self.seed_rng(seed)
        self.seed_random_state(seed)

    def seed_random_state(self, seed: int) -> None:
        """Give kernels one stream of their own, until the run enters again."""
        if self._own_random_state is None:
            self._own_random_state = np.empty(1, np.uint64)
        self._own_random_state[0] = seed

    def seed_rng(self, seed: int) -> None:
        self.rng.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": {"state": seed << 64 | seed, "inc": seed << 1 | 1},
            "has_uint32": 0,
            "uinteger": 0,
        }

    def once(self, find: Callable[["Context", np.random.Generator], Finding]) -> Finding:
        """What ``find`` returns, worked out once a run and from the run's seed alone."""
        if find not in self.findings:
            self.findings[find] = find(self, np.random.default_rng(self.seed))
        finding: Finding = self.findings[find]
        return finding

    def knows(self, find: Callable[..., Any]) -> bool:
        return find in self.findings

    def individual(self, choice: Ints) -> Individual:
        return Individual(encode(self.table, choice))
