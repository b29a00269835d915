"""From profits to gaps, which can be averaged over instances, and their tables.

A *configuration* is a variant with a value for each grid key; an *axis* is the variant or a grid
key. All functions of this package take the frame that ``add_gaps`` returns, or any rows of it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ssap.errors import InputError
from ssap.stats import Floats
from ssap.stats.bootstrap import Interval, mean_interval

NO_PLAN_GAP = 100.0
_NEEDED = ("instance", "variant", "repeat", "status", "profit")


def generator() -> np.random.Generator:
    """For resampling. It is seeded, so that the same runs give the same report."""
    return np.random.default_rng(0)


def axes_of(runs: pd.DataFrame) -> list[str]:
    """The axes that vary. In results.csv the axes are the columns from variant up to repeat."""
    columns = list(runs.columns)
    named = columns[columns.index("variant") : columns.index("repeat")]
    return [axis for axis in named if runs[axis].nunique(dropna=False) > 1]


def add_gaps(
    results: pd.DataFrame, references: "Mapping[str, float] | pd.Series | None" = None
) -> pd.DataFrame:
    """The results with the columns ``configuration``, ``reference`` and ``gap``.

    The gap is the percentage by which a profit is below the reference. ``references`` gives a
    profit for each instance, or as a Series for each run; where it has none, the best run's serves.
    A run with no plan earns nothing, a gap of 100, and is always behind every run with a plan.
    On an instance with neither a reference nor a plan, gaps are NaN.
    """
    if missing := [column for column in _NEEDED if column not in results]:
        raise InputError("results", *(f"column '{column}' is missing" for column in missing))
    runs = results.copy()
    runs["configuration"] = _labels(runs)
    if runs.duplicated(["instance", "repeat", "configuration"]).any():
        cause = "every setting that varies needs a column between 'variant' and 'repeat'"
        raise InputError("results", f"two runs share instance, repeat and settings; {cause}")
    profit, instance = runs["profit"].astype(float), runs["instance"]
    given = references if isinstance(references, pd.Series) else instance.map(references or {})
    reference = given.astype(float).fillna(profit.groupby(instance).transform("max"))
    # Against a reference of zero, the largest loss sets the scale.
    largest = profit.abs().groupby(instance).transform("max")
    scale = reference.abs().where(reference != 0, largest.where(largest > 0, 1))
    gap = (100 * (reference - profit) / scale).round(9) + 0.0  # never minus zero
    worst = gap.groupby(instance).transform("max")
    no_plan = (worst + 1).where(worst >= NO_PLAN_GAP, NO_PLAN_GAP).where(reference.notna())
    return runs.assign(reference=reference, gap=gap.fillna(no_plan))


def _labels(runs: pd.DataFrame) -> list[str]:
    axes = axes_of(runs) or ["variant"]
    parts = [
        [str(value) if axis == "variant" else f"{axis}={value}" for value in runs[axis]]
        for axis in axes
    ]
    return [", ".join(words) for words in zip(*parts, strict=True)]


def over_seeds(values: Floats, instances: Any, alpha: float) -> Interval:
    """Column means that weigh instances equally, with intervals from resampling the seeds."""
    return mean_interval(values, pd.factorize(np.asarray(instances))[0], alpha, generator())


def gap_table(runs: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """Each configuration's runs, and mean gap with its bootstrap interval; the best comes first.

    A configuration that has not yet met every instance comes after those that have.
    """
    rows = []
    for label, own in runs.groupby("configuration", sort=False):
        known = own.dropna(subset="gap")
        mean = low = high = np.nan
        if len(known):
            interval = over_seeds(known[["gap"]].to_numpy(), known["instance"], alpha)
            mean, low, high = np.ravel(interval)
        rows.append(
            {
                "configuration": label,
                "instances": known["instance"].nunique(),
                "runs": len(own),
                "no_plan": int(own["profit"].isna().sum()),
                "mean_gap": mean,
                "low": low,
                "high": high,
                "median_gap": known["gap"].median(),
            }
            | ({"mean_seconds": own["seconds"].mean()} if "seconds" in own else {})
        )
    order = {"by": ["instances", "mean_gap"], "ascending": [False, True], "kind": "stable"}
    return pd.DataFrame(rows).sort_values(**order, ignore_index=True)


def instance_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Each instance's reference, runs and gaps, over all configurations."""
    keys = ["instance", "reference", *(["reference_kind"] if "reference_kind" in runs else [])]
    groups = runs.assign(no_plan=runs["profit"].isna()).groupby(keys, sort=False, dropna=False)
    return groups.agg(
        runs=("no_plan", "size"),
        no_plan=("no_plan", "sum"),
        best_gap=("gap", "min"),
        mean_gap=("gap", "mean"),
        worst_gap=("gap", "max"),
    ).reset_index()
