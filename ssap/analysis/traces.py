"""How each run went over time: its gap, its population's diversity, and what own code logged."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ssap.analysis.gaps import LARGEST_GAP, crashed, gap_scale, over_seeds
from ssap.analysis.hypervolume import hypervolume_steps
from ssap.analysis.measures import COMMON
from ssap.analysis.pairing import BLOCK
from ssap.stats import Floats
from ssap.stats.bootstrap import Interval
from ssap.study.experiment.design import Run
from ssap.study.experiment.objective import HYPERVOLUME
from ssap.study.store.results import Folder, columns, listed_runs

RUN = ["configuration", *BLOCK]
CLOCKS = ["seconds", "evaluations"]
DIVERSITY = "diversity"
_COUNTERS = [*CLOCKS, "generation"]
_POINTS = 120  # of a curve, for each way of spacing them
_HIDDEN = 0.2  # the share of a typical run for which a curve may wait for late runs


def load_traces(folder: Folder, runs: pd.DataFrame) -> pd.DataFrame:
    """Read how the gap of some runs fell over time.

    Parameters
    ----------
    folder
        The results folder.
    runs
        Rows of its `load_gaps`.

    Returns
    -------
    pandas.DataFrame
        For each run, a row for each better plan that it found and a row for its end, with
        ``seconds``, ``evaluations`` and ``gap``. A run with no plan has one row, with no time.
        A run that is scored by a measure that it did not optimise starts at its last plan.
    """
    rows = []
    for run, record in records_of(folder, runs.assign(scale=gap_scale(runs)).dropna(subset="gap")):
        label = [run[key] for key in RUN]
        if np.isnan(run["score"]):
            rows.append([*label, np.nan, np.nan, run["gap"]])
            continue
        # The exact solver makes no evaluations, so it has no place on that clock.
        end = (record["seconds"], record["evaluations"] or None)
        is_front = run["objective"].startswith(HYPERVOLUME)
        steps = hypervolume_steps(record) if is_front else _improvements(record["trace"])
        steps = steps or [(*end, run["score"])]
        if not _traces_score(run, steps[-1][2]):
            steps = [(*steps[-1][:2], run["score"])]
        last = steps[-1][2]
        if end != steps[-1][:2]:
            steps.append((*end, last))
        for seconds, evaluations, best in steps:
            gap = min(run["gap"] + 100 * (last - best) / run["scale"], LARGEST_GAP)
            rows.append([*label, seconds, evaluations if end[1] else None, gap])
    return pd.DataFrame(rows, columns=[*RUN, *CLOCKS, "gap"]).astype(dict.fromkeys(CLOCKS, float))


def load_history(folder: Folder, runs: pd.DataFrame) -> pd.DataFrame:
    """Read what some runs recorded as they went: their diversity, and what own code logged.

    Parameters
    ----------
    folder
        The results folder.
    runs
        Rows of its `load_gaps`.

    Returns
    -------
    pandas.DataFrame
        A row for each number that a run recorded, with ``seconds``, ``evaluations``,
        ``generation``, ``name`` and ``value``. The names are "best", "mean", "diversity" and
        those given to ``run.log``. Only genetic algorithms record "mean" and "diversity".
    """
    rows: list[list[Any]] = []
    for run, record in records_of(folder, runs):
        label, trace = [run[key] for key in RUN], record["trace"]
        length = max(map(len, trace.values()), default=0)
        clocks = list(zip(*(trace.get(name, [None] * length) for name in _COUNTERS), strict=True))
        for name in (name for name in trace if name not in _COUNTERS):
            rows += [
                [*label, *when, name, value]
                for when, value in zip(clocks, trace[name], strict=True)
                if isinstance(value, int | float)
            ]
    history = pd.DataFrame(rows, columns=[*RUN, *_COUNTERS, "name", "value"])
    return history.astype(dict.fromkeys([*_COUNTERS, "value"], float))


def records_of(
    folder: Folder, runs: pd.DataFrame
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Pair each run that did not crash with its record. Only these are read, one at a time."""
    index, listed = listed_runs(folder)
    design, names = index.design, columns(index.design)
    keys = names[: names.index("repeat") + 1]
    wanted = {_key(map(run.get, keys)): run for run in runs[~crashed(runs)].to_dict("records")}

    def row_of(run: Run) -> dict[str, Any] | None:
        variant, point, _ = design.configurations[run.configuration]
        cells = (design.cell(key, point.get(key)) for key in design.axes)
        return wanted.get(_key([design.instance_names[run.instance], variant, *cells, run.repeat]))

    found = {run: row for run in listed if (row := row_of(run))}
    return zip(found.values(), index.records_of(list(found), among=listed), strict=True)


def _key(labels: Iterable[Any]) -> tuple[Any, ...]:
    """True is not 1 here, and None is NaN."""
    return tuple(None if pd.isna(one) else (one, isinstance(one, bool)) for one in labels)


def _improvements(trace: dict[str, list[float | None]]) -> list[tuple[Any, Any, float]]:
    steps: list[tuple[Any, Any, float]] = []
    for index, best in enumerate(trace.get("best", ())):
        if best is not None and (not steps or best > steps[-1][2]):
            seconds, evaluations = (trace[c][index] if c in trace else None for c in CLOCKS)
            steps.append((seconds, evaluations, best))
    return steps


def _traces_score(run: dict[str, Any], last: float) -> bool:
    """Tell whether a run's trace is of its score, and not of something else that it optimised."""
    if "optimised" in run:
        measure = run["objective"].removeprefix(f"{COMMON} ")
        if re.split(r" subject to| with (?!profit by)", run["optimised"])[0].split()[-1] != measure:
            return False
    return math.isclose(last, run["score"], rel_tol=1e-6, abs_tol=1e-9)


def mean_curves(traces: pd.DataFrame, clock: str, alpha: float, value: str = "gap") -> pd.DataFrame:
    """Give each configuration's mean of a value over time, with its interval over the seeds.

    A curve starts once each of its runs has a value, and ends with its last run. If that would
    hide much, it starts once half of them have one, and has no interval until all do. A run that
    ends earlier keeps its last value, and a row with no time holds throughout. ``begun`` counts
    the ``runs`` that have reached a row with a time.
    """
    tables = []
    for label, own in traces.groupby("configuration", sort=False):
        runs = own.groupby(BLOCK, sort=False)
        firsts = runs[clock].min().to_numpy()
        if np.isnan(firsts).all():
            continue
        start, half = np.nanquantile(firsts, [1, 0.5], method="lower")
        if start - half > _HIDDEN * runs[clock].max().median():
            start = half
        late = firsts[firsts > start]
        times = np.union1d(_sample_times(np.unique(own.loc[own[clock] >= start, clock])), late)
        when, what = own[clock].fillna(0).to_numpy(), own[value].to_numpy(dtype=float)
        rows = list(runs.indices.values())
        values = np.array(
            [np.append(np.nan, what[one])[when[one].searchsorted(times, "right")] for one in rows]
        )
        instances = own["instance"].to_numpy()[[one[0] for one in rows]]
        curve = pd.DataFrame(over_seeds(values, instances, alpha)._asdict())
        if len(late):
            curve["mean"] = pd.DataFrame(values).groupby(instances).mean().mean()
        counts = {"begun": np.sort(firsts).searchsorted(times, "right"), "runs": len(rows)}
        tables.append(curve.assign(configuration=label, **{clock: times}, **counts))
    if not tables:
        return pd.DataFrame(columns=[*Interval._fields, "configuration", clock, "begun", "runs"])
    return pd.concat(tables)


def _sample_times(events: Floats) -> Floats:
    """Pick the times at which a curve is computed: evenly spaced ones, and those of its steps."""
    steps = np.quantile(events, np.linspace(0, 1, 2 * _POINTS), method="lower")
    return np.unique(np.r_[np.linspace(events[0], events[-1], _POINTS), steps])


def time_to_target(traces: pd.DataFrame, clock: str, target: float | None) -> pd.DataFrame:
    """Give the time at which each run first had a gap of at most ``target``, or NaN for never.

    By default the target of an instance is the median of the gaps at which these runs ended on it.
    """
    goal: Any = target
    if target is None:
        final = traces.groupby(RUN)["gap"].min()
        goal = traces["instance"].map(final.groupby("instance").median())
    reached = traces[clock].where(traces["gap"] <= goal + 1e-9)
    return reached.groupby([traces[key] for key in RUN], sort=False).min().reset_index()
