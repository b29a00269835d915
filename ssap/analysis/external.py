"""Joins other people's results to the runs, and makes best known values the reference."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ssap.analysis.external_values import Source as Source
from ssap.analysis.external_values import (
    file_name,
    kinds_of,
    proven_bounds,
    read_values,
    refuse_repeats,
    repeats,
)
from ssap.analysis.gaps import EXTERNAL, axes_of, is_external, measured_to
from ssap.analysis.references import BEST_KNOWN, UNKNOWN
from ssap.analysis.wording import quoted
from ssap.errors import InputError
from ssap.io.tables.columns import listed
from ssap.study.experiment.objective import HYPERVOLUME, PROFIT

GIVEN = "external best known"  # a kind of reference

log = logging.getLogger(__name__)


class Joined(NamedTuple):
    """Runs after a table was joined to them, and what a reader must be told of that."""

    runs: pd.DataFrame
    notes: list[str]

    def logged(self) -> pd.DataFrame:
        """Return the runs, with a warning for each note."""
        for note in self.notes:
            log.warning("%s", note)
        return self.runs


def add_external(runs: pd.DataFrame, *tables: Source) -> pd.DataFrame:
    """Add other people's results to the runs.

    Rows for other instances, empty cells and columns that name no algorithm are left out, with a
    warning that names them.

    Parameters
    ----------
    runs
        Rows of `load_gaps` or `add_gaps`.
    *tables
        CSV files, workbooks (``FILE.xlsx`` or ``FILE.xlsx:SHEET``) or DataFrames. Each has the
        column ``instance``, and either ``algorithm`` and ``value`` or a column for each algorithm.
        ``seed`` and ``seconds`` are optional. Higher values are better.

    Returns
    -------
    pandas.DataFrame
        The runs, and a row for each value. Such a row has ``external`` set, and a ``configuration``
        such as "CPLEX (external)". Where the reference was the best run, a higher value replaces
        it. `compare` and `external_table` compare these rows by instance.

    Raises
    ------
    InputError
        If a table can be read in two ways, repeats a row, has a value above a proven bound, or
        has no value for any of the instances.
    """
    return join_tables(runs, tables, None).logged()


def with_best_known(runs: pd.DataFrame, table: Source) -> pd.DataFrame:
    """Measure gaps to a table of best known values.

    Parameters
    ----------
    runs
        Rows of `load_gaps` or `add_gaps`.
    table
        As for `add_external`, with one value for each instance. An instance that it lacks keeps
        its reference, with a warning.

    Returns
    -------
    pandas.DataFrame
        A copy with the new references and gaps. A run that beats its value has a negative gap.

    Raises
    ------
    InputError
        As `add_external` does, and if an instance has several values.
    """
    return join_tables(runs, (), table).logged()


def join_tables(
    runs: pd.DataFrame, external: Iterable[Source], best_known: Source | None
) -> Joined:
    """Do the work of `with_best_known` and `add_external`."""
    notes: list[str] = []
    if best_known is not None:
        runs = _against_best_known(runs, best_known, notes)
    for table in external:
        own = runs[_comparable(runs)]
        results, rows = read_values(table, own, notes)
        refuse_repeats(results, rows, own, notes)
        runs = _appended(runs, own, rows)
    return Joined(runs, notes)


def _against_best_known(runs: pd.DataFrame, table: Source, notes: list[str]) -> pd.DataFrame:
    is_meant = _comparable(runs)
    own = runs[is_meant & ~is_external(runs)]
    results, rows = read_values(table, own, notes)
    if len(names := list(rows["algorithm"].unique())) > 1:
        cause = f"the best known values could be any of {listed(names)}; keep one"
        raise results.sheet.refusal(cause)
    if repeated := list(repeats(rows, ["instance"])):
        raise results.sheet.refusal(*(f"{one}; keep one value" for one in repeated))
    rows = rows.set_index("instance")
    best = own.groupby("instance")["score"].max().reindex(rows.index)
    values = best.where((best - rows["value"]).abs() <= rows["rounding"], rows["value"])
    unlisted = own["reference"].notna() & ~own["instance"].isin(rows.index)
    if len(lacking := own.loc[unlisted, "instance"].unique()):
        notes.append(
            f"{file_name(results)} has no value for {quoted(lacking)}, whose references stay."
        )
    if len(beaten := best.index[best > values]):
        notes.append(f"A run beats the value of {file_name(results)} on {quoted(beaten)}.")
    given = runs["instance"].map(values).where(is_meant)
    runs = runs.assign(
        proven_bound=proven_bounds(runs), reference_kind=kinds_of(runs).mask(given.notna(), GIVEN)
    )
    return measured_to(runs, given.fillna(runs["reference"]))


def _comparable(runs: pd.DataFrame) -> pd.Series:
    """Mark the runs whose scores a table's values stand beside."""
    objectives = list(runs["objective"].unique())
    if PROFIT in objectives:
        return runs["objective"] == PROFIT
    if len(objectives) > 1:
        cause = f"the runs have different objectives ({'; '.join(objectives)})"
    elif objectives[0].startswith(HYPERVOLUME):
        cause = "the runs are ranked by hypervolume, on scales that no other study shares"
    else:
        return runs["objective"] == objectives[0]
    remedy = "name the measure that the external values are in, as with --measure profit"
    raise InputError("results", f"{cause}; {remedy}")


def _appended(runs: pd.DataFrame, own: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    about = own.assign(reference_kind=kinds_of(own), proven_bound=proven_bounds(own))
    about = about.groupby("instance").agg(
        {
            "objective": "first",
            "reference": "first",
            "reference_kind": "first",
            "proven_bound": "min",
        }
    )
    theirs = rows[["instance", "seconds", "rounding"]].join(about, on="instance")
    theirs = theirs.assign(
        variant=rows["algorithm"],
        repeat=rows.groupby(["algorithm", "instance"]).cumcount() + 1,
        status="feasible",
        profit=rows["value"].where(theirs["objective"] == PROFIT),
        score=rows["value"],
        configuration=rows["algorithm"].map(EXTERNAL.format),
        external=True,
    )
    ours = runs.assign(
        external=is_external(runs), reference_kind=kinds_of(runs), proven_bound=proven_bounds(runs)
    )
    # As objects, whole numbers stay whole beside the empty cells of external rows.
    whole = [name for name in (*axes_of(runs), "seed") if name in runs and name != "variant"]
    both = pd.concat([ours.astype(dict.fromkeys(whole, object)), theirs], ignore_index=True)
    values = both["score"].where(both["external"])
    highest = values.groupby([both["instance"], both["objective"]]).transform("max")
    rises = both["reference_kind"].isin([BEST_KNOWN, UNKNOWN]) & highest.notna()
    both.loc[rises, "reference_kind"] = BEST_KNOWN
    return measured_to(both, both["reference"].mask(rises, np.fmax(both["reference"], highest)))
