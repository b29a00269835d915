"""What the operators did, and what is lost without them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

import pandas as pd

from ssap.analysis.comparison import Comparison
from ssap.analysis.gaps import without_plan
from ssap.errors import InputError
from ssap.study.experiment.design import ADDITIVE, Design, Variant
from ssap.study.store.manifest import design_of
from ssap.study.store.results import FAILED, Folder, iter_runs, read_manifest

COUNTS = ["calls", "valid", "unchanged", "better", "new_best"]


def operator_table(folder: Folder) -> pd.DataFrame:
    """Give what each operator did in each variant.

    Parameters
    ----------
    folder
        A results folder.

    Returns
    -------
    pandas.DataFrame
        A row for each variant and operator, with means per run: its ``calls``, and its children
        that were ``valid``, ``unchanged`` from a parent, ``better`` than their parents, and a
        ``new_best``. ``time_share`` is its percentage of the runs' time. ssap 0.1 did not count
        unchanged children, so that mean is over the runs that did. If the grid has the key
        ``algorithm``, each algorithm has rows of its own.
    """
    return _mean_accounts(folder, "algorithm" in design_of(read_manifest(folder)).grid)


def _mean_accounts(folder: Folder, by_algorithm: bool) -> pd.DataFrame:
    sums: dict[tuple[str, ...], dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    totals: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for record in iter_runs(folder):
        if record["status"] != FAILED:
            group = (record["variant"], *([record["grid"]["algorithm"]] if by_algorithm else []))
            accounts = record["accounts"].values()
            counted = {count: all(count in account for account in accounts) for count in COUNTS}
            totals[group].update(counted, seconds=record["seconds"])
            for operator, account in record["accounts"].items():
                sums[group][operator].update(account)
    rows = [
        [*group, operator]
        + [account[count] / (totals[group][count] or math.nan) for count in COUNTS]
        + [100 * account["seconds"] / (totals[group]["seconds"] or 1)]
        for group, by_operator in sums.items()
        for operator, account in sorted(by_operator.items())
    ]
    names = ["variant", *(["algorithm"] if by_algorithm else []), "operator"]
    return pd.DataFrame(rows, columns=[*names, *COUNTS, "time_share"])


def baseline_of(design: Design) -> str | None:
    """Return the variant that an ablation compares the others with, or None if it is none."""
    changing = [v.name for v in design.variants if any(key in v.settings for key in ADDITIVE)]
    intact = [v for v in design.variants if v.name not in changing]
    if not changing or not intact:
        return None
    return next((v.name for v in intact if not v.settings), intact[0].name)


def ablation_table(folder: Folder, comparison: Comparison) -> pd.DataFrame:
    """Give each variant's loss against the baseline, beside what its operators did.

    For a variant that leaves operators out, the counts are those of these operators in the
    baseline. For one that adds or isolates operators, they are those in the variant itself.

    Parameters
    ----------
    folder
        The results folder.
    comparison
        A comparison of its runs that has a baseline.

    Returns
    -------
    pandas.DataFrame
        ``comparison.losses``, with further columns from `operator_table`.

    Raises
    ------
    InputError
        If the comparison has no baseline.
    """
    if comparison.losses is None or comparison.baseline is None:
        raise InputError("comparison", "has no baseline; pass one to compare")
    design = design_of(read_manifest(folder))
    variants = {variant.name: variant for variant in design.variants}
    operators = _mean_accounts(folder, by_algorithm=False)
    no_plan = without_plan(comparison.runs).groupby(comparison.runs["variant"]).sum()
    rows = []
    for name in comparison.losses["variant"]:
        where, names = _subject(variants[name], variants[comparison.baseline])
        members = _members(names, design.base.get("operators", ()))
        accounts = operators[(operators["variant"] == where) & operators["operator"].isin(members)]
        sums = accounts[["time_share", "calls", "unchanged", "better", "new_best"]].sum(min_count=1)
        rows.append({"no_plan": no_plan[name], "operators": " + ".join(names), **sums})
    return pd.concat([comparison.losses, pd.DataFrame(rows)], axis=1)


def _subject(variant: Variant, baseline: Variant) -> tuple[str, list[str]]:
    """Return the variant whose accounts apply, and the operators and groups that differ."""

    def new(key: str) -> list[str]:
        before = baseline.settings.get(key, ())
        return [name for name in variant.settings.get(key, ()) if name not in before]

    if variant.ablation == "only_one" and variant.operator:
        return variant.name, [variant.operator]
    added = new("also") + new("operators")
    return (variant.name, added) if added else (baseline.name, new("without"))


def _members(names: list[str], own: Iterable[str]) -> set[str]:
    """List the accounts that these names stand for. ``own`` names the base's own operators."""
    from ssap.search.catalog import GROUPS

    names = [*names, *(key for key in own if key.partition(".")[0] in names)]
    return {member for name in names for member in (name.split(".")[-1], *GROUPS.get(name, ()))}
