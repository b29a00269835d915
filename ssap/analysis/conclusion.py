"""A comparison in words."""

from collections.abc import Iterator

import pandas as pd

from ssap.analysis.comparison import ALL, INSTANCES, Comparison, can_compare, compare
from ssap.analysis.effects import effect_table, variance_table
from ssap.analysis.gaps import add_gaps, axes_of
from ssap.analysis.pairing import by_instance, gap_matrix, paired_runs
from ssap.analysis.wording import count, decimal, listing, p_value


def conclusion(comparison: Comparison) -> list[str]:
    """Paragraphs that say what the tests allow, and no more. The first is the verdict."""
    gaps = gap_matrix(comparison.runs)
    means = by_instance(gaps)
    level = f"at the {100 * comparison.alpha:g}% level ({p_value(comparison.p)})"
    where = "this instance" if len(means) == 1 else f"these {len(means)} instances"
    basis = f"{count(gaps.shape[1], 'configuration')} on {count(len(gaps), 'paired seed')}"
    span = f"{decimal(means.mean().min())}% to {decimal(means.mean().max())}%"
    if not comparison.distinguishable:
        caution = "That does not prove them equal; more repeats could show a smaller difference."
        if gaps.eq(gaps.iloc[:, 0], axis=0).all(axis=None):
            caution = "On each seed, all of them end at the same gap."
        return [
            f"No setting is distinguishable from another {level}.",
            f"The mean gaps of {basis} span {span}. {caution}",
        ]
    paragraphs = [f"The configurations differ on {where} {level}."]
    if comparison.losses is None or len(axes_of(comparison.runs)) > 1:
        paragraphs.append(f"The mean gaps of {basis} span {span}. {_best(comparison)}")
        paragraphs += _axes(comparison)
    if comparison.losses is not None:
        paragraphs += _losses(comparison, comparison.losses)
    return [*paragraphs, _in_general(comparison, len(means))]


def _best(comparison: Comparison) -> str:
    rivals = comparison.pairs[comparison.pairs["first"] == comparison.best]
    beaten = (rivals["p_seeds"] < comparison.alpha) & (rivals["effect"] > 0)
    lowest = f"The lowest is that of “{comparison.best}”"
    if beaten.all():
        others = "the other" if len(rivals) == 1 else "every other"
        return f"{lowest}, which is better than {others}."
    level = rivals.loc[~beaten, "second"]
    named = listing(f"“{name}”" for name in level) if len(level) <= 3 else f"{len(level)} others"
    ahead = f"is better than {beaten.sum()} of the others but " if beaten.any() else ""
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
        yield f"Averaged over the rest, no effect shows for {listing(tests.subject[~found])}."


def _losses(comparison: Comparison, losses: pd.DataFrame) -> Iterator[str]:
    def named(rows: pd.DataFrame) -> str:
        return listing(f"“{row.variant}” ({decimal(row.loss)})" for row in rows.itertuples())

    found = losses["p_seeds"] < comparison.alpha
    against = f"“{comparison.baseline}”, with the points of profit that they lose"
    if len(worse := losses[found & (losses["effect"] > 0)]):
        yield f"Worse than {against}: {named(worse)}."
    if len(better := losses[found & (losses["effect"] < 0)]):
        yield f"Better than {against}: {named(better[::-1])}."
    if len(level := losses[~found]):
        names = listing(f"“{name}”" for name in level["variant"])
        yield f"Not distinguishable from “{comparison.baseline}”: {names}."


def _in_general(comparison: Comparison, instances: int) -> str:
    scope = count(instances, "instance")
    unit = f"The independent unit above is a paired seed, so the claims are about {scope} only."
    if instances == 1:
        return f"{unit} A claim about instances in general needs more instances."
    tests = comparison.tests
    p = tests.loc[(tests["subject"] == ALL) & (tests["unit"] == INSTANCES), "p"].item()
    verdict = "also finds a difference" if p < comparison.alpha else "finds no difference"
    text = f"{unit} With the instance as the unit, Friedman's test {verdict} ({p_value(p)})"
    if (least := 2 ** (1 - instances)) >= comparison.alpha:
        return (
            f"{text}; a Wilcoxon test on {instances} instances cannot give a p below {least:g}, "
            "so it can part no pair."
        )
    table = comparison.pairs if comparison.losses is None else comparison.losses
    holding = (table["p_instances"] < comparison.alpha).sum()
    return f"{text}, and Wilcoxon's separates {holding} of the {count(len(table), 'listed pair')}."


def confirmation(results: pd.DataFrame) -> list[str]:
    """How the first variant, a race's winner, did against each other one on fresh seeds."""
    runs = add_gaps(results)
    if not can_compare(paired_runs(runs)):
        return ["too few runs on fresh seeds found a plan to confirm it"]
    found = compare(runs, baseline=runs["variant"].iloc[0])
    assert found.losses is not None
    lines = [f"on {found.tests['units'][0]} fresh seeds, its lead in percent of profit:"]
    for row in found.losses.itertuples():
        verdict = "better" if row.effect > 0 else "worse"
        verdict = verdict if row.p_seeds < found.alpha else "not distinguishable"
        interval = "" if pd.isna(row.low) else f"{decimal(row.low)} to {decimal(row.high)}, "
        lines.append(
            f"  over “{row.variant}”: {decimal(row.loss)} ({interval}{p_value(row.p_seeds)}): "
            f"{verdict}"
        )
    return lines
