"""Puts a comparison into words."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ssap.analysis.comparison import (
    ALL,
    INSTANCES,
    Comparison,
    compare,
    usable_baseline,
)
from ssap.analysis.effects import effect_table, variance_table
from ssap.analysis.fairness import Caveat, caveats
from ssap.analysis.gaps import axes_of, crashed, with_crashes_last
from ssap.analysis.measures import COMMON
from ssap.analysis.pairing import by_instance, gap_matrix, paired_runs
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
    return [paragraph.text for paragraph in paragraphs(comparison)]


def paragraphs(comparison: Comparison) -> list[Paragraph]:
    """Return the conclusion with its warnings marked."""
    unfair = all_caveats(comparison)
    verdict, *findings = _findings(comparison, fair=not unfair)
    if unfair:
        kinds = listing(caveat.kind for caveat in unfair)
        verdict += f" The comparison is not like for like, because of {kinds}."
    closing = ranked_by(comparison.runs)
    if comparison.distinguishable:
        closing.append(_in_general(comparison))
    return [
        *map(Paragraph, [verdict, *findings]),
        *(Paragraph(caveat.text, warning=True) for caveat in unfair),
        *map(Paragraph, closing),
    ]


def score_name(runs: pd.DataFrame) -> str:
    """Return the word for what these runs are ranked by."""
    objective = runs["objective"].iloc[0].removeprefix(f"{COMMON} ")
    return next((word for word in (PROFIT, "fitness") if objective.startswith(word)), "score")


def ranked_by(runs: pd.DataFrame) -> list[str]:
    """Say what the runs are ranked by, unless that is the plain profit."""
    objective = runs["objective"].iloc[0]
    if objective == PROFIT:
        return []
    if objective.startswith(COMMON):
        return [f"The runs are ranked by {objective}, computed from their stored plans."]
    contrast = ", and not by profit" if score_name(runs) == "fitness" else ""
    return [f"The runs are ranked by what they optimised, the {objective}{contrast}."]


def _findings(comparison: Comparison, fair: bool) -> list[str]:
    gaps = gap_matrix(comparison.runs)
    means = by_instance(gaps)
    level = f"at the {100 * comparison.alpha:g}% level ({p_value(comparison.p)})"
    where = "this instance" if len(means) == 1 else f"these {len(means)} instances"
    basis = f"{count(gaps.shape[1], 'configuration')} on {count(len(gaps), 'paired seed')}"
    lowest, highest = decimal(means.mean().min()), decimal(means.mean().max())
    span = f"The mean gaps of {basis} range from {lowest}% to {highest}%."
    if not comparison.distinguishable:
        caution = "That does not prove them equal; more repeats could reveal a small difference."
        if gaps.eq(gaps.iloc[:, 0], axis=0).all(axis=None):
            caution = "On each seed, all of them end at the same gap."
        return [f"No setting is distinguishable from another {level}.", f"{span} {caution}"]
    found = [f"The configurations differ on {where} {level}."]
    if comparison.losses is None or len(axes_of(comparison.runs)) > 1:
        found += [f"{span} {_best(comparison, fair)}", *_axes(comparison)]
    if comparison.losses is not None:
        found += _losses(comparison, comparison.losses)
    return found


def _best(comparison: Comparison, fair: bool = True) -> str:
    rivals = comparison.pairs[comparison.pairs["first"] == comparison.best]
    beaten = (rivals["p_seeds"] < comparison.alpha) & (rivals["effect"] > 0)
    lowest = f"The lowest is that of “{comparison.best}”"
    proviso = "" if fair else " under these unequal conditions"
    if beaten.all():
        others = "the other" if len(rivals) == 1 else "every other"
        return f"{lowest}, which is better than {others}{proviso}."
    level = rivals.loc[~beaten, "second"]
    named = quoted(level) if len(level) <= 3 else f"{len(level)} others"
    ahead = f"is better than {beaten.sum()} of the others{proviso}, but " if beaten.any() else ""
    return (
        f"{lowest}. It {ahead}cannot be shown better than {named}, so part of its lead may be luck."
    )


def _axes(comparison: Comparison) -> Iterator[str]:
    tests = comparison.tests
    tests = tests[tests["subject"].isin(axes_of(comparison.runs))]
    if tests.empty:
        return
    effects = effect_table(comparison.runs, alpha=comparison.alpha)
    shares = variance_table(comparison.runs).set_index("source")["share"]
    found = tests["p"] < comparison.alpha
    for test in sorted(tests[found].itertuples(), key=lambda test: -shares[test.subject]):
        values = effects[effects["axis"] == test.subject].sort_values("mean_gap", kind="stable")
        best, worst = values.iloc[0], values.iloc[-1]
        yield (
            f"The value of {test.subject} matters ({p_value(test.p)}) and explains "
            f"{shares[test.subject]:.1f}% of the variance within instances. The mean gap runs from "
            f"{decimal(best.mean_gap)}% at {best.value} to {decimal(worst.mean_gap)}% at "
            f"{worst.value}."
        )
    if not found.all():
        names = listing(tests.subject[~found])
        yield f"Averaged over the other settings, no effect shows for {names}."


def _losses(comparison: Comparison, losses: pd.DataFrame) -> Iterator[str]:
    def named(rows: pd.DataFrame) -> str:
        sizes = (f"“{row.variant}” (by {decimal(abs(row.loss))})" for row in rows.itertuples())
        return listing(sizes)

    found = losses["p_seeds"] < comparison.alpha
    against = f"“{comparison.baseline}”, in percentage points of {score_name(comparison.runs)}"
    # A variant is only called worse or better if its mean and its ranks agree on that.
    worse = found & (losses["effect"] > 0) & (losses["loss"] > 0)
    better = found & (losses["effect"] < 0) & (losses["loss"] < 0)
    if worse.any():
        yield f"Worse than {against}: {named(losses[worse])}."
    if better.any():
        yield f"Better than {against}: {named(losses[better][::-1])}."
    if len(mixed := losses[found & ~worse & ~better]):
        yield (
            f"Different from “{comparison.baseline}”, but the mean and most of the seeds point in "
            f"opposite directions: {quoted(mixed['variant'])}."
        )
    if len(level := losses[~found]):
        yield f"Not distinguishable from “{comparison.baseline}”: {quoted(level['variant'])}."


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
        details = [_best(other)] if other.losses is None else _losses(other, other.losses)
        outcome = f"the mean gaps differ ({p_value(other.p)}). {' '.join(details)}"
    absent = runs.loc[
        ~runs["configuration"].isin(comparison.runs["configuration"]), "configuration"
    ]
    left_out = f", and all of {quoted(absent.unique())}" if len(absent) else ""
    untested = _own_gaps(runs[runs["configuration"].isin(absent)])
    return (
        f"The result above leaves out the seeds on which a compared run crashed{left_out}. "
        f"If each crash ranks last instead, {outcome}{untested}"
    )


def _own_gaps(runs: pd.DataFrame) -> str:
    """Give the mean gaps of configurations that crashed too often to be tested."""
    means = runs.groupby(["configuration", "instance"])["gap"].mean().groupby(level=0).mean()
    gaps = listing(f"{decimal(gap)}% for “{name}”" for name, gap in means.dropna().items())
    return f" The runs that did not crash have a mean gap of {gaps}." if gaps else ""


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
