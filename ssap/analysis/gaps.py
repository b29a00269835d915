"""Turns profits and fitnesses into gaps, which can be averaged over instances.

A *configuration* is a variant with a value for each grid key; an *axis* is the variant or a grid
key. All functions of this package take the frame that ``add_gaps`` returns, or any rows of it.
"""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ssap.analysis.wording import is_numeric
from ssap.errors import InputError
from ssap.stats import Floats
from ssap.stats.bootstrap import Interval, mean_interval
from ssap.study.experiment.objective import PROFIT
from ssap.study.store.results import FAILED

NO_PLAN_GAP = 100.0
PENALTY_GAP = 1e6  # beyond it, a mean tells only which runs were penalised
LARGEST_GAP = 1e100  # so that its square is still a number
EXTERNAL = "{} (external)"  # the configuration of someone else's algorithm
_NEEDED = ("instance", "variant", "repeat", "status", "profit")

log = logging.getLogger(__name__)


def generator() -> np.random.Generator:
    """Return a generator for resampling. It is seeded, so the same runs give the same report."""
    return np.random.default_rng(0)


def axes_of(runs: pd.DataFrame) -> list[str]:
    """List the axes that vary. They are the columns from variant up to repeat."""
    runs = runs[~is_external(runs)] if is_external(runs).any() else runs
    columns = list(runs.columns)
    named = columns[columns.index("variant") : columns.index("repeat")]
    return [axis for axis in named if len(axis_levels(runs, axis)) > 1]


def axis_values(runs: pd.DataFrame, axis: str) -> pd.Series:
    """Return an axis as text, since pandas takes True for 1 or for a mask, and drops None."""
    codes, texts = _coded(runs[axis])
    return pd.Series(np.array(texts, dtype=object)[codes], runs.index, name=axis)


def axis_levels(runs: pd.DataFrame, axis: str) -> list[str]:
    """List the values of an axis as text: numbers in their order, and others as they come."""
    return _coded(runs[axis])[1]


def _coded(column: pd.Series) -> tuple[Any, list[str]]:
    values = column.map(_text) if column.dtype == object else column
    codes, levels = pd.factorize(values, sort=is_numeric(column), use_na_sentinel=False)
    return codes, list(map(_text, levels))


def is_external(runs: pd.DataFrame) -> pd.Series:
    """Mark other people's results. Rows that were appended to results.csv lack its objective."""
    marked = runs["external"].eq(True) if "external" in runs else pd.Series(False, runs.index)
    return marked | runs["objective"].isna() if "objective" in runs else marked


def add_gaps(
    results: pd.DataFrame, references: "Mapping[str, float] | pd.Series | None" = None
) -> pd.DataFrame:
    """Add each run's gap to a table of results.

    A run's *score* is what it optimised: its profit, or its fitness under an own ``evaluate``.
    Its gap is the percentage by which the score is below the reference. A run that found no plan
    has a gap of 100, or more where that is needed to put it behind every run with a plan. A run
    that crashed has no gap, and neither has a run on an instance with no reference and no plan.

    Parameters
    ----------
    results
        A row for each run, with the columns of results.csv. A row is someone else's result if its
        ``external`` is true or its ``objective`` is empty.
    references
        The best possible score for each instance by name, or as a Series for each run. Where
        there is none, the best score of the runs with the same instance and objective is used.
        If the runs have several objectives, a mapping applies only to those of plain profit.
        A run above its reference gets a negative gap, with a warning.

    Returns
    -------
    pandas.DataFrame
        A copy with the columns ``configuration``, ``objective``, ``score``, ``reference`` and
        ``gap``.

    Raises
    ------
    InputError
        If a column is missing, or no column tells two runs apart.
    """
    if missing := [column for column in _NEEDED if column not in results]:
        raise InputError("results", *(f"column '{column}' is missing" for column in missing))
    runs = results.assign(configuration=_labels(results), objective=_objectives(results))
    if (external := is_external(results)).any():
        names = runs["configuration"].mask(external, runs["variant"].map(EXTERNAL.format))
        runs = runs.assign(external=external, configuration=names)
    if runs.duplicated(["instance", "repeat", "configuration"]).any():
        cause = "every setting that varies needs a column between 'variant' and 'repeat'"
        raise InputError("results", f"two runs share instance, repeat and settings; {cause}")
    is_profit = runs["objective"] == PROFIT
    score = runs["profit"].where(is_profit, runs.get("fitness", runs["profit"])).astype(float)
    runs["score"] = score.where(np.isfinite(score))
    if isinstance(references, pd.Series):
        given = references
    else:
        one_objective = runs["objective"].nunique() == 1
        given = runs["instance"].map(references or {}).where(is_profit | one_objective)
    runs = measured_to(runs, given)
    for name in runs.loc[runs["gap"] < 0, "instance"].unique():
        log.warning("%s: a run scores more than the reference, so its gap is negative", name)
    return runs


def measured_to(runs: pd.DataFrame, references: pd.Series) -> pd.DataFrame:
    """Give runs that have their scores these references, or else the best score, and their gaps."""
    runs = runs.assign(reference=references.astype(float).fillna(_highest(runs, runs["score"])))
    gap = 100 * (runs["reference"] - runs["score"]) / gap_scale(runs)
    runs["gap"] = gap.clip(-LARGEST_GAP, LARGEST_GAP).round(9) + 0.0  # never minus zero
    return _ranked_last(runs, ~crashed(runs))


def _objectives(results: pd.DataFrame) -> "pd.Series | str":
    """Return each run's objective. A results.csv of ssap 0.1 has no such column."""
    if "objective" in results:
        return results["objective"].fillna(PROFIT)
    if "fitness" not in results:
        return PROFIT
    own = (results["fitness"].notna() & (results["fitness"] != results["profit"])).to_numpy()
    labels = pd.Series(_labels(results), results.index)
    return labels.isin(labels[own]).map({True: "fitness of an own evaluate", False: PROFIT})


def _highest(runs: pd.DataFrame, values: pd.Series) -> pd.Series:
    return values.groupby([runs["instance"], runs["objective"]]).transform("max")


def gap_scale(runs: pd.DataFrame) -> pd.Series:
    """Return the score that counts as 100%: the reference, or the largest loss if that is zero."""
    largest = _highest(runs, runs["score"].abs())
    return runs["reference"].abs().where(runs["reference"] != 0, largest.where(largest > 0, 1))


def _ranked_last(runs: pd.DataFrame, which: pd.Series) -> pd.DataFrame:
    """Give those of these runs that have no gap one that is worse than that of any plan."""
    worst = _highest(runs, runs["gap"].where(runs["score"].notna()))
    last = (worst + np.fmax(1, worst / 1e6)).where(worst >= NO_PLAN_GAP, NO_PLAN_GAP)
    return runs.assign(gap=runs["gap"].fillna(last.where(which & runs["reference"].notna())))


def with_crashes_last(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs with each crash counted as if it had found no plan."""
    return _ranked_last(runs, crashed(runs))


def crashed(runs: pd.DataFrame) -> pd.Series:
    """Mark the runs that ended in an error."""
    return runs["status"] == FAILED


def without_plan(runs: pd.DataFrame) -> pd.Series:
    """Mark the runs that ended properly, but found no plan."""
    return runs["score"].isna() & ~crashed(runs)


def require_one_objective(runs: pd.DataFrame) -> None:
    """Refuse to rank runs that solve different problems."""
    if len(objectives := runs["objective"].unique()) > 1:
        raise InputError(
            "results",
            f"the runs have different objectives ({'; '.join(objectives)}), so they cannot be "
            "ranked together; select the rows of one objective, or name a common measure, "
            "as in load_gaps(folder, measure='profit')",
        )


def _labels(runs: pd.DataFrame) -> list[str]:
    axes = axes_of(runs) or ["variant"]
    parts = [("" if axis == "variant" else f"{axis}=") + axis_values(runs, axis) for axis in axes]
    return [", ".join(words) for words in zip(*map(list, parts), strict=True)]


def _text(value: object) -> str:
    return "unset" if pd.isna(value) else str(value)


def over_seeds(values: Floats, instances: Any, alpha: float) -> Interval:
    """Return column means that weigh instances equally, and intervals from resampling the seeds."""
    return mean_interval(values, pd.factorize(np.asarray(instances))[0], alpha, generator())


def gap_table(runs: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """Give each configuration's mean gap, with the best configuration first.

    A configuration that has not yet run on every instance comes after those that have. Runs with
    different objectives are listed apart.

    Parameters
    ----------
    runs
        Rows of `load_gaps` or `add_gaps`.
    alpha
        ``low`` and ``high`` bound a bootstrap interval of the mean at the level ``1 - alpha``.

    Returns
    -------
    pandas.DataFrame
        A row for each configuration. If runs crashed, ``crashed`` counts them, ``mean_gap``
        leaves them out, and ``gap_with_crashes`` counts them as runs with no plan.
    """
    if runs["objective"].nunique() > 1:
        groups = runs.groupby("objective", sort=False)
        tables = {objective: gap_table(own, alpha=alpha) for objective, own in groups}
        return pd.concat(tables, names=["objective"]).reset_index(0).reset_index(drop=True)
    marked = runs.assign(no_plan=without_plan(runs), crashed=crashed(runs))
    marked["measured_on"] = runs["instance"].where(runs["gap"].notna())
    groups = marked.groupby("configuration", sort=False)
    table = groups.agg(
        instances=("measured_on", "nunique"),
        runs=("gap", "size"),
        no_plan=("no_plan", "sum"),
        crashed=("crashed", "sum"),
    )
    gaps, instances = runs[["gap"]].to_numpy(), runs["instance"].to_numpy()
    known = (rows[~np.isnan(gaps[rows, 0])] for rows in map(groups.indices.get, table.index))
    table[["mean_gap", "low", "high"]] = [
        np.ravel(over_seeds(gaps[rows], instances[rows], alpha)) if len(rows) else [np.nan] * 3
        for rows in known
    ]
    table["median_gap"] = groups["gap"].median()
    if crashed(runs).any():
        means = with_crashes_last(runs).groupby(["configuration", "instance"])["gap"].mean()
        table["gap_with_crashes"] = means.groupby(level=0).mean()
    else:
        del table["crashed"]
    if "seconds" in runs:
        table["mean_seconds"] = groups["seconds"].mean()
    order = {"by": ["instances", "mean_gap"], "ascending": [False, True], "kind": "stable"}
    return table.reset_index().sort_values(**order, ignore_index=True)


def instance_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each instance's reference and gaps, over all configurations.

    Parameters
    ----------
    runs
        Rows of `load_gaps` or `add_gaps`.

    Returns
    -------
    pandas.DataFrame
        A row for each instance, and for each objective if there are several.
    """
    keys = ["instance", *(["objective"] if runs["objective"].nunique() > 1 else []), "reference"]
    keys += ["reference_kind"] if "reference_kind" in runs else []
    marked = runs.assign(no_plan=without_plan(runs), crashed=crashed(runs))
    groups = marked.groupby(keys, sort=False, dropna=False)
    table = groups.agg(
        runs=("no_plan", "size"),
        no_plan=("no_plan", "sum"),
        crashed=("crashed", "sum"),
        best_gap=("gap", "min"),
        mean_gap=("gap", "mean"),
        worst_gap=("gap", "max"),
    ).reset_index()
    return table if crashed(runs).any() else table.drop(columns="crashed")
