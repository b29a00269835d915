"""The runs that can be compared: those of several configurations on the same instance and seed."""

import math

import numpy as np
import pandas as pd

from ssap.analysis.gaps import axes_of, axis_levels, axis_values

BLOCK = ["instance", "repeat"]


def paired_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of a complete design: every configuration in it has met every seed in it.

    That is all runs with a gap, once an experiment has finished. Before that, it is the largest
    such design among those that take the configurations with the most runs.
    """
    known = runs.dropna(subset="gap")
    if known.empty:
        return known
    done = gap_matrix(known).notna()
    done = done[done.sum().sort_values(ascending=False, kind="stable").index]
    shared = np.logical_and.accumulate(done.to_numpy(), axis=1)
    seeds = shared.sum(axis=0)
    # One configuration, or one seed, holds no comparison.
    last = max(range(len(seeds)), key=lambda i: (i > 0 and seeds[i] > 1, (i + 1) * seeds[i], i))
    return known[
        known["configuration"].isin(done.columns[: last + 1])
        & pd.MultiIndex.from_frame(known[BLOCK]).isin(done.index[shared[:, last]])
    ]


def gap_matrix(runs: pd.DataFrame, by: str = "configuration") -> pd.DataFrame:
    """Mean gaps, with a row for each instance and repeat and a column for each value of ``by``."""
    means = runs.groupby([*BLOCK, values := axis_values(runs, by)])["gap"].mean().unstack(by)
    return means[values.unique()].round(9)


def instances_of(matrix: pd.DataFrame) -> pd.Index:
    """Return the instance of each row of a `gap_matrix`."""
    return matrix.index.get_level_values("instance")


def by_instance(matrix: pd.DataFrame) -> pd.DataFrame:
    """Average the rows of a `gap_matrix` over each instance's repeats."""
    return matrix.groupby(level="instance").mean().round(9)


def is_full_grid(runs: pd.DataFrame) -> bool:
    """Whether every combination of values is there, so that no axis is mistaken for another."""
    sizes = [len(axis_levels(runs, axis)) for axis in axes_of(runs)]
    return bool(runs["configuration"].nunique() == math.prod(sizes))
