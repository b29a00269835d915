"""Puts a comparison into words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ssap.analysis.comparison import (
    ALL,
    INSTANCES,
    Comparison,
    compare,
    usable_baseline,
)
from ssap.analysis.fairness import Caveat, caveats
from ssap.analysis.findings import against_baseline, findings, leader
from ssap.analysis.findings import score_name as score_name
from ssap.analysis.gaps import LARGEST_GAP, PENALTY_GAP, crashed, is_external, with_crashes_last
from ssap.analysis.measures import COMMON
from ssap.analysis.pairing import paired_runs
from ssap.analysis.rivals import CAVEAT, headline, rivalry, sentences
from ssap.analysis.wording import count, decimal, listing, p_value, quoted
from ssap.study.experiment.objective import PROFIT


class Paragraph(NamedTuple):
    """One paragraph of a conclusion."""

    text: str
    warning: bool = False  # the page highlights it


def conclusion(comparison: Comparison) -> list[str]:
    """Say in words what the tests allow, and no more.

    Parameters
    ----------
    comparison
        What `compare` returned.

    Returns
    -------
    list of str
        Paragraphs. The first is the verdict. It names whatever makes the comparison unfair, such
        as unequal budgets or crashed runs, and later paragraphs give the details.
    """
    runs = comparison.runs if comparison.all_runs is None else comparison.all_runs
    found = []
    if not is_external(comparison.runs).any():
        found = paragraphs(replace(comparison, all_runs=runs[~is_external(runs)]))
    return [one.text for one in with_rivals(found, runs, comparison, comparison.alpha)]


def with_rivals(
    found: list[Paragraph], runs: pd.DataFrame, comparison: Comparison | None, alpha: float
) -> list[Paragraph]:
    """Add to a conclusion how those fare that share no seeds with the tested configurations."""
    unpaired = is_external(runs)
    if comparison and not crashed(runs).any():
        unpaired |= ~runs["configuration"].isin(comparison.runs["configuration"])
    if not unpaired.any():
        return found
    rivals = rivalry(runs, runs.loc[unpaired, "configuration"].unique())
    if rivals.table.empty:
        return found
    verdict = " ".join(filter(None, [*(one.text for one in found[:1]), headline(rivals, alpha)]))
    told = [*filter(None, [verdict]), *sentences(rivals, alpha)]
    caveat = [Paragraph(CAVEAT, warning=True)] if is_external(runs).any() else []
    return [*map(Paragraph, told), *found[1:], *caveat]


def paragraphs(comparison: Comparison) -> list[Paragraph]:
    """Return the conclusion with its warnings marked."""
    unfair = all_caveats(comparison)
    verdict, *found = findings(comparison, fair=not unfair)
    if unfair:
        kinds = listing(caveat.kind for caveat in unfair)
        verdict += f" The comparison is not like for like, because of {kinds}."
    closing = [*_left_out(comparison), *ranked_by(comparison.runs)]
    if comparison.distinguishable:
        closing.append(_in_general(comparison))
    return [
        *map(Paragraph, [verdict, *found]),
        *(Paragraph(caveat.text, warning=True) for caveat in unfair),
        *map(Paragraph, closing),
    ]


def ranked_by(runs: pd.DataFrame) -> list[str]:
    """Say what the runs are ranked by, unless that is the plain profit."""
    objective = runs["objective"].iloc[0]
    if objective == PROFIT:
        return []
    if objective.startswith(COMMON):
        return [f"The runs are ranked by {objective}, computed from their stored plans."]
    contrast = ", and not by profit" if score_name(runs) == "fitness" else ""
    text = f"The runs are ranked by what they optimised, the {objective}{contrast}."
    if "final_draws" in runs and runs["final_draws"].min() > 0:
        text += " It is noisy, so a run's fitness is the mean of fresh evaluations of its result."
    if runs["gap"].max() > PENALTY_GAP:
        text += " Some runs end with so large a penalty that they decide every mean"
        text += f", and gaps stop at {LARGEST_GAP:g}%." if runs["gap"].max() >= LARGEST_GAP else "."
        text += " The tests go by ranks."
    return [text]


def _left_out(comparison: Comparison) -> Iterator[str]:
    """Name what the tests do without. What they drop for its crashes is named with those."""
    used = comparison.runs
    runs = used if comparison.all_runs is None else comparison.all_runs
    known = runs[runs["gap"].notna() | crashed(runs)]
    if len(used) == len(known):
        return
    text = f"The tests use the {len(used):,} runs that are paired."
    if len(absent := known.loc[~known["instance"].isin(used["instance"]), "instance"]):
        text += f" They leave out all runs on {quoted(absent.unique())}."
    absent = known.loc[~known["configuration"].isin(used["configuration"]), "configuration"]
    if len(absent) and crashed(runs).any() == crashed(used).any():
        text += f" They leave out {quoted(absent.unique())}, for lack of shared seeds."
        text += _own_gaps(runs[runs["configuration"].isin(absent)], "Those runs")
    yield text


def all_caveats(comparison: Comparison) -> list[Caveat]:
    """List what makes a comparison unfair, crashed runs included."""
    runs = comparison.runs if comparison.all_runs is None else comparison.all_runs
    found = caveats(comparison.runs)
    if crashed(runs).any():
        text = f"{crash_counts(runs)} {_with_and_without_crashes(comparison, runs)}"
        found.append(Caveat("crashed runs", text))
    return found


def crash_counts(runs: pd.DataFrame) -> str:
    """Say how many runs crashed, and whose."""
    groups = crashed(runs).groupby(runs["configuration"], sort=False).agg(["sum", "size"])
    groups = groups[groups["sum"] > 0].sort_values("sum", ascending=False, kind="stable")
    whose = listing(
        f"{own} of the {size} runs of “{name}”" for name, (own, size) in groups.iterrows()
    )
    return f"{count(groups['sum'].sum(), 'run')} crashed: {whose}. See failures.log for the errors."


def _with_and_without_crashes(comparison: Comparison, runs: pd.DataFrame) -> str:
    if crashed(comparison.runs).any():
        return (
            "Without them too few runs are left to test anything. So the result above ranks each "
            "crash last, and says more about the crashes than about the plans."
        )
    counted = with_crashes_last(runs).assign(status="counted")  # or `compare` would drop them
    baseline = usable_baseline(paired_runs(counted), comparison.baseline)
    other = compare(counted, baseline=baseline, alpha=comparison.alpha)
    if not other.distinguishable:
        outcome = f"no setting is distinguishable from another ({p_value(other.p)})."
    else:
        details = [leader(other)] if other.losses is None else against_baseline(other)
        outcome = f"the mean gaps differ ({p_value(other.p)}). {' '.join(details)}"
    absent = runs.loc[
        ~runs["configuration"].isin(comparison.runs["configuration"]), "configuration"
    ]
    left_out = f", and all of {quoted(absent.unique())}" if len(absent) else ""
    untested = _own_gaps(runs[runs["configuration"].isin(absent)], "The runs that did not crash")
    return (
        f"The result above leaves out the seeds on which a compared run crashed{left_out}. "
        f"If each crash ranks last instead, {outcome}{untested}"
    )


def _own_gaps(runs: pd.DataFrame, which: str) -> str:
    """Give the mean gaps of configurations that could not be tested."""
    means = runs.groupby(["configuration", "instance"])["gap"].mean().groupby(level=0).mean()
    gaps = listing(f"{decimal(gap)}% for “{name}”" for name, gap in means.dropna().items())
    return f" {which} have a mean gap of {gaps}." if gaps else ""


def _in_general(comparison: Comparison) -> str:
    instances = comparison.runs["instance"].nunique()
    scope = "this instance" if instances == 1 else f"these {instances} instances"
    unit = (
        f"The tests above count each paired seed as one observation, so they hold for {scope} only."
    )
    if instances == 1:
        return f"{unit} A claim about instances in general needs more instances."
    tests = comparison.tests
    p = tests.loc[(tests["subject"] == ALL) & (tests["unit"] == INSTANCES), "p"].item()
    verdict = "also finds a difference" if p < comparison.alpha else "finds no difference"
    text = f"{unit} With each instance as one observation, Friedman's test {verdict} ({p_value(p)})"
    if (least := 2 ** (1 - instances)) >= comparison.alpha:
        return (
            f"{text}. A Wilcoxon test on {instances} instances cannot give a p below {least:g}, "
            "so it cannot tell any two configurations apart."
        )
    table = comparison.pairs if comparison.losses is None else comparison.losses
    holding = (table["p_instances"] < comparison.alpha).sum()
    return (
        f"{text}, and Wilcoxon's tells {holding} of the {count(len(table), 'listed pair')} apart."
    )
