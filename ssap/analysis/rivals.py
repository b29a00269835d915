"""Compares results that share no seeds with the runs: by instance, and by their ranks on each."""

from collections.abc import Collection, Iterator
from math import floor, log2
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ssap.analysis.gaps import EXTERNAL, gap_scale, generator, is_external, require_one_objective
from ssap.analysis.wording import count, decimal, p_value, quoted
from ssap.errors import InputError
from ssap.stats.rank_tests import stratified_rank_sum
from ssap.stats.wilcoxon import holm, signed_rank

MOST_OPPONENTS = 7
_MOST_TOLD = 2
CAVEAT = (
    "External values are taken as given: their plans are not checked, and their budgets and "
    "machines may differ. A single value is set against the mean of the runs here, which favours "
    "it if it was the best of several."
)


class Rivalry(NamedTuple):
    """How some rivals fare against the other configurations."""

    table: pd.DataFrame  # as `external_table` describes it
    leads: dict[str, pd.Series]  # by rival and instance: its points ahead of its best opponent
    family: int  # all pairs, also those that are not listed


def external_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Compare each external algorithm with the configurations, on the instances that both have.

    Parameters
    ----------
    runs
        What `add_external` returned, or rows of it.

    Returns
    -------
    pandas.DataFrame
        A row for each external ``algorithm`` and each of the seven configurations that do best
        against it, the best first. ``lead`` is the points of gap by which the algorithm is ahead.
        ``better``, ``level`` and ``worse`` count the instances; a difference within the rounding
        of its values is level. ``p_instances`` is from Wilcoxon's test of the instances' means.
        If the algorithm has several runs on an instance, ``p_runs`` is from a rank-sum test within
        instances. An ``effect`` above 0 favours the algorithm. Holm's correction counts all pairs.

    Raises
    ------
    InputError
        If the runs have different objectives, or none is external.
    """
    require_one_objective(runs)
    if not len(names := runs.loc[is_external(runs), "configuration"].unique()):
        raise InputError("runs", "none is external; add some with add_external")
    return rivalry(runs, names).table


def rivalry(runs: pd.DataFrame, rivals: Collection[str]) -> Rivalry:
    """Compare these configurations with all others."""
    known = runs.assign(rounding=runs.get("rounding", 0.0), scale=gap_scale(runs))
    known = known.dropna(subset="gap").fillna({"rounding": 0.0})
    means = known.groupby(["instance", "configuration"], sort=False)["gap"].mean().unstack()
    own = means.drop(columns=list(rivals), errors="ignore")
    groups = dict(list(known.groupby("configuration", sort=False)))
    rows: list[dict[str, Any]] = []
    leads: dict[str, pd.Series] = {}
    for name in (name for name in rivals if name in groups):
        theirs = groups[name]
        blur = (100 * theirs["rounding"] / theirs["scale"]).groupby(theirs["instance"]).max()
        ahead = own.sub(means[name], axis=0).round(9)
        ahead = ahead.mask(ahead.abs().le(blur.reindex(ahead.index), axis=0), 0.0)
        # A configuration that has not yet run on every instance comes after those that have.
        order = pd.DataFrame({"missing": -ahead.count(), "lead": ahead.mean()}).dropna()
        for opponent in order.sort_values(["missing", "lead"]).index[:MOST_OPPONENTS]:
            lead = ahead[opponent].dropna()
            leads.setdefault(name, lead)
            pair = {"algorithm": name, "configuration": opponent}
            rows.append(pair | _by_instance(lead) | _by_run(theirs, groups[opponent]))
    table, family = pd.DataFrame(rows), own.shape[1] * len(leads)
    for column in ("p_instances", "p_runs") if rows else ():
        tested = table[column].notna()
        table.loc[tested, column] = holm(table.loc[tested, column], family)
    return Rivalry(table, leads, family)


def _by_instance(lead: pd.Series) -> dict[str, Any]:
    test = signed_rank(lead)
    signs = {"better": lead > 0, "level": lead == 0, "worse": lead < 0}
    counts = {name: int(where.sum()) for name, where in signs.items()}
    tested = {"effect_instances": test.effect, "p_instances": test.p}
    return {"instances": len(lead), "lead": lead.mean(), **counts, **tested}


def _by_run(theirs: pd.DataFrame, ours: pd.DataFrame) -> dict[str, float]:
    """Equal seeds of two programs have nothing in common, so the runs are not paired."""
    theirs = theirs[theirs["instance"].isin(ours["instance"])]
    if not theirs["instance"].duplicated().any():  # a single value may be a mean or a best
        return {"effect_runs": np.nan, "p_runs": np.nan}
    scores = dict(list(ours["score"].fillna(-np.inf).groupby(ours["instance"])))
    strata = []
    for instance, own in theirs.groupby("instance"):
        both = own["score"].fillna(-np.inf).to_numpy(), scores[instance].to_numpy()
        # Both are rounded alike, or the digits that a table lacks would break every tie.
        rounding = own["rounding"].max()
        decimals = -round(np.log10(2 * rounding)) if rounding else 9
        # Python's round, since NumPy's overflows on a huge penalty.
        first, second = (np.array([round(v, decimals) for v in one.tolist()]) for one in both)
        strata.append((first, second))
    test = stratified_rank_sum(strata, generator())
    return {"effect_runs": test.effect, "p_runs": test.p}


def headline(found: Rivalry, alpha: float) -> str:
    """Say for the verdict which rivals do better than all that they are set against."""
    ahead = found.table.drop_duplicates("algorithm").query("lead > 0")
    if ahead.empty:
        return ""
    has = "has" if len(ahead) == 1 else "each have"
    text = f"Compared by instance, {quoted(ahead['algorithm'])} {has} a lower mean gap than "
    is_shown = (ahead["p_instances"] < alpha) & (ahead["effect_instances"] > 0)
    is_shown |= (ahead["p_runs"] < alpha) & (ahead["effect_runs"] > 0)
    if is_shown.all():
        return f"{text}the best configuration."
    whom = f" for {quoted(ahead.loc[~is_shown, 'algorithm'])}" if is_shown.any() else ""
    return f"{text}the best configuration, though no test confirms that{whom}."


def sentences(found: Rivalry, alpha: float) -> Iterator[str]:
    """Yield a paragraph for each of the strongest rivals, and name the others."""
    closest = found.table.drop_duplicates("algorithm")
    closest = closest.sort_values("lead", ascending=False, kind="stable")
    for row in closest[:_MOST_TOLD].itertuples():
        side = "ahead of" if row.lead > 0 else "behind"
        stands = f"{decimal(abs(row.lead))} points {side}" if row.lead else "level with"
        best = ", which does best against it," if found.family > len(closest) else ""
        yield (
            f"“{row.algorithm}” is {stands} “{row.configuration}”{best} on the "
            f"{count(row.instances, 'instance')} that both have: better on {row.better}, level on "
            f"{row.level} and worse on {row.worse}. {_tests(row, found.family, alpha)}"
        )
    rest = closest[_MOST_TOLD:]
    for side, rows in rest.groupby(np.sign(rest["lead"]), sort=False):
        stands = {1: "ahead of", 0: "level with", -1: "behind"}[side]
        # A long list is cut short, and other people's results must not be what is left out.
        names = sorted(rows["algorithm"], key=lambda name: not name.endswith(EXTERNAL.format("")))
        yield f"In the mean, {stands} the best configuration: {quoted(names)}."


def _tests(row: Any, family: int, alpha: float) -> str:
    def outcome(p: float, effect: float) -> str:
        favoured = row.algorithm if effect > 0 else row.configuration
        return f"{f'favours “{favoured}”' if p < alpha else 'finds no difference'} ({p_value(p)})"

    needed = floor(log2(2 * family / alpha)) + 1
    general = f"a claim about instances in general needs at least {needed} of them"
    if row.instances >= needed:
        general = f"Wilcoxon's test over instances {outcome(row.p_instances, row.effect_instances)}"
    if np.isnan(row.p_runs):
        return f"It has one value for each instance, so no runs can be tested, and {general}."
    runs = f"A rank-sum test of the runs on these instances {outcome(row.p_runs, row.effect_runs)}"
    return f"{runs}, and {general}."
