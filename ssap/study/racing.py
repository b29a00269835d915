"""Iterated F-race over a grid, after irace (López-Ibáñez et al., Oper. Res. Perspect. 3, 2016).

Configurations run side by side on a few seeds at a time, and those that Friedman's test finds worse
than the leader drop out. If the budget cannot race the whole grid, a first race takes an even
sample, and each later one sets the best so far against untried neighbours of theirs.
Every choice follows from the generator and the profits, so stored runs replay a race exactly.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ssap.stats import Floats
from ssap.stats.friedman import contenders
from ssap.study.design import Run
from ssap.study.sampling import Grid

ALPHA = 0.05
_LEAST_SEEDS = 5  # before a test
_NO_PLAN = 100.0  # percent behind

# The profit of each run, or NaN for no plan.
Evaluate = Callable[[list[Run]], Sequence[float]]


def seeds_per_step(instances: int) -> int:
    """Few instances all take part in each step, so that none weighs more than another."""
    if instances > 2 * _LEAST_SEEDS:
        return _LEAST_SEEDS
    return instances * math.ceil(_LEAST_SEEDS / instances)


class Race:
    def __init__(
        self, grid: Grid, instances: int, evaluate: Evaluate, rng: np.random.Generator
    ) -> None:
        self._grid, self._evaluate, self._rng = grid, evaluate, rng
        self._instances = rng.permutation(instances).tolist()
        self._step = seeds_per_step(instances)
        # All configurations meet the same seeds in the same order.
        self.profits: dict[int, list[float]] = {}
        self.spent = 0
        self.survivors: list[int] = []  # the best first

    def run(self, budget: int) -> None:
        """Spend at most so many runs, which must pay for one step of two configurations."""
        if budget >= 2 * self._step * self._grid.size:
            self._heat(list(range(self._grid.size)), budget, 1)
            return
        # As in irace: this many heats are planned, and this many survive each.
        planned = keep = 2 + int(math.log2(self._grid.dimensions))
        for heat in itertools.count():
            left, elite = budget - self.spent, self.survivors[:keep]
            share = max(left // max(planned - heat, 1), 2 * self._step)
            # Later heats have fewer and closer rivals, which need more seeds.
            count = share // (self._step * (2 + min(heat, 4))) - len(elite)
            if heat < planned or len(elite) == 1:  # else the rest goes to parting the elite
                count = max(count, 1)
            if elite:
                rivals = self._grid.near(elite, self.profits, count, heat, self._rng)
            else:
                rivals = self._grid.spread(max(count, 2), self._rng)
            if not rivals or share > left:
                break
            self._heat(elite + rivals, self.spent + share, keep)
        self._heat(self.survivors[:keep], budget, 1)

    def _heat(self, alive: list[int], limit: int, enough: int) -> None:
        """Race until only ``enough`` are left, or the next step would spend beyond the limit."""
        seeds = 0
        while True:
            wanted = [
                (configuration, seed)
                for configuration in alive
                for seed in range(len(self.profits.get(configuration, ())), seeds + self._step)
            ]
            if wanted and (self.spent + len(wanted) > limit or (seeds and len(alive) <= enough)):
                break
            self._perform(wanted)
            seeds += self._step
            kept = contenders(np.nan_to_num(-self._matrix(alive, seeds), nan=np.inf), ALPHA)
            # A survivor of an earlier heat stays until its rivals have met all of its seeds.
            alive = [
                c for c, k in zip(alive, kept, strict=True) if k or len(self.profits[c]) > seeds
            ]
        behind = shortfall(self._matrix(alive, seeds)).mean(axis=0)
        self.survivors = [alive[index] for index in np.argsort(behind, kind="stable")]

    def _perform(self, wanted: list[tuple[int, int]]) -> None:
        count = len(self._instances)
        runs = [Run(self._instances[s % count], c, s // count + 1) for c, s in wanted]
        for run, profit in zip(runs, self._evaluate(runs) if runs else (), strict=True):
            self.profits.setdefault(run.configuration, []).append(profit)
        self.spent += len(runs)

    def _matrix(self, configurations: list[int], seeds: int) -> Floats:
        rows = [self.profits[configuration][:seeds] for configuration in configurations]
        return np.array(rows, dtype=float).T.round(9)

    def behind_leader(self, configuration: int) -> float:
        """In percent of profit, on the seeds that both ran."""
        pair = [self.survivors[0], configuration]
        seeds = min(len(self.profits[c]) for c in pair)
        leader, own = shortfall(self._matrix(pair, seeds)).mean(axis=0)
        return float(own - leader)


def shortfall(profits: Floats) -> Floats:
    """The percentage by which each profit is below the best of its row. No plan is worst."""
    best = np.fmax.reduce(profits, axis=1, keepdims=True)
    size = np.fmax.reduce(np.abs(profits), axis=1, keepdims=True)
    behind = 100 * (best - profits) / np.where(size > 0, size, 1)
    worst = np.fmax.reduce(behind, axis=1, keepdims=True)
    return np.where(np.isnan(behind), np.fmax(_NO_PLAN, worst + 1), behind)
