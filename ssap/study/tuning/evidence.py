"""The results of a race so far.

A case is one instance with one seed. Cases are numbered so that any stretch of them spreads evenly
over the instances, and configurations are compared on the cases that they share.
"""

from collections.abc import Collection, Iterable, Sequence
from copy import copy

import numpy as np
from scipy import sparse

from ssap.study.experiment.design import Run
from ssap.study.experiment.space import Floats, Levels, Space
from ssap.study.tuning.surrogate import Observations

_NO_PLAN = 100.0  # percent behind
_MOST_BEHIND = 200.0  # percent; no two other values are further apart
_PENALTY = 1000  # a loss of so many times the best value


class Evidence:
    """``nearest`` has the level of each dimension that is nearest to the default settings."""

    def __init__(self, space: Space, instances: int, seed: int, nearest: Sequence[int]) -> None:
        self.space = space
        self.nearest: Levels = np.array(nearest)
        self.anchor: Levels = space.settled(self.nearest[None], self.nearest)[0]
        self.order: list[int] = np.random.default_rng(seed).permutation(instances).tolist()
        # What each run optimised, or NaN for no plan: by configuration, then by case.
        self.values: dict[int, dict[int, float]] = {}
        self.runs: list[Run] = []

    def run_of(self, configuration: int, case: int) -> Run:
        repeat, place = divmod(case, len(self.order))
        return Run(self.order[place], configuration, repeat + 1)

    def add(self, run: Run, value: float) -> None:
        self.values.setdefault(run.configuration, {})[self._case_of(run)] = value
        self.runs.append(run)

    def revise(self, values: Sequence[float | None]) -> None:
        """Give the runs so far new values, in their order."""
        for run, value in zip(self.runs, values, strict=False):
            self.values[run.configuration][self._case_of(run)] = np.nan if value is None else value

    def part(self, runs: int, left_out: Collection[int]) -> "Evidence":
        """The first so many runs, less those of some configurations."""
        part = copy(self)
        part.values, part.runs = {}, []
        for run in self.runs[:runs]:
            if run.configuration not in left_out:
                part.add(run, self.values[run.configuration][self._case_of(run)])
        return part

    def _case_of(self, run: Run) -> int:
        return (run.repeat - 1) * len(self.order) + self.order.index(run.instance)

    def missing(self, configurations: Iterable[int], cases: Sequence[int]) -> list[Run]:
        return [
            self.run_of(configuration, case)
            for configuration in configurations
            for case in cases
            if case not in self.values.get(configuration, ())
        ]

    def matrix(self, configurations: Sequence[int], cases: Sequence[int]) -> Floats:
        """A row for each case and a column for each configuration."""
        rows = [[self.values[one][case] for one in configurations] for case in cases]
        return np.array(rows, dtype=float).reshape(len(cases), len(configurations))

    def behind(self, configuration: int, leader: int) -> float:
        """In percent, on the cases that both ran; NaN if there is none."""
        if not (cases := sorted(self.values[configuration].keys() & self.values[leader])):
            return np.nan
        ahead, own = shortfall(self.matrix([leader, configuration], cases)).mean(axis=0)
        return float(own - ahead)

    def all_tie(self) -> bool:
        """Whether configurations have met on some case, and none has differed from another."""
        outcomes = [(case, str(one)) for own in self.values.values() for case, one in own.items()]
        return len(set(outcomes)) == len(dict(outcomes)) < len(outcomes)

    def levels(self, configurations: Iterable[int]) -> Levels:
        defaults, levels = self.space.defaults, self.space.levels
        return np.array([self.anchor if one == defaults else levels(one) for one in configurations])

    def observations(self) -> Observations:
        """Each configuration's mean gap to the best run on each instance."""
        counts = np.array([len(runs) for runs in self.values.values()])
        rows = np.repeat(np.arange(len(counts)), counts)
        cases = np.array([case for runs in self.values.values() for case in runs])
        values = np.array([value for runs in self.values.values() for value in runs.values()])
        places, shares = cases % len(self.order), 1 / counts[rows]
        gaps = np.empty(len(values))
        for place in np.unique(places):
            gaps[places == place] = shortfall(values[None, places == place])[0]
            if np.isnan(values[places == place]).all():  # then it tells nothing about any of them
                gaps[places == place] = 0
        return Observations(
            self.levels(self.values),
            np.bincount(rows, gaps * shares).astype(float),
            sparse.csr_array((shares, (rows, cases))),
            sparse.csr_array((shares, (rows, places))),
            np.array([one == self.space.defaults for one in self.values], dtype=float),
        )


def shortfall(values: Floats) -> Floats:
    """The percentage by which each value is below the best of its row. No plan is worst."""
    best = np.fmax.reduce(values, axis=1, keepdims=True)
    # A huge penalty must not set the scale, or all other values would tie.
    is_penalty = (values / _PENALTY < -np.abs(best)) & (best != 0)
    values = np.where(is_penalty, best, values)
    size = np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
    size = np.where(size > 0, size, 1)
    behind = np.where(is_penalty, _MOST_BEHIND, (100 * (best / size - values / size)).round(9))
    worst = np.fmax.reduce(behind, axis=1, keepdims=True)
    return np.where(np.isnan(behind), np.fmax(_NO_PLAN, worst + 1), behind)
