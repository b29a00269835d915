"""What a run found, and what it cost."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.search.settings import Settings

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(slots=True)
class Account:
    """What one operator did in a run."""

    calls: int = 0
    valid: int = 0  # children that obeyed every rule, after repair if that is on
    better: int = 0  # children better than all their parents
    new_best: int = 0
    seconds: float = 0.0

    def add(self, other: "Account") -> None:
        self.calls += other.calls
        self.valid += other.valid
        self.better += other.better
        self.new_best += other.new_best
        self.seconds += other.seconds


@dataclass(frozen=True)
class Result:
    instance: Instance = field(repr=False)
    settings: Settings = field(repr=False)  # with every default filled in
    status: Status
    plan: Plan | None = field(repr=False)  # has passed the plain checker
    profit: float | None
    seconds: float
    bound: float | None = None  # no valid plan earns more
    fitness: float | None = None  # the plan's value under an own `evaluate`, else its profit
    generations: int = 0
    evaluations: int = 0
    # A row per generation or new best plan, with at least `seconds` and `best`.
    history: list[dict[str, float]] = field(default_factory=list, repr=False)
    accounts: dict[str, Account] = field(default_factory=dict, repr=False)
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        """How far below the bound the profit is at most, as a share of the bound."""
        if self.profit is None or self.bound is None:
            return None
        if self.profit >= self.bound:
            return 0.0
        return (self.bound - self.profit) / abs(self.bound or self.profit)


def bounded(result: Result, bound: float) -> Result:
    """The result with an upper bound, and with the status that the bound proves."""
    if result.profit is None:
        return replace(result, status="infeasible") if bound == -math.inf else result
    if meets(result.profit, bound):
        return replace(result, status="optimal", bound=result.profit)
    known = math.inf if result.bound is None else result.bound
    return replace(result, bound=bound) if bound < known else result


def meets(profit: float, bound: float) -> bool:
    return profit >= bound or math.isclose(profit, bound, rel_tol=1e-9)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. ``result`` holds the best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
