"""The fronts of runs with several objectives, and what they attain."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ssap.analysis.gaps import require_one_objective
from ssap.analysis.traces import RUN, records_of
from ssap.errors import InputError
from ssap.stats import Floats
from ssap.study.store.results import Folder


def load_fronts(folder: Folder, runs: pd.DataFrame) -> pd.DataFrame:
    """Read the fronts of some runs with several objectives.

    Parameters
    ----------
    folder
        The results folder.
    runs
        Rows of its `load_gaps` that share their objectives.

    Returns
    -------
    pandas.DataFrame
        A row for each point, with ``configuration``, ``instance``, ``repeat`` and a column for
        each objective, such as ``max profit``. A run with no plan has one row, with no values.

    Raises
    ------
    InputError
        If the runs have different objectives, or none of them has a front.
    """
    require_one_objective(runs)
    rows, names = [], []
    for run, record in records_of(folder, runs):
        if front := record.get("front"):
            names = [f"{direction} {name}" for name, direction in front["objectives"].items()]
        points = (front and front["values"]) or [[]]
        rows += [[*(run[key] for key in RUN), *point] for point in points]
    if not any(row[len(RUN) :] for row in rows):
        raise InputError(folder, "has no front among these runs")
    blank = [math.nan] * len(names)
    return pd.DataFrame(
        [row + blank[len(row) - len(RUN) :] for row in rows], columns=[*RUN, *names]
    )


def attained(fronts: Sequence[Floats], runs: int, share: float) -> Floats:
    """Return the corners of what at least a share of so many runs attain, in two objectives.

    Both are minimised. The runs beyond those of ``fronts`` found no plan, and attain nothing.
    """
    import moocore

    needed = max(1, math.ceil(share * runs))
    if needed > len(fronts):
        return np.empty((0, 2))
    fronts = [moocore.filter_dominated(front) for front in fronts]
    sets = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
    # Half a run lower, so that no rounding can ask for one more.
    level = 100 * (needed - 0.5) / len(fronts)
    corners = moocore.eaf(np.concatenate(fronts), sets, percentiles=[level])[:, :2]
    return np.asarray(corners[np.argsort(corners[:, 0])])
