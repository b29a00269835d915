"""The runs that a report is about, and what it says of them before any table."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ssap.analysis.accounts import baseline_of
from ssap.analysis.comparison import Comparison, can_compare, compare
from ssap.analysis.conclusion import conclusion
from ssap.analysis.gaps import gap_table
from ssap.analysis.pairing import is_full_grid, paired_runs
from ssap.analysis.references import BEST_KNOWN, BOUND, OPTIMUM, load_gaps
from ssap.analysis.wording import count, decimal, listing
from ssap.errors import InputError, suggestion
from ssap.study.design import Design
from ssap.study.manifest import MANIFEST, design_of
from ssap.study.results import FAILED, iter_runs, read_manifest
from ssap.study.tuning import CONFIRMATION, RACE_TABLE

_TO = {OPTIMUM: "the proven optimum", BOUND: "an upper bound", BEST_KNOWN: "the best known plan"}


@dataclass(frozen=True)
class Subject:
    folder: Path  # of the runs; after a race, those that confirm its winner
    design: Design
    alpha: float
    runs: pd.DataFrame
    gaps: pd.DataFrame  # their gap_table
    comparison: Comparison | None
    race: Path | None  # the table of a race


def load_subject(folder: Path, baseline: str | None, alpha: float, exact_seconds: float) -> Subject:
    race = _race_table(folder)
    confirming = folder / CONFIRMATION
    if race and (confirming / MANIFEST).exists() and any(iter_runs(confirming)):
        folder = confirming
    design = design_of(read_manifest(folder))
    names = [variant.name for variant in design.variants]
    if baseline is not None and baseline not in names:
        raise InputError(
            "baseline", f"no variant is named '{baseline}'{suggestion(baseline, names)}"
        )
    runs = load_gaps(folder, exact_seconds=exact_seconds)
    paired, comparison = paired_runs(runs), None
    # A race chooses its runs by their results, which no test here allows for.
    if can_compare(paired) and (not race or folder == confirming):
        baseline, ready = baseline or baseline_of(design), set(paired["variant"])
        usable = baseline in ready and len(ready) > 1 and is_full_grid(paired)
        comparison = compare(runs, baseline=baseline if usable else None, alpha=alpha)
    return Subject(folder, design, alpha, runs, gap_table(runs, alpha=alpha), comparison, race)


def _race_table(folder: Path) -> Path | None:
    """None also if `ssap run` has since filled in the whole grid."""
    if not (folder / RACE_TABLE).exists():
        return None
    manifest = read_manifest(folder)
    whole = sum(1 for _ in iter_runs(folder)) == design_of(manifest).size
    return None if whole and not manifest.get("extra_repeats") else folder / RACE_TABLE


def opening(subject: Subject) -> list[str]:
    """The verdict, the findings, and then what they rest on."""
    findings = conclusion(subject.comparison) if subject.comparison else [_untested(subject)]
    if subject.race and subject.comparison:
        findings.insert(1, "These runs confirm a race's winner, on seeds that the race never saw.")
    return [*findings, " ".join(_basis(subject))]


def _untested(subject: Subject) -> str:
    if subject.runs["gap"].isna().all():
        return "No run found a plan, so there is nothing to compare."
    if len(subject.design.configurations) == 1:
        return f"The one configuration has a mean gap of {decimal(subject.gaps['mean_gap'][0])}%."
    if subject.race and subject.folder == subject.race.parent:
        return "The race has no confirmed winner yet; the same `ssap tune` command goes on."
    return "Nothing can be tested: that needs two configurations that have run on two shared seeds."


def _basis(subject: Subject) -> Iterator[str]:
    runs, size = subject.runs, subject.design.size
    if len(runs) < size and not (subject.race and subject.folder == subject.race.parent):
        yield f"The experiment is unfinished: {len(runs):,} of its {size:,} runs are done."
    failed = (runs["status"] == FAILED).sum()
    if no_plan := runs["profit"].isna().sum():
        errors = f" ({failed:,} ended in an error; see failures.log)" if failed else ""
        yield f"Of {count(len(runs), 'run')}, {no_plan:,} found no plan{errors}."
    else:
        yield f"Every run found a plan ({count(len(runs), 'run')})."
    if (runs["profit"].isna() & runs["gap"].notna()).any():
        yield "A run with no plan ranks last, and counts as a gap of 100%."
    if len(hopeless := runs.loc[runs["gap"].isna(), "instance"].unique()):
        names = listing(f"“{name}”" for name in hopeless)
        yield f"No plan is known for {names}, so these runs have no gap."
    if subject.comparison and len(subject.comparison.runs) < runs["gap"].count():
        yield f"The tests use the {len(subject.comparison.runs):,} runs that are paired."
    kinds = runs.groupby("reference_kind")["instance"].nunique()
    if to := [
        f"to {_TO[kind]} on {count(kinds[kind], 'instance')}" for kind in _TO if kind in kinds
    ]:
        yield f"Gaps are {listing(to)}."
