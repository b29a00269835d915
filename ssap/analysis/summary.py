"""The table of results that a paper has: instances by configurations."""

from collections.abc import Iterator
from math import comb, floor, log2

import numpy as np
import pandas as pd

from ssap.analysis.comparison import Comparison
from ssap.analysis.gaps import crashed, require_one_objective, without_plan
from ssap.analysis.pairing import gap_matrix
from ssap.analysis.wording import Grid, Marked, fixed, printable
from ssap.stats.wilcoxon import holm, signed_rank

BEST, TIE, TOO_FEW, WORSE = "best", "tie", "too few runs", "worse"
BY_RANKS = "better by ranks"
SIGNS = {TIE: "†", TOO_FEW: "?", BY_RANKS: "‡"}
_ROWS = {"best": "best", "mean": "mean", "std": "SD", "seconds": "seconds"}
_COUNTS = {"no_plan": "no plan", "crashed": "crashed"}


def summary_table(runs: pd.DataFrame, comparison: Comparison | None = None) -> pd.DataFrame:
    """Give the best, mean and standard deviation of each configuration on each instance.

    Parameters
    ----------
    runs
        Rows of `load_gaps` or `add_gaps`.
    comparison
        What `compare` returned for these runs. Without it, nothing is tested.

    Returns
    -------
    pandas.DataFrame
        A row for each instance and configuration. ``best``, ``mean`` and ``std`` (of the sample)
        are of the scores of the runs with a plan, and ``seconds`` is the mean time. ``standing``
        is "best" for the lowest mean gap on the instance. By Wilcoxon's test against that one, the
        others are "worse", a "tie" or "better by ranks", or have "too few runs" to show anything.
        ``p`` is the test's p-value, with Holm's correction for all pairs on the instance.
        `to_latex` prints this table with the instances down and the configurations across.

    Raises
    ------
    InputError
        If the runs have different objectives.
    """
    require_one_objective(runs)
    cell = [runs["instance"], runs["configuration"]]
    # Each cell has a power of two as its unit, since the square of a huge penalty is no number.
    unit = 2.0 ** (np.frexp(runs["score"].abs().groupby(cell).transform("max"))[1] - 1)
    marked = runs.assign(
        no_plan=without_plan(runs),
        crashed=crashed(runs),
        seconds=runs.get("seconds", np.nan),
        unit=unit,
        scaled=runs["score"] / unit,
    )
    table = marked.groupby(cell, sort=False).agg(
        runs=("score", "size"),
        no_plan=("no_plan", "sum"),
        crashed=("crashed", "sum"),
        best=("score", "max"),
        mean=("scaled", "mean"),
        std=("scaled", "std"),
        seconds=("seconds", "mean"),
        mean_gap=("gap", "mean"),
        unit=("unit", "first"),
    )
    table[["mean", "std"]] = table[["mean", "std"]].mul(table.pop("unit"), axis=0)
    gaps = table["mean_gap"].round(9).where(table["mean"].notna())
    leads = gaps == gaps.groupby(level="instance").transform("min")
    table["p"], table["standing"] = np.nan, np.where(leads, BEST, "")
    for instance, own in runs.dropna(subset="gap").groupby("instance", sort=False):
        if comparison is not None and leads[instance].any():
            for name, p, standing in _against(leads[instance].idxmax(), own, comparison):
                table.loc[(instance, name), "p"] = p
                if pd.notna(gaps[instance, name]) and not leads[instance, name]:
                    table.loc[(instance, name), "standing"] = standing
    return table.reset_index()


def _against(
    leader: str, runs: pd.DataFrame, comparison: Comparison
) -> Iterator[tuple[str, float, str]]:
    """Test each configuration against the leader on one instance; yield its p and standing."""
    gaps = gap_matrix(runs)
    behind = {name: (gaps[name] - gaps[leader]).dropna() for name in gaps.columns.drop(leader)}
    tests = [signed_rank(differences) for differences in behind.values()]
    # The leader was picked from the data, so all pairs count. As in every table, no p-value is
    # below that of the overall test.
    corrected = holm([test.p for test in tests], comb(gaps.shape[1], 2)).clip(min=comparison.p)
    needed = seeds_needed(gaps.shape[1], comparison.alpha)
    for name, test, p in zip(behind, tests, corrected, strict=True):
        if p < comparison.alpha:
            yield name, p, WORSE if test.effect > 0 else BY_RANKS
        else:
            yield name, p, TIE if len(behind[name]) >= needed else TOO_FEW


def seeds_needed(configurations: int, alpha: float) -> int:
    """Return the fewest seeds on which losing every time is significant among all pairs."""
    return floor(log2(2 * max(comb(configurations, 2), 1) / alpha)) + 1


def is_summary(table: pd.DataFrame) -> bool:
    """Tell whether a table is `summary_table`'s, or rows of it."""
    return {"instance", "configuration", "standing", *_ROWS, *_COUNTS} <= set(table.columns)


def summary_grid(table: pd.DataFrame) -> Grid:
    """Lay the table out with a column for each configuration, and a few rows for each instance."""
    names = list(table["configuration"].unique())
    rows: list[list[str]] = []
    starts = []
    for instance, own in table.groupby("instance", sort=False):
        starts.append(len(rows))
        own = own.set_index("configuration").reindex(names)
        shown = _ROWS | {key: label for key, label in _COUNTS.items() if own[key].sum()}
        for column, label in shown.items():
            if own[column].notna().any():
                first = printable(instance) if len(rows) == starts[-1] else ""
                rows.append([first, label, *_cells(own, column)])
    numeric = [False, False, *[True] * len(names)]
    return Grid(["instance", "", *map(printable, names)], numeric, rows, 2, tuple(starts))


def _cells(own: pd.DataFrame, column: str) -> list[str]:
    """Format one statistic of all configurations on one instance."""
    values = own[column]
    decimals = 0 if column in _COUNTS else _decimals(values if column == "seconds" else own["best"])
    texts = ["" if pd.isna(value) else fixed(value, decimals) for value in values]
    if column == "best":
        highest = values >= values.max() - 1e-9
        return [Marked(text, bold=bold) for text, bold in zip(texts, highest, strict=True)]
    if column == "mean":
        return [
            Marked(text, bold=standing == BEST, sign=SIGNS.get(standing, ""))
            for text, standing in zip(texts, own["standing"], strict=True)
        ]
    return texts


def _decimals(values: pd.Series) -> int:
    """Use two decimals, or as many as show three digits of small numbers."""
    typical = values.abs().median()
    return int(np.clip(2 - np.floor(np.log10(typical)), 2, 8)) if typical > 0 else 2
