"""The search for the best configuration: heats that explore under a model, and then race.

A heat first tries many configurations on a few cases each, chosen by a model of the runs so far.
Then those that the model rates best race the leader on shared cases, as in irace (López-Ibáñez et
al., Oper. Res. Perspect. 3, 2016). A grid that the budget covers is raced whole, with no model.
Every choice follows from the seed and the results, so stored runs replay a heat exactly.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from ssap.stats.friedman import contenders
from ssap.stats.wilcoxon import signed_rank
from ssap.study.experiment.design import Run
from ssap.study.experiment.space import Floats, Space
from ssap.study.tuning import sampling
from ssap.study.tuning.evidence import Evidence, shortfall
from ssap.study.tuning.surrogate import Surrogate

ALPHA = 0.05
_LEAST_CASES = 5  # before a test
_LEAST_HEAT = 100  # runs
_MOST_HEATS = 4
_MOST_LISTED = 20  # values of a range that may be raced whole
_RACING_SHARE = 0.25  # of a heat
_RIVALS = 3  # of the leader
_ROUNDS = 30  # of exploring, in the whole search
_MOST_TRIED = 400  # about; the model's time grows with the cube of this
_REFIT = 1.4  # the growth in configurations after which hyperparameters are fitted again
_PARENTS = 6

# What each run optimised, or NaN for no plan.
Evaluate = Callable[[list[Run]], Sequence[float]]


class Heat(NamedTuple):
    """How a heat ended."""

    limit: int  # of the runs so far
    spent: int
    cases: int  # on which the survivors raced
    survivors: list[int]  # the leader first


def cases_per_step(instances: int) -> int:
    """Few instances all take part in each step, so that none weighs more than another."""
    if instances > 2 * _LEAST_CASES:
        return _LEAST_CASES
    return instances * math.ceil(_LEAST_CASES / instances)


def races_whole(space: Space, instances: int, budget: int) -> bool:
    """Whether the budget pays for two steps of every configuration, and no range is fine."""
    fine = any(one.scale and one.size > _MOST_LISTED for one in space.dimensions)
    return not fine and budget >= 2 * cases_per_step(instances) * space.size


class Race:
    """A search that goes on from ``evidence`` and ``heats``, and adds to both.

    ``runnable`` says whether the settings of a configuration fit together.
    """

    def __init__(
        self,
        evidence: Evidence,
        heats: list[Heat],
        evaluate: Evaluate,
        seed: int,
        runnable: Callable[[int], bool] = lambda _: True,
    ) -> None:
        self.evidence, self.heats = evidence, heats
        self._space, self._evaluate, self._seed = evidence.space, evaluate, seed
        self._runnable = runnable
        self._step = cases_per_step(len(evidence.order))
        self._libraries = ThreadpoolController()

    @property
    def spent(self) -> int:
        return len(self.evidence.runs)

    def run(self, budget: int) -> Iterator[Heat]:
        """Go on until at most so many runs are spent, and yield after each heat."""
        whole = races_whole(self._space, len(self.evidence.order), budget)
        # Each heat ends at twice the runs of the one before.
        halvings = (
            0 if whole else min(int(math.log2(max(budget / _LEAST_HEAT, 1))), _MOST_HEATS - 1)
        )
        for limit in (budget >> halving for halving in range(halvings, -1, -1)):
            done = self.heats[-1].limit if self.heats else self.spent
            if limit - done >= max(limit // 5, 2 * self._step) or (
                limit == budget and not self.heats
            ):
                self.heats.append(self._race_all(limit) if whole else self._heat(limit, budget))
                yield self.heats[-1]

    def _race_all(self, budget: int) -> Heat:
        last = self._space.size + (self._space.defaults is not None)
        rows = self.evidence.levels(range(self._space.size))
        settled = (self._space.settled(rows, np.zeros_like(rows)) == rows).all(axis=1)
        entrants = [n for n in range(last) if n == self._space.defaults or settled[n]]
        return self._race([n for n in entrants if self._runnable(n)], budget, self._mean_gaps)

    def _heat(self, limit: int, budget: int) -> Heat:
        self._rng = np.random.default_rng([self._seed, self.spent])
        self._hyper: Floats | None = None
        self._fitted = 0
        earlier = self.heats[-1].cases if self.heats else 0
        racing = max(int(_RACING_SHARE * (limit - self.spent)), 2 * self._step, earlier)
        self._explore(limit - racing, budget)

        leader = self.heats[-1].survivors[:1] if self.heats else [self._first_leader()]
        entrants = [number for number in leader if number is not None]
        with self._libraries.limit(limits=1):
            rivals = [number for number in self._favourites() if number not in entrants]
        # No more rivals than can meet all the cases on which the leader won.
        cases = range(max(earlier, self._step))
        for rival in rivals:
            cost = len(self.evidence.missing([*entrants, rival], cases))
            if len(entrants) <= _RIVALS and cost <= max(limit - self.spent, 0):
                entrants.append(rival)
        # Only the runs that a folder held before can leave no budget for any race.
        entrants = entrants or [next(one for one in rivals if one in self.evidence.values)]
        return self._race(entrants, limit, self._expected_gaps)

    def _first_leader(self) -> int | None:
        """The defaults. A grid has none, but its point nearest to them leads while all runs tie."""
        if self._space.defaults is not None or not self.evidence.all_tie():
            return self._space.defaults
        nearest = self._space.number(self.evidence.anchor)
        return nearest if self._runnable(nearest) else None

    def _explore(self, limit: int, budget: int) -> None:
        """Try new configurations in rounds. Those of a round share their cases."""
        each = max(2, round(budget * (1 - _RACING_SHARE) / _MOST_TRIED))
        size = max(4, budget // (_ROUNDS * each))
        while (affordable := (limit - self.spent) // each) > 0:
            if len(self.evidence.values) < 2:
                first = max(2 * len(self._space.varied) + 2, 2 * size)
                chosen = self._opening(min(first, affordable))
            else:
                with self._libraries.limit(limits=1):
                    chosen = self._proposals(min(size, affordable))
            start = self.spent // (size * each) * each
            if not (runs := self.evidence.missing(chosen, range(start, start + each))):
                break
            self._perform(runs)

    def _opening(self, count: int) -> list[int]:
        known = [] if self._space.defaults is None else [self._space.defaults]
        return known + sampling.spread(self._space, count - len(known), self._runnable, self._rng)

    def _proposals(self, count: int) -> list[int]:
        model = self._model()
        tried = self.evidence.levels(self.evidence.values)
        parents = tried[np.argsort(model.tried_scores().round(9), kind="stable")[:_PARENTS]]
        return sampling.promising(self._space, model, parents, count, self._runnable, self._rng)

    def _favourites(self) -> list[int]:
        """The model's own optimum, and then the configurations tried, the best first."""
        if len(self.evidence.values) < 2:
            return self._opening(_RIVALS + 1)
        model, tried = self._model(), list(self.evidence.values)
        ranked = [tried[row] for row in np.argsort(model.tried_scores().round(9), kind="stable")]
        start, spare = self.evidence.levels(ranked[:1])[0], self.evidence.nearest
        optimum = self._space.number(sampling.descended(self._space, model, start, spare))
        return list(dict.fromkeys([optimum, *ranked] if self._runnable(optimum) else ranked))

    def _model(self) -> Surrogate:
        if (count := len(self.evidence.values)) >= _REFIT * self._fitted:
            self._hyper, self._fitted = None, count
        model = Surrogate(self._space, self.evidence.observations(), self._hyper)
        self._hyper = model.hyper
        return model

    def _race(self, alive: list[int], limit: int, rate: Callable[[list[int], int], Floats]) -> Heat:
        """Race until one is left or the runs reach ``limit``. ``rate`` orders the survivors."""
        last = self.heats[-1] if self.heats else Heat(0, 0, 0, [])
        cases = 0
        while len(alive) > 1 or not cases:
            wanted = self.evidence.missing(alive, range(cases + self._step))
            if wanted and self.spent + len(wanted) > limit:
                break
            self._perform(wanted)
            cases += self._step
            kept = undefeated(self.evidence.matrix(alive, range(cases)))
            # The leader stays until its rivals have met all the cases on which it won.
            safe = last.survivors[:1] if cases < last.cases else []
            alive = [one for one, keep in zip(alive, kept, strict=True) if keep or one in safe]
        if cases < last.cases:
            return Heat(limit, self.spent, last.cases, last.survivors[:1])
        order = np.argsort(rate(alive, cases).round(9), kind="stable") if cases else [0]
        survivors = [alive[index] for index in order]
        return Heat(limit, self.spent, cases, self._ties_broken(survivors, cases))

    def _ties_broken(self, survivors: list[int], cases: int) -> list[int]:
        """Of those that tie with the first on every case, the one that changes least leads."""
        gaps = shortfall(self.evidence.matrix(survivors, range(cases)))
        tied = [one for one, own in zip(survivors, gaps.T, strict=True) if all(own == gaps[:, 0])]
        changes = (self.evidence.levels(tied) != self.evidence.anchor).sum(axis=1)
        leader = self._space.defaults if self._space.defaults in tied else tied[changes.argmin()]
        return [leader, *(one for one in survivors if one != leader)]

    def _mean_gaps(self, alive: list[int], cases: int) -> Floats:
        return np.asarray(shortfall(self.evidence.matrix(alive, range(cases))).mean(axis=0))

    def _expected_gaps(self, alive: list[int], _: int) -> Floats:
        """By the model, which weighs the race's runs together with those of similar settings."""
        with self._libraries.limit(limits=1):
            scores = dict(zip(self.evidence.values, self._model().tried_scores(), strict=True))
        return np.array([scores[one] for one in alive])

    def _perform(self, runs: list[Run]) -> None:
        for run, value in zip(runs, self._evaluate(runs) if runs else (), strict=True):
            self.evidence.add(run, value)


def undefeated(values: Floats) -> list[bool]:
    """Which columns stay in a race, given a row for each case.

    Friedman's test decides among three or more, and Wilcoxon's between two. Both look at ranks,
    so many tiny losses could outweigh one heavy win; therefore the best mean always stays.
    """
    gaps = shortfall(values)
    if gaps.shape[1] == 2:
        p, effect = signed_rank(gaps[:, 0] - gaps[:, 1])
        kept = [p >= ALPHA or effect < 0, p >= ALPHA or effect > 0]
    else:
        kept = contenders(gaps, ALPHA).tolist()
    kept[int(np.argmin(gaps.mean(axis=0)))] = True
    return kept
