"""Which configurations differ, at an error rate that holds for all claims together.

A few tests, Holm-corrected as one family, ask whether anything differs at all. No other adjusted
p-value may be below the least of theirs. So when configurations are identical, the chance that any
table or sentence calls two of them different is at most alpha.
"""

from dataclasses import dataclass, field
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from ssap.analysis.gaps import (
    axes_of,
    crashed,
    generator,
    is_external,
    over_seeds,
    require_one_objective,
    with_crashes_last,
)
from ssap.analysis.interactions import TEST as INTERACTION
from ssap.analysis.interactions import interaction_tests
from ssap.analysis.pairing import (
    BLOCK,
    by_instance,
    gap_matrix,
    instances_of,
    is_full_grid,
    paired_runs,
)
from ssap.errors import InputError, suggestion
from ssap.stats.friedman import block_ranks, friedman_p, friedman_statistic
from ssap.stats.wilcoxon import holm, signed_rank

ALL = "all configurations"
SEEDS, INSTANCES = "paired seeds", "instances"
MOST_FOR_ALL_PAIRS = 7
# If crashes spare less than this share of the seeds, the tests do without the configurations that
# crash most, rather than without those seeds.
_LEAST_INTACT = 1 / 3


@dataclass(frozen=True)
class Comparison:
    """What `compare` found. Every p-value in it is adjusted, except the ``p_raw`` columns.

    Attributes
    ----------
    alpha
        The level of the tests.
    p
        The p-value of the hypothesis that no two configurations differ.
    best
        The configuration with the lowest mean gap, whether or not its lead is significant.
    baseline
        The variant that the others were measured against, if any.
    runs
        The paired runs that the tests used.
    tests
        The tests of whether anything differs: all configurations, and in a full grid each axis and
        each interaction of two, whose subject is written as "a x b".
    ranks
        Mean Friedman ranks, with a column for paired seeds and one for instances.
    pairs
        Wilcoxon's tests of pairs of configurations.
    losses
        Each variant against the baseline, or None without a baseline.
    all_runs
        The runs that `compare` was given, with those that crashed or are not paired.
    """

    alpha: float
    p: float
    best: str
    baseline: str | None
    runs: pd.DataFrame = field(repr=False)
    tests: pd.DataFrame = field(repr=False)
    ranks: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    losses: pd.DataFrame | None = field(repr=False)
    all_runs: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def distinguishable(self) -> bool:
        """Whether any two configurations differ significantly."""
        return self.p < self.alpha


def runs_to_test(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the paired runs. Crashes are among them only if nothing can be tested otherwise."""
    if not crashed(runs).any():
        return paired_runs(runs)
    whole = paired_runs(with_crashes_last(runs))
    intact = whole[~crashed(whole).groupby([whole[key] for key in BLOCK]).transform("any")]
    if can_compare(intact) and len(intact) >= _LEAST_INTACT * len(whole):
        return intact
    return next(filter(can_compare, [paired_runs(runs), intact]), whole)


def usable_baseline(paired: pd.DataFrame, baseline: str | None) -> str | None:
    """Return the baseline if other variants can be measured against it on these runs."""
    variants = set(paired["variant"])
    return baseline if baseline in variants and len(variants) > 1 and is_full_grid(paired) else None


def can_compare(paired: pd.DataFrame) -> bool:
    """Tell whether paired runs hold at least two configurations and two seeds."""
    configurations = paired["configuration"].nunique()
    return bool(configurations > 1 and len(paired) > configurations)


def compare(runs: pd.DataFrame, *, baseline: str | None = None, alpha: float = 0.05) -> Comparison:
    """Test the configurations against each other.

    The tests use the seeds on which every configuration has run without crashing. External results
    share no seeds, so `conclusion` compares them by instance. Only if the runs hold nothing else to
    test are they in the tests, with each instance's mean as its one seed.

    Parameters
    ----------
    runs
        Rows of `load_gaps` or `add_gaps`.
    baseline
        A variant against which each other variant is measured as well.
    alpha
        The level of the tests.

    Returns
    -------
    Comparison
        The tests' outcomes. `conclusion` puts them into words.

    Raises
    ------
    InputError
        If the runs have different objectives, no two configurations share two seeds, or the
        baseline is unknown.
    """
    if not 0 < alpha < 1:
        raise InputError("alpha", f"should be between 0 and 1, not {alpha}")
    require_one_objective(runs)
    paired = runs_to_test(runs[~is_external(runs)])
    if not can_compare(paired) and is_external(runs).any():
        groups = runs.dropna(subset="gap").groupby(["instance", "configuration"], sort=False)
        paired = paired_runs(groups.head(1).assign(repeat=1, gap=groups["gap"].transform("mean")))
    if not can_compare(paired):
        raise InputError("results", "a comparison needs two configurations on two shared seeds")
    gaps = gap_matrix(paired)
    order = list(by_instance(gaps).mean().sort_values(kind="stable").index)
    # The best was chosen by looking at the data, so all pairs count, even those not listed.
    listed = [(order[0], other) for other in order[1:]]
    if len(order) <= MOST_FOR_ALL_PAIRS:
        listed += combinations(order[1:], 2)
    pairs = _contrasts(gaps, listed, comb(len(order), 2), alpha)
    losses = None if baseline is None else _losses(paired, baseline, alpha)

    tests = pd.DataFrame(_first_tests(paired, gaps, pairs, losses))
    tests["p"] = _adjusted(tests)
    gate = float(tests["p"].min())
    ranks = {SEEDS: block_ranks(gaps.to_numpy()).mean(axis=0)}
    if len(means := by_instance(gaps)) > 1:
        general = _friedman(ALL, means, INSTANCES)
        tests.loc[len(tests)] = general | {"p": max(general["p_raw"], gate)}
        ranks[INSTANCES] = block_ranks(means.to_numpy()).mean(axis=0)
    for table in (pairs, losses):
        if table is not None:
            table[["p_seeds", "p_instances"]] = table[["p_seeds", "p_instances"]].clip(lower=gate)
    ranked = pd.DataFrame(ranks, index=gaps.columns).sort_values(SEEDS, kind="stable")
    return Comparison(alpha, gate, order[0], baseline, paired, tests, ranked, pairs, losses, runs)


def _first_tests(
    paired: pd.DataFrame, gaps: pd.DataFrame, pairs: pd.DataFrame, losses: pd.DataFrame | None
) -> list[dict[str, Any]]:
    def wilcoxon(subject: str, table: pd.DataFrame) -> dict[str, Any]:
        shape = {"unit": SEEDS, "units": len(gaps), "statistic": np.nan}
        return {"subject": subject, "test": "Wilcoxon", **shape, "p_raw": table.p_seeds.min()}

    if gaps.shape[1] == 2:  # Friedman's would be the weaker sign test
        return [wilcoxon(ALL, pairs)]
    tests = [_friedman(ALL, gaps, SEEDS)]
    # Averaged over the other axes, a small effect shows that is lost among hundreds of columns.
    if len(axes := axes_of(paired)) > 1 and is_full_grid(paired):
        tests += [_friedman(axis, gap_matrix(paired, axis), SEEDS) for axis in axes]
        tests += [test | {"unit": SEEDS, "units": len(gaps)} for test in interaction_tests(paired)]
    if losses is not None:
        tests.append(wilcoxon("variants against the baseline", losses))
    return tests


def _adjusted(tests: pd.DataFrame) -> pd.Series:
    """The interactions, which may be many, count as one test of the family and form their own."""
    raw, is_interaction = tests["p_raw"], tests["test"] == INTERACTION
    within = holm(raw[is_interaction])
    family = holm([*raw[~is_interaction], *np.sort(within)[:1]])
    adjusted = raw.copy()
    adjusted[~is_interaction] = family[: (~is_interaction).sum()]
    adjusted[is_interaction] = within.clip(min=family.min())
    return adjusted


def _friedman(subject: str, gaps: pd.DataFrame, unit: str) -> dict[str, Any]:
    ranks = block_ranks(gaps.to_numpy())
    outcome = {"statistic": friedman_statistic(ranks), "p_raw": friedman_p(ranks, generator())}
    return {"subject": subject, "test": "Friedman", "unit": unit, "units": len(gaps), **outcome}


def _losses(paired: pd.DataFrame, baseline: str, alpha: float) -> pd.DataFrame:
    names = list(paired["variant"].unique())
    if baseline not in names:
        hint = suggestion(baseline, names)
        raise InputError("baseline", f"no variant '{baseline}' has paired runs{hint}")
    if len(names) < 2 or not is_full_grid(paired):
        raise InputError("baseline", "needs other variants that have run on the same grid")
    others = [(baseline, name) for name in names if name != baseline]
    table = _contrasts(gap_matrix(paired, "variant"), others, len(others), alpha)
    table = table.drop(columns="first").rename(columns={"second": "variant", "behind": "loss"})
    return table.sort_values("loss", ascending=False, kind="stable", ignore_index=True)


def _contrasts(
    gaps: pd.DataFrame, pairs: list[tuple[str, str]], family: int, alpha: float
) -> pd.DataFrame:
    """For each pair, give the points by which the second is behind, and Wilcoxon's tests."""
    table = pd.DataFrame(pairs, columns=["first", "second"])
    behind = (gaps[table["second"]].to_numpy() - gaps[table["first"]].to_numpy()).round(9)
    table["behind"], table["low"], table["high"] = over_seeds(behind, instances_of(gaps), alpha)
    table["lost"], table["won"] = (behind > 0).sum(axis=0), (behind < 0).sum(axis=0)
    p_raw, table["effect"] = np.transpose([signed_rank(column) for column in behind.T])
    table["p_raw"], table["p_seeds"] = p_raw, holm(p_raw, family)
    means = by_instance(pd.DataFrame(behind, index=gaps.index)).to_numpy()
    table["p_instances"] = holm([signed_rank(column).p for column in means.T], family)
    return table
