"""What each axis of a full grid does to the gap."""

import math
from itertools import combinations

import pandas as pd

from ssap.analysis.gaps import axes_of, axis_levels, axis_values, over_seeds, require_one_objective
from ssap.analysis.pairing import (
    BLOCK,
    by_instance,
    gap_matrix,
    instances_of,
    is_full_grid,
    paired_runs,
)
from ssap.errors import InputError

NOISE = "run-to-run noise"


def _grid_runs(runs: pd.DataFrame) -> pd.DataFrame:
    require_one_objective(runs)
    paired = paired_runs(runs)
    if not axes_of(paired) or not is_full_grid(paired):
        raise InputError("results", "effects need runs of every combination of the axes' values")
    return paired


def effect_table(runs: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """Give the mean gap at each value of each axis of a grid.

    Parameters
    ----------
    runs
        Rows of `load_gaps` that cover every combination of the axes' values.
    alpha
        ``low`` and ``high`` bound a bootstrap interval at the level ``1 - alpha``.

    Returns
    -------
    pandas.DataFrame
        A row for each value. Its ``effect`` is its mean gap minus that of all runs. The interval
        is that of the effect, which paired seeds make much tighter than that of the gap.

    Raises
    ------
    InputError
        If a combination has no runs, or the runs have different objectives.
    """
    paired = _grid_runs(runs)
    tables = []
    for axis in axes_of(paired):
        gaps = gap_matrix(paired, axis)[axis_levels(paired, axis)]
        centred = gaps.sub(gaps.mean(axis=1), axis=0).to_numpy()
        effect, low, high = over_seeds(centred, instances_of(gaps), alpha)
        values = {"axis": axis, "value": list(gaps.columns)}
        means = {"mean_gap": by_instance(gaps).mean().to_numpy(), "effect": effect}
        tables.append(pd.DataFrame(values | means | {"low": low, "high": high}))
    return pd.concat(tables, ignore_index=True)


def variance_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Split the variance of the gaps within instances by its source (an analysis of variance).

    Parameters
    ----------
    runs
        Rows of `load_gaps` that cover every combination of the axes' values.

    Returns
    -------
    pandas.DataFrame
        A row for each source, with its ``share`` in percent. ``by_chance`` is the share that a
        source with no effect would get from its degrees of freedom alone.

    Raises
    ------
    InputError
        If a combination has no runs, or the runs have different objectives.
    """
    paired = _grid_runs(runs)
    axes = axes_of(paired)
    gap = paired["gap"] - paired.groupby("instance")["gap"].transform("mean")

    codes = {key: pd.factorize(axis_values(paired, key))[0] for key in (*BLOCK, *axes)}

    def between(*keys: str) -> float:
        means = gap.groupby([codes[key] for key in keys]).transform("mean")
        return float((means**2).sum())

    sizes = {axis: int(codes[axis].max()) + 1 for axis in axes}
    cells, instances = math.prod(sizes.values()), paired["instance"].nunique()
    seeds = len(paired) // cells
    sources = {axis: (between(axis), sizes[axis] - 1) for axis in axes}
    for one, other in combinations(axes, 2):
        squares = between(one, other) - sources[one][0] - sources[other][0]
        sources[f"{one} x {other}"] = (squares, sources[one][1] * sources[other][1])
    squares, freedom = map(sum, zip(*sources.values(), strict=True))
    sources["higher interactions"] = (between(*axes) - squares, cells - 1 - freedom)
    specific = between("instance", *axes) - between(*axes)
    sources["configuration x instance"] = (specific, (cells - 1) * (instances - 1))
    sources["seed"] = (between(*BLOCK), seeds - instances)
    total = float((gap**2).sum())
    noise, noise_freedom = total - sum(s for s, _ in sources.values()), seeds - instances
    sources[NOISE] = (noise, noise_freedom * (cells - 1))

    rows = [(name, df, max(squares, 0.0)) for name, (squares, df) in sources.items() if df]
    table = pd.DataFrame(rows, columns=["source", "freedom", "share"])
    table["share"] *= 100 / total if total > 1e-15 else 0
    per_freedom = (table["share"] / table["freedom"])[table["source"] == NOISE].mean()
    table["by_chance"] = (table["freedom"] * per_freedom).where(table["source"] != NOISE)
    return table
