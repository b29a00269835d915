"""The budget that runs need to reach a set of gaps: its distribution, and its expectation."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from ssap.analysis.traces import CLOCKS, RUN
from ssap.errors import InputError, brief

_LADDER = (50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0)
_MOST_TARGETS, _MOST_GIVEN = 8, 100
_POINTS = 200  # of a curve
_SLACK = 1e-9  # gaps are rounded to nine decimals


def checked_targets(targets: Iterable[float]) -> list[float]:
    """Return the gaps from the easiest to the hardest."""
    given = list(targets) if isinstance(targets, Iterable) else [targets]
    if not all(isinstance(gap, Real) and math.isfinite(gap) for gap in given):
        raise InputError("targets", f"should be gaps in percent, not {brief(targets)}")
    if not 0 < len(given) <= _MOST_GIVEN:
        raise InputError("targets", f"should be 1 to {_MOST_GIVEN} gaps, not {len(given)}")
    return sorted(set(map(float, given)), reverse=True)


def targets_for(traces: pd.DataFrame, targets: Iterable[float] | None) -> list[float]:
    """By default, pick round gaps between a typical first plan and the best that was reached."""
    if targets is not None:
        return checked_targets(targets)
    planned = traces.dropna(subset="seconds")
    first = planned.groupby(RUN, sort=False)["gap"].first().median()
    reached = [gap for gap in _LADDER if gap + _SLACK >= planned["gap"].min()]
    picked = [gap for gap in reached if gap < first] or reached[-1:] or _LADDER[:1]
    spread = np.linspace(0, len(picked) - 1, min(len(picked), _MOST_TARGETS)).round()
    return [float(picked[int(at)]) for at in spread]


def hitting_times(traces: pd.DataFrame, targets: list[float], clock: str) -> pd.DataFrame:
    """Give the time at which each run first reached each target, or NaN for never.

    Configurations that have no place on the clock are left out, as the exact solver is from that
    of evaluations. Those that never found a plan stay.
    """
    if clock not in CLOCKS:
        raise InputError("clock", f"should be 'seconds' or 'evaluations', not {brief(clock)}")
    counts = traces.groupby("configuration")[CLOCKS].count()
    absent = counts.index[(counts[clock] == 0) & (counts["seconds"] > 0)]
    traces = traces[~traces["configuration"].isin(absent)]
    is_reached = traces[["gap"]].to_numpy(float) <= np.array(targets) + _SLACK
    times = np.where(is_reached, traces[[clock]].to_numpy(float), np.nan)
    index = pd.MultiIndex.from_frame(traces[RUN])
    table = pd.DataFrame(times, index, pd.Index(targets, name="target"))
    return table.groupby(level=RUN, sort=False).min()


def ecdf_curves(traces: pd.DataFrame, targets: list[float], clock: str) -> pd.DataFrame:
    """Give the percentage of pairs of a run and a target that is reached within each budget.

    Each instance has the same weight. A curve ends with its configuration's last run.
    """
    spans = traces.groupby("configuration")[clock].agg(["min", "max"]).dropna()
    curves = []
    for name, times in hitting_times(traces, targets, clock).groupby(level=0, sort=False):
        if name not in spans.index:
            continue
        instances = pd.factorize(times.index.get_level_values("instance"))[0]
        sizes = np.bincount(instances)
        weights = np.repeat(100 / sizes[instances] / len(sizes) / len(targets), len(targets))
        order = np.argsort(flat := times.to_numpy().ravel())  # NaN comes last
        hits = flat[order][: times.count().sum()]
        budgets = np.unique(np.r_[spans.loc[name], hits[:: len(hits) // _POINTS + 1], hits[-1:]])
        shares = np.r_[0, np.cumsum(weights[order])][np.searchsorted(hits, budgets, side="right")]
        curves.append(pd.DataFrame({"configuration": name, clock: budgets, "share": shares}))
    return pd.concat(curves) if curves else pd.DataFrame(columns=["configuration", clock, "share"])


def ert_table(
    traces: pd.DataFrame, runs: pd.DataFrame, *, targets: Iterable[float] | None = None
) -> pd.DataFrame:
    """Give the expected running time (ERT) to reach some gaps.

    That is the budget that all runs spent until they reached the target or ended, divided by the
    number that reached it. It estimates the cost of restarting until one run succeeds.

    Parameters
    ----------
    traces
        What `load_traces` returned.
    runs
        The rows that it was given. They say what the runs that missed a target spent.
    targets
        Gaps in percent; by default round ones between a typical first plan and the best reached.

    Returns
    -------
    pandas.DataFrame
        A row for each configuration, instance and target, with the ``runs`` and how many
        ``reached`` it. ``ert_seconds`` and ``ert_evaluations`` are infinite if none did, and the
        latter is NaN for runs that count no evaluations.

    Raises
    ------
    InputError
        If a target is no finite number.
    """
    gaps, keys = targets_for(traces, targets), ["configuration", "instance"]
    columns: dict[str, pd.Series] = {}
    for clock in CLOCKS:
        times = hitting_times(traces, gaps, clock)
        spent = runs.set_index(RUN)[clock].astype(float).reindex(times.index)
        costs = times.where(times.notna(), spent, axis=0).groupby(level=keys, sort=False)
        reached = times.groupby(level=keys, sort=False).count()
        if not columns:
            columns = {"runs": costs.count().stack(), "reached": reached.stack()}
        columns[f"ert_{clock}"] = (costs.sum() / reached).where(reached > 0, np.inf).stack()
    return pd.DataFrame(columns, columns["runs"].index).reset_index()


def over_instances(table: pd.DataFrame) -> pd.DataFrame:
    """Sum an `ert_table` up, with a row for each target and configuration. NaN is never."""
    table = table.assign(instances_missed=table["reached"] == 0)
    table = table.sort_values("target", ascending=False, kind="stable")
    how = dict.fromkeys(["runs", "reached", "instances_missed"], "sum")
    groups = table.groupby([table["target"].map("{:g}%".format), "configuration"], sort=False)
    summed = groups.agg(how | {f"ert_{clock}": "median" for clock in CLOCKS})
    return summed.replace(np.inf, np.nan).reset_index()
