"""The runs that a report is about, and what it says of them before any table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ssap.analysis.accounts import baseline_of
from ssap.analysis.comparison import Comparison, can_compare, compare, runs_to_test, usable_baseline
from ssap.analysis.conclusion import Paragraph, crash_counts, paragraphs, ranked_by, with_rivals
from ssap.analysis.external import GIVEN, Source, join_tables
from ssap.analysis.fairness import caveats
from ssap.analysis.gaps import crashed, gap_table, is_external, without_plan
from ssap.analysis.hypervolume import JOINT_FRONT, TRUE_FRONT
from ssap.analysis.references import BEST_KNOWN, BOUND, OPTIMUM, load_gaps
from ssap.analysis.report.sweep import different_problems
from ssap.analysis.report.trends import Trends, find_trends
from ssap.analysis.wording import count, decimal, listing, quoted
from ssap.errors import InputError, suggestion
from ssap.study.experiment.design import Design
from ssap.study.store.manifest import design_of
from ssap.study.store.proofs import is_unchecked, unchecked_note
from ssap.study.store.provenance import parse_code
from ssap.study.store.results import read_manifest

_TO = {OPTIMUM: "the proven optimum", BOUND: "an upper bound", BEST_KNOWN: "the best known plan"}
_TO |= {TRUE_FRONT: "the proven front", JOINT_FRONT: "the fronts of all runs together"}
_TO |= {GIVEN: "an external table of best known values"}


@dataclass(frozen=True)
class Subject:
    """The runs of a folder that share one objective, with their tests."""

    folder: Path
    design: Design
    alpha: float
    runs: pd.DataFrame
    gaps: pd.DataFrame  # their gap_table
    comparison: Comparison | None
    all_rows: pd.DataFrame  # the runs, and any external results
    trends: Trends | None
    notes: list[str]  # on how external tables were read


def load_subjects(
    folder: Path,
    *,
    baseline: str | None,
    alpha: float,
    exact_seconds: float,
    measure: str | None,
    external: Sequence[Source] = (),
    best_known: Source | None = None,
) -> list[Subject]:
    """Return a subject for each objective in a results folder."""
    design = design_of(read_manifest(folder))
    names = [variant.name for variant in design.variants]
    if baseline is not None and baseline not in names:
        hint = suggestion(baseline, names)
        raise InputError("baseline", f"no variant is named '{baseline}'{hint}")
    everything = load_gaps(folder, exact_seconds=exact_seconds, measure=measure)
    joined, notes = join_tables(everything, external, best_known)
    subjects = []
    for _, rows in joined.groupby("objective", sort=False):
        runs = rows[~is_external(rows)].astype(everything.dtypes)
        paired, comparison = runs_to_test(runs), None
        if can_compare(paired):
            usable = usable_baseline(paired, baseline or baseline_of(design))
            comparison = compare(runs, baseline=usable, alpha=alpha)
        gaps = gap_table(runs, alpha=alpha)
        trends = find_trends(folder, rows, comparison, alpha)
        subjects.append(Subject(folder, design, alpha, runs, gaps, comparison, rows, trends, notes))
    return subjects


def opening(subjects: list[Subject]) -> list[Paragraph]:
    """Return the verdict, the findings, and then what they rest on."""
    if len(subjects) == 1:
        found = _findings(subjects[0])
    else:
        found = [
            Paragraph(
                f"The runs have {len(subjects)} different objectives, so they are not ranked "
                "together."
            ),
            Paragraph(
                different_problems(subjects[0].design)
                or "Each objective is reported by itself below. To rank all runs by one common "
                "measure, name it: `ssap report DIR --measure profit`, or `--measure "
                "module:function`.",
                warning=True,
            ),
        ]
        for number, subject in enumerate(subjects, start=1):
            names = quoted(subject.runs["configuration"].unique())
            verdict, *rest = _findings(subject)
            title = f"Objective {number} is the {subject.runs['objective'].iloc[0]}, for {names}."
            found += [Paragraph(f"{title} {verdict.text}"), *rest]
    done, size = sum(len(subject.runs) for subject in subjects), subjects[0].design.size
    if done < size:
        state = f"The experiment is unfinished: {done:,} of its {size:,} runs are done."
        found[-1] = Paragraph(f"{state} {found[-1].text}")
    return found + [Paragraph(note, warning=True) for note in subjects[0].notes]


def _findings(subject: Subject) -> list[Paragraph]:
    found = paragraphs(subject.comparison) if subject.comparison else _untested(subject)
    found = with_rivals(found, subject.all_rows, subject.comparison, subject.alpha)
    if subject.trends and subject.trends.is_backed:
        found += map(Paragraph, subject.trends.sentences[:1])
    return [*found, Paragraph(" ".join(_basis(subject)))]


def _untested(subject: Subject) -> list[Paragraph]:
    runs = subject.runs
    if crashed(runs).all():
        verdict = "Every run crashed, so there is nothing to compare."
    elif runs["score"].isna().all():
        verdict = "No run found a plan, so there is nothing to compare."
    elif len(subject.gaps) == 1:
        verdict = (
            f"The one configuration has a mean gap of {decimal(subject.gaps['mean_gap'][0])}%."
        )
    else:
        verdict = "Nothing can be tested: that needs two configurations with two shared seeds."
    warnings = [caveat.text for caveat in caveats(runs)]
    warnings += [crash_counts(runs)] if crashed(runs).any() else []
    return [
        Paragraph(verdict),
        *(Paragraph(text, warning=True) for text in warnings),
        *map(Paragraph, ranked_by(runs)),
    ]


def _basis(subject: Subject) -> Iterator[str]:
    """Say how many runs there are, how they ended, and what their gaps are measured to."""
    runs = subject.runs
    planless = without_plan(runs)
    ends = {"found no plan": planless.sum(), "crashed": crashed(runs).sum()}
    if told := [f"{number:,} {end}" for end, number in ends.items() if number]:
        yield f"Of {count(len(runs), 'run')}, {listing(told)}."
    else:
        yield f"Every run found a plan ({count(len(runs), 'run')})."
    if (planless & runs["gap"].notna()).any():
        yield "A run with no plan ranks last, and counts as a gap of at least 100%."
    if len(hopeless := runs.loc[planless & runs["gap"].isna(), "instance"].unique()):
        yield f"No plan is known for {quoted(hopeless)}, so these runs have no gap."
    kinds = runs.groupby("reference_kind")["instance"].nunique()
    if to := [
        f"to {_TO[kind]} on {count(kinds[kind], 'instance')}" for kind in _TO if kind in kinds
    ]:
        yield f"Gaps are {listing(to)}."
    if BOUND in kinds:
        yield "A gap to a bound overstates the distance to the optimum."
    if JOINT_FRONT in kinds:
        yield "The true front may be better than what they found."
    if BEST_KNOWN in kinds:
        yield "The optimum may be higher than the best known plan."
    made = runs[["instance", "code"]].drop_duplicates().itertuples(index=False)
    if old := [
        name
        for name, code in made
        if is_unchecked(
            parse_code(code).get("ssap"), subject.folder, subject.design.instances[name]
        )
    ]:
        yield unchecked_note(quoted(list(dict.fromkeys(old))))
