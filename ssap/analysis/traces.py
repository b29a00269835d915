"""How the gap of each run fell over time."""

from typing import Any

import numpy as np
import pandas as pd

from ssap.analysis.gaps import over_seeds
from ssap.analysis.pairing import BLOCK
from ssap.stats.bootstrap import Interval
from ssap.study.manifest import design_of
from ssap.study.results import Folder, columns, iter_runs, read_manifest, row

RUN = ["configuration", *BLOCK]
CLOCKS = ["seconds", "evaluations"]


def load_traces(folder: Folder, runs: pd.DataFrame) -> pd.DataFrame:
    """For the given rows of ``load_gaps``, a row for each time that a run found a better plan.

    A run with no plan has one row, with no time. Records are streamed, and only these are kept.
    """
    design = design_of(read_manifest(folder))
    names = columns(design)
    keys = names[: names.index("repeat") + 1]
    wanted = {tuple(run[key] for key in keys): run for run in runs.to_dict("records")}
    rows = []
    for record in iter_runs(folder):
        run = wanted.get(tuple(row(design, record)[: len(keys)]))
        if run is None or np.isnan(run["gap"]):
            continue
        label, trace = [run[key] for key in RUN], record["trace"]
        if record.get("profit") is None:
            rows.append([*label, np.nan, np.nan, run["gap"]])
            continue
        steps = _improvements(trace) or [(record["seconds"], record["evaluations"], run["profit"])]
        if record.get("fitness") not in (None, record["profit"]):  # the trace is not of profits
            steps = [(*steps[-1][:2], run["profit"])]
        scale = abs(run["reference"]) or 1
        rows += [
            [*label, *when, run["gap"] + 100 * (steps[-1][2] - best) / scale]
            for *when, best in steps
        ]
    return pd.DataFrame(rows, columns=[*RUN, *CLOCKS, "gap"]).astype(dict.fromkeys(CLOCKS, float))


def _improvements(trace: dict[str, list[float | None]]) -> list[tuple[Any, Any, float]]:
    steps: list[tuple[Any, Any, float]] = []
    for index, best in enumerate(trace.get("best", ())):
        if best is not None and (not steps or best > steps[-1][2]):
            seconds, evaluations = (trace[c][index] if c in trace else None for c in CLOCKS)
            steps.append((seconds, evaluations, best))
    return steps


def convergence(traces: pd.DataFrame, clock: str, alpha: float) -> pd.DataFrame:
    """Each configuration's mean gap over time, with its interval over seeds.

    A curve starts once each run that finds a plan has one. A run that has ended keeps its gap.
    """
    tables = []
    end = traces[clock].max()
    for label, own in traces.groupby("configuration", sort=False):
        runs = own.groupby(BLOCK, sort=False)
        start = runs[clock].min().max()
        if np.isnan(start):
            continue
        times = np.unique(
            np.r_[np.linspace(start, end, 150), np.geomspace(start or end or 1, end or 1, 50)]
        )
        gaps = [
            run["gap"].to_numpy()[np.searchsorted(run[clock].fillna(0), times, side="right") - 1]
            for _, run in runs
        ]
        interval = over_seeds(np.array(gaps), [instance for (instance, _), _ in runs], alpha)
        tables.append(pd.DataFrame({"configuration": label, clock: times, **interval._asdict()}))
    return (
        pd.concat(tables)
        if tables
        else pd.DataFrame(columns=["configuration", clock, *Interval._fields])
    )


def time_to_target(traces: pd.DataFrame, clock: str, target: float | None) -> pd.DataFrame:
    """When each run first had a gap of at most ``target``; NaN if it never did.

    By default the target of an instance is the median of the gaps at which these runs ended on it.
    """
    goal: Any = target
    if target is None:
        final = traces.groupby(RUN)["gap"].min()
        goal = traces["instance"].map(final.groupby("instance").median())
    reached = traces[clock].where(traces["gap"] <= goal + 1e-9)
    return reached.groupby([traces[key] for key in RUN], sort=False).min().reset_index()
