"""The exact front of the profit and one total.

The best profit under a limit on the total's score falls in steps as the limit rises. One proven
solve settles a whole step, from the limit up to its plan's score. The front is complete when no
*stretch* of limits is left open. Under a time limit, wide ones are halved first, so that there are
points all along the front when it ends.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ssap.clock import Clock
from ssap.errors import InputError, PricingTimeout
from ssap.exact.solver import ExactResult, solve_exactly
from ssap.fronts.front import Front, Point, front_of
from ssap.fronts.limits import can_be_limited, limited
from ssap.model.bounds import meets
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.rules import require_valid
from ssap.model.totals import TOLERANCE
from ssap.operators.objectives import PROFIT, Direction, Objectives

_FIRST_SHARE = 1 / 16  # of the time limit, for one solve. It doubles with each attempt
_WIDE = 1 / 8  # of the scores that the points span


class _Stretch(NamedTuple):
    """Limits from ``low`` to ``high`` under which the best profit is not yet proven."""

    attempts: int  # that ran out of time
    priority: float
    low: float
    high: float
    is_flat: bool  # the last solve below it lost no profit, and stepping along may take for ever
    ceiling: float  # the proven best profit under a lower limit


class FrontProof:
    def __init__(self, problem: Problem, objectives: Objectives, clock: Clock, seed: int) -> None:
        self._problem, self._objectives, self._clock, self._seed = problem, objectives, clock, seed
        ((self._name, counter),) = objectives.counters.items()
        if not can_be_limited(problem.instance, counter.total):
            why = "it counts a product on each of its shelves"
            raise InputError("settings", f"the exact solver cannot limit {self._name}: {why}")
        self._is_whole = counter.is_whole
        self._weight = 1 if objectives.directions[self._name] == "max" else -1
        self._points: list[Point] = []  # all that ever entered the front
        self._seconds: list[float] = []
        self._open = [_Stretch(0, 0, -math.inf, math.inf, is_flat=False, ceiling=math.inf)]
        self.interrupted = False

    def run(self, known: Iterable[Plan]) -> Front:
        """The front as far as time or Ctrl-C allows. ``known`` are valid plans to start from."""
        try:
            for plan in known:
                self._enter(plan)
            while self._open and self._clock.remaining and not self.interrupted:
                # Whatever stops a solve, its stretch stays open.
                self._open = sorted([*self._open[1:], *self._settle(self._open[0])])
        except KeyboardInterrupt:
            self.interrupted = True
        except PricingTimeout:
            pass
        stamped = zip(self._points, self._seconds, strict=True)
        entries = [(point.values.values(), 0, seconds) for point, seconds in stamped]
        directions = self._objectives.directions
        return front_of(directions, self._points, entries, complete=not self._open)

    def _settle(self, stretch: _Stretch) -> list[_Stretch]:
        """Solve under one of its limits, and return what is left open."""
        attempts, high, ceiling = stretch.attempts, stretch.high, stretch.ceiling
        limit = self._limit_in(stretch)
        found = self._solved(limit, self._clock.limit * _FIRST_SHARE * 2**attempts)
        self.interrupted = found.interrupted
        below = stretch._replace(high=self._next(limit, -1), is_flat=False)
        if found.status == "infeasible":
            return self._ranked(below)
        if found.plan is None:
            return self._ranked(stretch._replace(attempts=attempts + 1))
        point = self._enter(found.plan)
        score = min(max(self._score(point), limit), high)
        above = stretch._replace(low=self._next(score, 1))
        if found.status != "optimal":
            return self._ranked(stretch._replace(attempts=attempts + 1, high=score), above)
        if meets(point.profit, ceiling):  # so it is optimal under the lower limits too
            return self._ranked(above._replace(is_flat=True))
        return self._ranked(below, above._replace(is_flat=False, ceiling=point.profit))

    def _limit_in(self, stretch: _Stretch) -> float:
        """Its lowest, which gives the very next point, or else one that splits it."""
        low, high = stretch.low, stretch.high
        if low == -math.inf:
            return low
        scores = list(map(self._score, self._points))
        span = max(scores) - min(scores)
        if high == math.inf:
            limit = low + max(span, abs(low) / 2)
        elif stretch.is_flat or (high - low > _WIDE * span and self._clock.limit < math.inf):
            limit = (low + high) / 2
        else:
            return low
        return max(low, math.floor(limit)) if self._is_whole else limit

    def _solved(self, limit: float, seconds: float) -> ExactResult:
        problem, directions = self._problem, self._objectives.directions
        if limit > -math.inf:
            instance = limited(problem.instance, directions, {self._name: limit})
            problem = Problem(instance, problem.profit_function, self._clock)
        obeying = [point for point in self._points if self._score(point) >= limit]
        start = max(obeying, key=lambda point: point.profit).plan if obeying else None
        clock = Clock(max(min(seconds, self._clock.remaining), 1e-6))
        return solve_exactly(problem, clock, seed=self._seed, start=start)

    def _enter(self, plan: Plan) -> Point:
        profit = self._problem.profit(require_valid(self._problem.instance, plan))
        values = self._objectives.by_plain_code(plan, profit)
        point = Point({name: values[name] for name in self._objectives.directions}, plan, profit)
        score = self._score(point)
        if not any(one.profit >= profit and self._score(one) >= score for one in self._points):
            self._points.append(point)
            self._seconds.append(self._clock.seconds)
        return point

    def _score(self, point: Point) -> float:
        return self._weight * point.values[self._name]

    def _next(self, limit: float, sign: int) -> float:
        """The nearest limit above or below that the model tells from this one."""
        if math.isinf(limit):
            return limit
        if self._is_whole:
            return limit + sign
        # A sum may pass its limit by the tolerance, so twice as much rules a plan out.
        return limit + sign * max(2 * TOLERANCE, 4 * math.ulp(limit))

    @staticmethod
    def _ranked(*stretches: _Stretch) -> list[_Stretch]:
        """Those that are not empty, each with its place in the queue."""
        left = [one for one in stretches if -math.inf < one.high >= one.low]
        return [one._replace(priority=one.low - one.high) for one in left]


def require_provable(directions: Mapping[str, Direction]) -> None:
    others = [name for name in directions if name != PROFIT]
    if directions.get(PROFIT) != "max" or len(others) != 1 or ":" in others[0]:
        given = ", ".join(f"{direction} {name}" for name, direction in directions.items())
        problem = f"proves the front of max profit and one total, not of {given}"
        raise InputError("settings", f"the exact solver {problem}; use the hybrid")
