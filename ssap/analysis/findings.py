"""What the tests found, in words: the leader, the axes, their interactions and the variants."""

from collections.abc import Iterator
from itertools import islice

import pandas as pd

from ssap.analysis.comparison import SEEDS, Comparison
from ssap.analysis.effects import variance_table
from ssap.analysis.gaps import axes_of
from ssap.analysis.interactions import Crossing, in_words, interacting
from ssap.analysis.measures import COMMON
from ssap.analysis.outliers import against_the_means, baseline_against_the_means
from ssap.analysis.pairing import by_instance, gap_matrix
from ssap.analysis.wording import count, decimal, listing, p_value, quoted
from ssap.stats.friedman import block_ranks
from ssap.stats.wilcoxon import holm, signed_rank
from ssap.study.experiment.objective import HYPERVOLUME, PROFIT

MOST_TOLD = 3  # findings of one kind that get figures; further ones are only named


def score_name(runs: pd.DataFrame) -> str:
    """Return the word for what these runs are ranked by."""
    objective = runs["objective"].iloc[0].removeprefix(f"{COMMON} ")
    words = PROFIT, "fitness", HYPERVOLUME
    return next((word for word in words if objective.startswith(word)), "score")


def findings(comparison: Comparison, fair: bool) -> list[str]:
    """Return paragraphs, of which the first is the verdict."""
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
        found += [leader(comparison, fair, span), *_axes(comparison)]
    return [*found, *against_baseline(comparison)]


def leader(comparison: Comparison, fair: bool = True, span: str = "") -> str:
    """Say which configuration leads, and how surely. ``span`` gives the range of the means."""
    best, ranks = comparison.best, comparison.ranks[SEEDS]
    rivals = comparison.pairs[comparison.pairs["first"] == best].set_index("second")
    differs = rivals["p_seeds"] < comparison.alpha
    if upsets := [
        name for name in ranks.index.drop(best) if differs[name] and rivals.effect[name] < 0
    ]:
        first, *others = upsets
        text = against_the_means(
            comparison.runs, "configuration", first, best, rivals.p_seeds[first]
        )
        also = f" It also favours {quoted(others)} over “{best}”." if others else ""
        return f"{text}{also} {span}".strip()
    lowest = f"{span} The lowest is that of “{best}”".strip()
    proviso = "" if fair else " under these unequal conditions"
    if differs.all():
        rest = "the other" if len(rivals) == 1 else "every other"
        return f"{lowest}, which is better than {rest}{proviso}."
    level = rivals.index[~differs]
    named = quoted(level) if len(level) <= MOST_TOLD else f"{len(level)} others"
    ahead = f"is better than {differs.sum()} of the others{proviso}, but " if differs.any() else ""
    by_ranks = f" By mean rank, “{ranks.idxmin()}” leads." if ranks.min() < ranks[best] else ""
    return (
        f"{lowest}. It {ahead}cannot be shown better than {named}, so part of its lead may be "
        f"luck.{by_ranks}"
    )


def _axes(comparison: Comparison) -> Iterator[str]:
    runs, tests = comparison.runs, comparison.tests
    p_of = tests[tests["subject"].isin(axes_of(runs))].set_index("subject")["p"]
    if p_of.empty:
        return
    shares = variance_table(runs).set_index("source")["share"]
    found = sorted(p_of.index[p_of < comparison.alpha], key=lambda axis: -shares[axis])
    for axis in found[:MOST_TOLD]:
        yield (
            f"The value of {axis} matters ({p_value(p_of[axis])}) and explains "
            f"{shares[axis]:.1f}% of the variance within instances. {_values(comparison, axis)}"
        )
    if found[MOST_TOLD:]:
        yield f"A smaller effect shows for {listing(found[MOST_TOLD:])}."
    pairs = interacting(runs, tests, comparison.alpha)
    for pair, p in islice(pairs.items(), MOST_TOLD):
        yield in_words(Crossing(runs, *pair), p)
    if more := [" with ".join(pair) for pair in pairs][MOST_TOLD:]:
        yield f"These interact too: {listing(more)}."
    if idle := [axis for axis in p_of.index.drop(found) if all(axis not in pair for pair in pairs)]:
        text = f"Averaged over the other settings, no effect shows for {listing(idle)}."
        if 2.0 ** (1 - tests["units"][0]) >= comparison.alpha:
            text += " The seeds are too few to test whether an effect depends on another setting."
        yield text


def _values(comparison: Comparison, axis: str) -> str:
    """Give the best and the worst value of an axis, and any that beats the best by ranks."""
    gaps = gap_matrix(comparison.runs, axis)
    means = by_instance(gaps).mean().sort_values(kind="stable")
    best, worst = means.index[[0, -1]]
    text = (
        f"The mean gap runs from {decimal(means[best])}% at {best} to {decimal(means[worst])}% at "
        f"{worst}."
    )
    by_ranks = gaps.columns[block_ranks(gaps.to_numpy()).mean(axis=0).argmin()]
    test = signed_rank(gaps[by_ranks] - gaps[best])
    p = max(holm([test.p], len(means) * (len(means) - 1) // 2)[0], comparison.p)
    if p < comparison.alpha and test.effect < 0:
        return f"{against_the_means(comparison.runs, axis, by_ranks, best, p)} {text}"
    return text


def against_baseline(comparison: Comparison) -> Iterator[str]:
    """Say how each variant did against the baseline, if there is one."""
    losses, baseline = comparison.losses, comparison.baseline
    if losses is None or baseline is None:
        return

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
    mixed = losses[found & ~worse & ~better]
    for row in mixed[:MOST_TOLD].itertuples():
        yield baseline_against_the_means(comparison, row)
    if len(mixed) > MOST_TOLD:
        yield f"Ranks and means also disagree on {quoted(mixed['variant'][MOST_TOLD:])}."
    if len(level := losses[~found]):
        pairs = interacting(comparison.runs, comparison.tests, comparison.alpha)
        others = [axis for pair in pairs if "variant" in pair for axis in pair if axis != "variant"]
        averaged = f" on average, though that may depend on {listing(others)}" if others else ""
        yield f"Not distinguishable from “{baseline}”{averaged}: {quoted(level['variant'])}."
