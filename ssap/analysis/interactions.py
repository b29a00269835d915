"""Whether the effect of one axis of a full grid depends on the value of another."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ssap.analysis.gaps import axes_of, axis_levels, axis_values, generator
from ssap.analysis.pairing import BLOCK
from ssap.analysis.wording import decimal, p_value
from ssap.stats import Floats
from ssap.stats.interaction import aligned_ranks, interaction_p

TEST = "aligned ranks"


class Crossing:
    """The mean gaps over two axes: a table for each paired seed, averaged over the other axes."""

    def __init__(self, runs: pd.DataFrame, one: str, other: str) -> None:
        self.axes = one, other
        self.levels = [axis_levels(runs, axis) for axis in self.axes]
        seeds = runs.groupby(BLOCK, sort=False).ngroup().to_numpy()
        codes = [
            pd.Index(levels).get_indexer(axis_values(runs, axis))
            for axis, levels in zip(self.axes, self.levels, strict=True)
        ]
        shape = seeds.max() + 1, *map(len, self.levels)
        cells = np.ravel_multi_index((seeds, *codes), shape)
        self._tables = (np.bincount(cells, runs["gap"]) / np.bincount(cells)).reshape(shape)
        self._instances = pd.factorize(runs.drop_duplicates(BLOCK)["instance"])[0]

    @property
    def means(self) -> Floats:
        """The mean table, in which instances weigh the same."""
        weights = 1 / np.bincount(self._instances)[self._instances]
        return np.asarray(np.average(self._tables, axis=0, weights=weights))

    @property
    def ranks(self) -> Floats:
        """What the test works with."""
        return aligned_ranks(self._tables, self._instances)


def interaction_tests(paired: pd.DataFrame) -> list[dict[str, Any]]:
    """Test each two axes of a full grid."""
    return [
        {
            "subject": subject,
            "test": TEST,
            "p_raw": interaction_p(Crossing(paired, *pair).ranks, generator()),
        }
        for subject, pair in _pairs(paired).items()
    ]


def interacting(
    paired: pd.DataFrame, tests: pd.DataFrame, alpha: float
) -> dict[tuple[str, str], float]:
    """Return the p-value of each two axes that interact, the surest first.

    The axis that shows less by itself comes first, since its effect is the one that is overlooked.
    """
    alone, pairs = dict(zip(tests["subject"], tests["p_raw"], strict=True)), _pairs(paired)
    found = tests[(tests["test"] == TEST) & (tests["p"] < alpha)].sort_values("p", kind="stable")
    interactions = {}
    for test in found.itertuples():
        one, other = pairs[test.subject]
        interactions[(one, other) if alone[one] > alone[other] else (other, one)] = test.p
    return interactions


def _pairs(paired: pd.DataFrame) -> dict[str, tuple[str, str]]:
    return {f"{one} x {other}": (one, other) for one, other in combinations(axes_of(paired), 2)}


def in_words(crossing: Crossing, p: float) -> str:
    """Name an interaction, and give the two changes of the first axis that differ most."""
    (one, other), (rows, columns) = crossing.axes, crossing.levels
    ranks, means = crossing.ranks.mean(axis=0), crossing.means
    start, end = max(
        combinations(range(len(rows)), 2), key=lambda two: np.ptp(ranks[two[1]] - ranks[two[0]])
    )
    by_ranks, by_means = ranks[end] - ranks[start], means[end] - means[start]
    ends = by_ranks.argmax(), by_ranks.argmin()
    changes = " and ".join(
        f"{_change(by_means[column])} where {other} is {columns[column]}" for column in ends
    )
    text = (
        f"The effect of {one} depends on {other}: they interact ({p_value(p)}). When {one} goes "
        f"from {rows[start]} to {rows[end]}, the mean gap {changes}."
    )
    if by_means[ends[0]] <= by_means[ends[1]]:
        text += " A few extreme runs decide these means; by ranks the difference is the other way."
    return text


def _change(points: float) -> str:
    if (size := decimal(abs(points))) == decimal(0):
        return "stays the same"
    return f"{'rises' if points > 0 else 'falls'} by {size} points"
