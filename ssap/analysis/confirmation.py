"""Puts into words how a race's winner did on seeds, or instances, that the race never saw."""

from typing import Any

import pandas as pd

from ssap.analysis.comparison import Comparison, can_compare, compare, runs_to_test, usable_baseline
from ssap.analysis.conclusion import all_caveats, score_name
from ssap.analysis.gaps import PENALTY_GAP, add_gaps
from ssap.analysis.outliers import baseline_against_the_means
from ssap.analysis.wording import count, decimal, listing, p_value
from ssap.study.experiment.design import DEFAULTS, Design
from ssap.study.experiment.objective import varied_totals
from ssap.study.tuning.finalists import UNTUNED, WINNER

_LEVEL = "not distinguishable"
_TOO_FEW = "too few runs on fresh seeds found a plan to confirm it"


def confirmation(results: pd.DataFrame, *, on_test_instances: bool = False) -> list[str]:
    """Say how the winner, the first variant, did against each other one; a line for each."""
    if (found := _against_winner(results, 0.05)) is None:
        return [_TOO_FEW]
    assert found.losses is not None
    where = f" of {_instances(found, 'test')}" if on_test_instances else ""
    seeds, score = found.tests["units"][0], score_name(found.runs)
    lines = [f"on {seeds} fresh seeds{where}, its lead in percent of {score}:"]
    for row in found.losses.itertuples():
        lead = _tally(row) if _is_penalised(found) else f"{decimal(row.loss)} ({_doubt(row)})"
        lines.append(f"  over “{row.variant}”: {lead}: {_outcome(row, found)}")
    return [*lines, *(f"note: {caveat.text}" for caveat in all_caveats(found))]


def headline(results: pd.DataFrame, alpha: float, *, on_test_instances: bool) -> str:
    """Say whether tuning paid: how the winner did against the defaults."""
    if (found := _against_winner(results, alpha)) is None:
        return f"The race has a winner, but {_TOO_FEW}."
    assert found.losses is not None
    untuned = found.losses[found.losses["variant"].str.startswith((DEFAULTS, UNTUNED))]
    row = next((untuned if len(untuned) else found.losses).itertuples())
    defaults_won = found.baseline == f"{WINNER}: {DEFAULTS}"
    winner = "the default configuration, which won the race," if defaults_won else "the winner"
    other = "the defaults" if len(untuned) else "the runner-up"
    other += " on the winner's problem" * row.variant.startswith((f"{DEFAULTS} ", f"{UNTUNED} "))
    where = (
        f"{_instances(found, 'test')} that the tuner never saw"
        if on_test_instances
        else f"{_instances(found, 'training')}, with seeds that the race never saw"
    )
    outcome = _outcome(row, found)
    relation = f"{outcome} {'from' if outcome == _LEVEL else 'than'} {other}"
    lead = f"Its lead is {decimal(row.loss)}% of the {score_name(found.runs)} ({_doubt(row)})"
    if _is_penalised(found):
        lead = f"Huge penalties decide the mean lead. It {_tally(row)}"
    text = (
        f"On {where}, {winner} is {relation}. {lead}, over {found.tests['units'][0]} paired seeds."
    )
    if row.p_seeds < alpha and row.effect * row.loss <= 0:
        text += f" {baseline_against_the_means(found, row)}"
    if unfair := [caveat.kind for caveat in all_caveats(found)]:
        text += f" The comparison is not like for like, because of {listing(unfair)}."
    if not on_test_instances:
        text += " Whether that holds on other instances only `test_instances` can show."
    return text


def changed_problem(design: Design) -> str | None:
    """Say what the winner means, if the race has varied a total."""
    if not (keys := varied_totals(one.settings for one in design.samples())):
        return None
    return (
        f"Each value of {listing(keys)} makes a different problem. The race favours the one that "
        "allows the most, as a looser limit or a lower cost does, so the winner's value is no "
        "better way to search. Its rivals on fresh seeds got the same value. To see what each "
        "value is worth, sweep it under [grid] with `ssap run`."
    )


def _against_winner(results: pd.DataFrame, alpha: float) -> Comparison | None:
    runs = add_gaps(results)
    paired = runs_to_test(runs)
    winner = usable_baseline(paired, runs["variant"].iloc[0]) if can_compare(paired) else None
    return None if winner is None else compare(runs, baseline=winner, alpha=alpha)


def _instances(found: Comparison, kind: str) -> str:
    return count(found.runs["instance"].nunique(), f"{kind} instance")


def _doubt(row: Any) -> str:
    interval = "" if pd.isna(row.low) else f"{decimal(row.low)} to {decimal(row.high)}, "
    return interval + p_value(row.p_seeds)


def _is_penalised(found: Comparison) -> bool:
    return bool(found.runs["gap"].max() > PENALTY_GAP)


def _tally(row: Any) -> str:
    return f"wins {row.lost} and loses {row.won} ({p_value(row.p_seeds)})"


def _outcome(row: Any, found: Comparison) -> str:
    """The winner is plainly better or worse only if its mean and its ranks agree on that."""
    if row.p_seeds >= found.alpha:
        return _LEVEL
    return ("better" if row.effect > 0 else "worse") + " by ranks" * int(row.effect * row.loss <= 0)
