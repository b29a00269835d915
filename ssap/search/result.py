"""What a run found, and what it cost."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ssap.fronts.front import Front
from ssap.model.bounds import checked, round_up
from ssap.model.bounds import meets as meets
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.operators.objectives import weights_of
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
    unchanged: int = 0  # children equal to a parent
    moves: int = 0  # that a local search has tried without evaluating them

    def add(self, other: "Account") -> None:
        """Add another account's counts to this one."""
        self.calls += other.calls
        self.valid += other.valid
        self.better += other.better
        self.new_best += other.new_best
        self.seconds += other.seconds
        self.unchanged += other.unchanged
        self.moves += other.moves

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers send several with each child, and this is much quicker than the default.
        counts = self.calls, self.valid, self.better, self.new_best, self.seconds, self.unchanged
        return type(self), (*counts, self.moves)


@dataclass(frozen=True)
class Result:
    """What a run found, and what it cost.

    Attributes
    ----------
    instance, settings
        What was run, with every default filled in.
    status
        ``"optimal"`` and ``"infeasible"`` are proven; ``"feasible"`` has a plan, and
        ``"unknown"`` has none.
    plan, profit
        The best plan, which has passed the checker, and its profit. None without a plan.
    bound
        No valid plan earns more. None if no bound is known.
    fitness, objective
        The value that was optimised, and its name: ``"profit"``, or that of an own ``evaluate``.
        With the setting ``final_evaluations``, it is the mean of so many fresh evaluations.
    noisy
        Whether an own ``evaluate`` was seen to give one plan two fitnesses.
    seconds, generations, evaluations
        What the run spent.
    history
        A row for each generation and each new best plan, with at least ``seconds`` and ``best``.
    accounts
        By operator: its ``calls``, ``seconds`` and ``moves``, and its ``valid``, ``better``,
        ``unchanged`` and ``new_best`` children.
    interrupted
        Whether Ctrl-C ended the run.
    front
        With several objectives, the plans that no other dominates; else None. ``plan`` is then its
        first point, ``fitness`` that one's first objective, negated if it is minimised, and
        ``"optimal"`` says that the whole front is proven.
    """

    instance: Instance = field(repr=False)
    settings: Settings = field(repr=False)
    status: Status
    plan: Plan | None = field(repr=False)
    profit: float | None
    seconds: float
    bound: float | None = None
    fitness: float | None = None
    generations: int = 0
    evaluations: int = 0
    history: list[dict[str, float]] = field(default_factory=list, repr=False)
    accounts: dict[str, Account] = field(default_factory=dict, repr=False)
    interrupted: bool = False
    objective: str = "profit"
    noisy: bool = False
    front: Front | None = field(default=None, repr=False)

    @property
    def moves(self) -> int:
        """The moves that local searches have declared: work that is no evaluation."""
        return sum(account.moves for account in self.accounts.values())

    @property
    def gap(self) -> float | None:
        """How far below the bound the profit is at most, as a share of the bound."""
        if self.profit is None or self.bound is None:
            return None
        if self.profit == self.bound:
            return 0.0
        return (self.bound - self.profit) / abs(self.bound or self.profit)


def bounded(result: Result, bound: float) -> Result:
    """The result with an upper bound, and with the status that the bound proves."""
    if result.profit is None:
        return replace(result, status="infeasible") if bound == -math.inf else result
    bound = min(checked(each, result.profit) for each in (bound, result.bound) if each is not None)
    if meets(result.profit, bound):
        return replace(result, status="optimal", bound=result.profit)
    return replace(result, status="feasible", bound=round_up(bound) if bound < math.inf else None)


def with_front(result: Result, front: Front) -> Result:
    """The result of a run on several objectives. No bound on the profit speaks for a front."""
    settings = result.settings.model_copy(update={"objectives": front.objectives})
    objective = ", ".join(f"{direction} {name}" for name, direction in front.objectives.items())
    result = replace(result, settings=settings, objective=objective, front=front, bound=None)
    if not front:
        return result
    first = front[0]
    status: Status = "optimal" if front.complete else "feasible"
    fitness = float(front.values[0, 0] * weights_of(front.objectives)[0]) + 0.0
    return replace(result, status=status, plan=first.plan, profit=first.profit, fitness=fitness)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run.

    Parameters
    ----------
    result
        The run so far, with its best plan. It is kept as the attribute ``result``.
    """

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
