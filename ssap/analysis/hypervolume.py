"""The hypervolumes that gaps are measured to, and how a run's hypervolume grew."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ssap.study.store.fronts import Scale, stored_history
from ssap.study.store.results import Folder, listed_runs

TRUE_FRONT, JOINT_FRONT = "proven front", "all fronts together"
_MOMENTS = 40  # of a run, for each way of spacing them


def scales_in(folder: Folder, *, across_totals: bool = False) -> dict[tuple[str, str], Scale]:
    """Return the scale of each instance and objective that has a front."""
    index, runs = listed_runs(folder)
    return index.fronts.named(index.fronts.scales(runs, across_totals=across_totals))


def front_reference(runs: pd.DataFrame, scale: Scale) -> tuple[float, str]:
    """Return the hypervolume of all fronts together, and whether a run has proven it the most."""
    return scale.joint, TRUE_FRONT if runs["status"].eq("optimal").any() else JOINT_FRONT


def hypervolume_steps(record: Mapping[str, Any]) -> list[tuple[Any, Any, float]]:
    """Return the seconds, evaluations and hypervolume at some of the moments when a front grew."""
    values, evaluations, seconds = stored_history(record)
    if not (count := len(values)):
        return []
    ends = np.r_[np.linspace(1, count, _MOMENTS), np.geomspace(1, count, _MOMENTS)]
    steps = []
    for end in np.unique(ends.round().astype(int)).tolist():
        # The history has the search's own sums, which may differ in the last digits.
        volume = record["scale"].hypervolume(values[:end]) if end < count else record["fitness"]
        steps.append((seconds.item(end - 1), evaluations.item(end - 1), volume))
    return steps
