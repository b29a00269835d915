"""Writes runs in the format of IOHprofiler, which IOHanalyzer and IOHinspector read."""

import json
import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssap import __version__
from ssap.analysis.gaps import gap_scale, is_external
from ssap.analysis.traces import RUN, load_traces
from ssap.analysis.wording import count, quoted
from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.study.store.results import Folder, stored_instance

_FORMAT_VERSION = "0.4.2"  # of IOHexperimenter, whose files these follow
_COLUMNS = ["evaluations", "raw_y", "gap"]
_FUNCTION = ["instance", "objective"]

log = logging.getLogger(__name__)


def export_iohprofiler(folder: Folder, runs: pd.DataFrame, out: Folder) -> Path:
    """Write the progress of some runs in IOHprofiler's format.

    A configuration is an algorithm there, and an instance is a function whose dimension is its
    number of products. ``raw_y`` is the best score so far, to be maximised, and ``gap`` is its gap.
    The format wants a value from the first evaluation on, so until a run has a plan it has the
    score of a gap of at least 100%. Runs that crashed, count no evaluations or have no gap are
    left out, with a warning.

    Parameters
    ----------
    folder
        The results folder.
    runs
        Rows of its `load_gaps`.
    out
        A new or empty folder. It gets a folder for each configuration.

    Returns
    -------
    pathlib.Path
        That folder.

    Raises
    ------
    InputError
        If ``out`` holds something already, or no run can be written.
    """
    require_empty(out := Path(out))
    runs = runs.assign(scale=gap_scale(runs))
    is_counted = runs["gap"].notna() & (runs["evaluations"].astype(float) > 0) & ~is_external(runs)
    if not is_counted.any():
        raise InputError(folder, "has no run with a gap and evaluations, which IOHprofiler needs")
    if len(lost := runs[~is_counted]):
        log.warning(
            "%s: left out %s of %s, with no gap or no evaluations",
            *(out, count(len(lost), "run"), quoted(lost["configuration"].unique())),
        )
    runs = runs[is_counted].assign(function=lambda own: own.groupby(_FUNCTION, sort=False).ngroup())
    sizes = {name: len(stored_instance(folder, name).products) for name in set(runs["instance"])}
    steps = _steps(load_traces(folder, runs), runs)
    for number, (name, own) in enumerate(steps.groupby("configuration", sort=False), start=1):
        for _, rows in own.groupby("function"):
            first = rows.iloc[0]
            _write(out / f"{number}_{_slug(name)}", rows, first, sizes[first["instance"]])
    return out


def require_empty(out: Path) -> None:
    """Refuse a folder in which a reader would mix the export with other files."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(out, "is not empty; IOHprofiler's files need a new or empty folder")


def _steps(traces: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return each run's rows, from evaluation 1, by which readers tell runs apart, to its last."""
    runs = runs.assign(run=np.arange(len(runs)), final=runs["gap"], spent=runs["evaluations"])
    about = runs[[*RUN, "run", "function", "objective", "reference", "scale", "final", "spent"]]
    about = about.assign(score=runs["score"])
    found = traces.dropna(subset="evaluations")[[*RUN, "evaluations", "gap"]].merge(about, on=RUN)
    # Counting from the final score keeps all its digits.
    found["raw_y"] = found["score"] - (found["gap"] - found["final"]) * found["scale"] / 100
    worst = about["function"].map(found.groupby("function")["gap"].max())
    empty = about.assign(gap=np.fmax(100, worst + 1))
    empty["raw_y"] = empty["reference"] - empty["gap"] / 100 * empty["scale"]
    unfinished = empty[empty["score"].isna()]
    parts = [empty.assign(evaluations=1), unfinished.assign(evaluations=unfinished["spent"]), found]
    steps = pd.concat(parts, ignore_index=True)
    steps["evaluations"] = steps["evaluations"].clip(lower=1).astype(int)
    steps = steps.drop_duplicates(["run", "evaluations"], keep="last")
    return steps.sort_values(["run", "evaluations"])


def _write(folder: Path, rows: pd.DataFrame, first: pd.Series, dimension: int) -> None:
    """Write one configuration's runs on one instance."""
    number = int(first["function"]) + 1
    stem = f"f{number}_{_slug(first['instance'])}"
    data = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat"
    lines: list[str] = []
    summaries: list[dict[str, Any]] = []
    for evaluations, score, gap in rows[_COLUMNS].itertuples(index=False):
        if evaluations == 1:
            lines.append(" ".join(_COLUMNS))
            summaries.append({"instance": 1, "evals": 1, "best": {"y": -np.inf}})
        lines.append(f"{evaluations} {(score := float(f'{score:.13g}'))!r} {round(gap, 9)!r}")
        summaries[-1]["evals"] = evaluations
        if score > summaries[-1]["best"]["y"]:
            summaries[-1]["best"] = {"evals": evaluations, "y": score, "x": []}
    about = {
        "version": _FORMAT_VERSION,
        "suite": "ssap",
        "function_id": number,
        "function_name": first["instance"],
        "maximization": True,
        "algorithm": {
            "name": first["configuration"],
            "info": f"ssap {__version__}, {first['objective']}",
        },
        "attributes": _COLUMNS,
        "scenarios": [{"dimension": dimension, "path": data, "runs": summaries}],
    }
    write_text(folder / data, "\n".join(lines) + "\n")
    write_text(folder / f"IOHprofiler_{stem}.json", json.dumps(about) + "\n")


def _slug(name: str) -> str:
    """Return a part of a file's name. A number beside it keeps the files apart."""
    return "_".join(re.findall("[A-Za-z0-9]+", name))[:40] or "unnamed"
