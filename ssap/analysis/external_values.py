"""Reads a table of external values, and holds it against what the runs have proven."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ssap.analysis.gaps import is_external
from ssap.analysis.references import BEST_KNOWN, BOUND, INFEASIBLE, OPTIMUM
from ssap.analysis.wording import count, printable, quoted
from ssap.errors import brief, suggestion
from ssap.io.tables.columns import listed
from ssap.io.tables.repeats import row_list, without_repeats
from ssap.io.tables.results import Entry, Results, read_results
from ssap.study.experiment.objective import PROFIT

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
_FLOAT_ERROR = 1e-9  # of a value that another program added up, and printed with all its digits
_FOLDER_OR_SUFFIX = re.compile(r"^.*[:/\\]|\.(?:json|xlsx|txt|dat)$")


def file_name(results: Results) -> str:
    """Name a table without its folder, since a report is passed on."""
    return f"“{Path(results.sheet.source).name}”"


def read_values(
    table: Source, runs: pd.DataFrame, notes: list[str]
) -> tuple[Results, pd.DataFrame]:
    """Return a table's checked values, with their ``rounding``."""
    names = list(runs["instance"].unique())
    results = read_results(table, _recogniser(names))
    rows = pd.DataFrame(results.entries, columns=Entry._fields)
    rows = rows.astype({"value": float, "seconds": float})
    rows["algorithm"] = rows["algorithm"].map(cache(_plain))
    empty, rows = rows[rows["value"].isna()], rows.dropna(subset="value")
    if results.unknown:
        others = list(dict.fromkeys(map(_plain, results.unknown.values())))
        place = f"{row_list(results.unknown)}: the experiment has no instance {quoted(others)}"
        hint = suggestion(others[0], set(names) - set(rows["instance"]))
        if rows.empty:
            raise results.sheet.refusal(place + (hint or f"; it has {listed(names)}"))
        notes.append(f"Left out of {file_name(results)}, {place}{hint or '.'}")
    if rows.empty:
        raise results.sheet.refusal("the table holds no value")
    if results.ignored:
        notes.append(
            f"Not read as an algorithm in {file_name(results)}: {quoted(results.ignored)}."
        )
    for name, own in empty.groupby("algorithm", sort=False):
        notes.append(
            f"{file_name(results)} has no value for “{name}” in {row_list(own['row'])}. "
            "If that means that it found no plan, leaving it out is in its favour."
        )
    rows = rows.assign(rounding=_rounding(rows))
    _refuse_impossible(results, rows, runs)
    # A value that exceeds the reference only by its rounding stands for the reference.
    reference = rows["instance"].map(runs.groupby("instance")["reference"].first())
    is_level = (rows["value"] - reference).between(0, rows["rounding"])
    ratios = (rows["value"] / reference.where(reference != 0)).groupby(rows["algorithm"]).median()
    if len(odd := ratios.index[(ratios < 0.2) | (ratios > 5)]):
        notes.append(
            f"The values of {quoted(odd)} in {file_name(results)} are far from the references. "
            "Check that they are no gaps, times or costs: a higher value counts as better."
        )
    return results, rows.assign(value=rows["value"].mask(is_level, reference))


def _plain(name: str) -> str:
    """Make names equal that look it, as when one was pasted with a no-break space."""
    return " ".join(printable(unicodedata.normalize("NFC", name)).split())


def _recogniser(names: list[str]) -> Callable[[str], str | None]:
    """A paper names an instance without its folder or suite, as p10_l250 for paper:p10_l250."""
    exact, by_stem = set(names), defaultdict(list)
    for name in names:
        by_stem[_FOLDER_OR_SUFFIX.sub("", _plain(name).casefold())].append(name)

    @cache
    def recognise(written: str) -> str | None:
        if written in exact:
            return written
        # Another folder may hold another instance, so the table's own folders must match too.
        stem = re.sub(r"\.json$", "", _plain(written).casefold())
        if len(found := by_stem.get(stem, [])) > 1:
            raise ValueError(f"is {brief(written)}, which could be any of {listed(found)}")
        return found[0] if found else None

    return recognise


def _rounding(rows: pd.DataFrame) -> pd.Series:
    """Return how far each value may be from the one that was rounded to it.

    Spreadsheets drop the zeros at the end, so a value is as exact as the others of its algorithm:
    it has as many decimals, or as many significant digits, whichever is less.
    """
    size = rows["value"].abs()
    first_digit = np.floor(np.log10(size.where(size > 0, 1)))
    decimals = rows["last_digit"].groupby(rows["algorithm"]).transform("min")
    digits = (first_digit - rows["last_digit"]).groupby(rows["algorithm"]).transform("max")
    return 0.5 * 10.0 ** np.maximum(decimals, first_digit - digits) + _FLOAT_ERROR * size


def kinds_of(runs: pd.DataFrame) -> pd.Series:
    """Return the kind of each run's reference."""
    return runs.get("reference_kind", pd.Series(BEST_KNOWN, runs.index))


def proven_bounds(runs: pd.DataFrame) -> pd.Series:
    """Return for each run the score that no plan of its instance exceeds, or NaN."""
    if "proven_bound" in runs:
        return runs["proven_bound"]
    if "reference_kind" not in runs and "bound" in runs:
        return runs["bound"].where(runs["objective"] == PROFIT)
    proven = runs["reference"].where(kinds_of(runs).isin([OPTIMUM, BOUND]))
    return proven.mask(kinds_of(runs) == INFEASIBLE, -np.inf)


def _refuse_impossible(results: Results, rows: pd.DataFrame, runs: pd.DataFrame) -> None:
    bounds = rows["instance"].map(proven_bounds(runs).groupby(runs["instance"]).min())
    above = rows.assign(bound=bounds)[rows["value"] - rows["rounding"] > bounds]
    problems = [
        f"row {one.row}: {brief(one.algorithm)} has {one.value:.12g} on {brief(one.instance)}, "
        + (
            "which is proven to have no plan"
            if one.bound == -np.inf
            else f"above the proven bound of {one.bound:.12g}"
        )
        + "; check that the instance, its rules and the sign of the value are the same"
        for one in above.itertuples()
    ]
    if problems:
        raise results.sheet.refusal(*without_repeats(problems))


def repeats(rows: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    """Name each group of rows that agree in these keys."""
    for _, same in rows[rows.duplicated(keys, keep=False)].groupby(keys, sort=False, dropna=False):
        first = same.iloc[0]
        seed = f" with seed {first['seed']}" if pd.notna(first["seed"]) else ""
        what = f"{brief(first['algorithm'])} on {brief(first['instance'])}{seed}"
        yield f"{row_list(same['row'])} repeat {what}"


def refuse_repeats(
    results: Results, rows: pd.DataFrame, runs: pd.DataFrame, notes: list[str]
) -> None:
    """Without seeds, several rows for an instance are runs only if most instances have several."""
    keys = ["algorithm", "instance"]
    seeded, bare = rows[rows["seed"].notna()], rows[rows["seed"].isna()]
    sizes = bare.groupby(keys).size()
    has_runs = (sizes > 1).groupby("algorithm").mean() > 0.5
    are_runs = bare["algorithm"].isin(has_runs.index[has_runs])
    problems = [f"{one}; keep one" for one in repeats(seeded, [*keys, "seed"])]
    remedy = "keep one or, if they are runs, add the column 'seed'"
    problems += [f"{one}; {remedy}" for one in repeats(bare[~are_runs], keys)]
    earlier = pd.MultiIndex.from_frame(runs.loc[is_external(runs), ["variant", "instance"]])
    again = rows[pd.MultiIndex.from_frame(rows[keys]).isin(earlier)]
    problems += [
        f"{row_list(own['row'])}: an earlier table has {brief(name)} on the same instances; "
        "keep one, or give each its own name"
        for name, own in again.groupby("algorithm", sort=False)
    ]
    if problems:
        raise results.sheet.refusal(*problems)
    if len(equal := bare[bare.duplicated([*keys, "value", "seconds"])]):
        notes.append(
            f"{file_name(results)} has no seeds, and repeats {count(len(equal), 'result')} in "
            f"{row_list(equal['row'])}. Each counts as a run of its own."
        )
