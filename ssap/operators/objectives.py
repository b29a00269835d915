"""What the keys of the setting ``objectives`` stand for, and an individual's value in each."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from operator import mul
from typing import Any, Literal

import numpy as np

from ssap.errors import InputError, brief, suggestion
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.sums import total_value
from ssap.operators.counting import TotalCounter
from ssap.operators.individual import Fitnesses, Individual

PROFIT = "profit"
Direction = Literal["max", "min"]
Scores = tuple[float, ...]  # each objective's value times its weight, so that more is better
OwnObjective = Callable[[Instance, Plan], float]


class Objectives:
    """``functions`` has those that are own code, by name. An own ``evaluate`` needs none."""

    def __init__(
        self,
        directions: Mapping[str, Direction],
        instance: Instance,
        functions: Mapping[str, OwnObjective] | None = None,
    ) -> None:
        self.directions, self.instance = dict(directions), instance
        self.functions = dict(functions or {})
        self.weights = weights_of(directions)

    @cached_property
    def counters(self) -> dict[str, TotalCounter]:
        """For those that are totals. Raises InputError if a name stands for nothing."""
        require_known(self.instance, [one for one in self.directions if one not in self.functions])
        totals = {total.name: total for total in self.instance.totals}
        named = (name for name in self.directions if name in totals)
        return {name: TotalCounter(self.instance, totals[name]) for name in named}

    def fitness(self, scores: Scores = ()) -> Fitnesses:
        return Fitnesses(self.weights, scores)

    def weighted(self, numbers: Sequence[float]) -> Scores:
        """Scores from values, or values from scores."""
        return tuple(0.0 + number for number in map(mul, numbers, self.weights))  # never -0.0

    def values(self, individual: Individual, profit: float, plan: Plan | None) -> list[float]:
        """Of a valid individual. Only own functions need its plan."""
        found = {PROFIT: profit} | {
            name: count(individual) for name, count in self.counters.items()
        }
        for name, function in self.functions.items():
            assert plan is not None
            found[name] = function(self.instance, plan)
            if not _is_finite(found[name]):
                raise InputError(name, f"should return a finite number, not {brief(found[name])}")
        return [float(found[name]) for name in self.directions]

    def checked(self, returned: Any) -> list[float]:
        """What an own ``evaluate`` has returned, or InputError."""
        values = returned.tolist() if isinstance(returned, np.ndarray) else returned
        if not isinstance(values, tuple | list) or len(values) != len(self.weights):
            expected = f"{len(self.weights)} numbers, for {', '.join(self.directions)}"
            raise InputError("evaluate", f"should return {expected}, not {brief(returned)}")
        for name, weight, value in zip(self.directions, self.weights, values, strict=True):
            if not _is_finite(value) and not (
                isinstance(value, Real) and value == -weight * math.inf
            ):
                problem = f"should return a finite number for {name}, not {brief(value)}"
                raise InputError("evaluate", problem)
        return list(map(float, values))

    def by_plain_code(self, plan: Plan, profit: float) -> dict[str, float]:
        """The values of the profit and the totals, as a result reports them."""
        totals = {name: counter.total for name, counter in self.counters.items()}
        values = {name: total_value(self.instance, plan, one) for name, one in totals.items()}
        return values | ({PROFIT: profit} if PROFIT in self.directions else {})


def weights_of(objectives: Mapping[str, Direction]) -> tuple[float, ...]:
    """As DEAP has them. A value times its weight is a *score*, of which more is better."""
    return tuple(1.0 if direction == "max" else -1.0 for direction in objectives.values())


def need_climbing(directions: Mapping[str, Direction] | None) -> bool:
    """Whether there is more to them than the most profit under limits on totals."""
    if not directions:
        return False
    return directions.get(PROFIT) != "max" or any(":" in name for name in directions)


def implied(weights: Sequence[float], returned: Any, instance: Instance) -> Objectives | None:
    """DEAP's way to state several: ``evaluate`` returns a value for each weight of a fitness."""
    if not isinstance(returned, tuple | list | np.ndarray) or not 1 < len(weights) == np.size(
        returned
    ):
        return None
    directions: dict[str, Direction] = {
        f"f{number}": "min" if weight < 0 else "max"
        for number, weight in enumerate(weights, start=1)
    }
    return Objectives(directions, instance)


def require_known(instance: Instance, names: Sequence[str]) -> None:
    """Raise InputError unless each name is the profit or a total of the instance."""
    known = [PROFIT, *(total.name for total in instance.totals)]
    problems = []
    for name in (name for name in names if name not in known):
        listed = ", ".join(known[:8]) + ", ..." * (len(known) > 8)
        hint = suggestion(name, known) or f"; choose from {listed}, or give module:function"
        if name == "changes":
            hint = "; it needs today's plan: give the instance a 'current', or use --current PLAN"
        problems.append(f"objectives: {brief(name)} is no total of {instance.name}{hint}")
    if problems:
        raise InputError("settings", *problems)


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
