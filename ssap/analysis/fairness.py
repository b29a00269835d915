"""Finds what makes a comparison unfair: unequal effort, different code or different problems."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ssap.analysis.gaps import crashed
from ssap.analysis.wording import count, listing, quoted
from ssap.search.code_hashes import code_name
from ssap.study.store.provenance import parse_code

# Effort counts as unequal beyond these ratios. Time has the wider one, since it is noisy.
UNEQUAL_EVALUATIONS = 1.25
UNEQUAL_SECONDS = 2.0
_TIMER_NOISE = 0.005  # seconds


class Caveat(NamedTuple):
    """One reason why a comparison is not like for like."""

    kind: str  # a few words for the verdict
    text: str


def caveats(runs: pd.DataFrame) -> list[Caveat]:
    """List what is unfair about ranking these runs. Crashes are left to the conclusion."""
    ended = runs[~crashed(runs)]
    if ended["configuration"].nunique() < 2:
        return [*_luckiest_draws(ended), *_different_code(ended)]
    efforts = effort_table(ended).set_index("configuration")
    return [
        *_luckiest_draws(ended),
        *_unequal_effort(efforts),
        *_unequal_moves(efforts),
        *_different_code(ended),
        *_different_hosts(ended),
        *_different_objectives(ended),
    ]


def effort_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each configuration's budget, and the evaluations, seconds and moves of a typical run.

    That is the mean over the instances of the median over the seeds. The median ignores the one
    run that had to load the compiled kernels. Only instances that all have run on count.
    """
    efforts = ["evaluations", "seconds", "moves"]
    ended = runs[~crashed(runs)].reindex(columns=["configuration", "instance", "budget", *efforts])
    met = ended.groupby("instance")["configuration"].transform("nunique")
    shared = ended[met == met.max()].astype(dict.fromkeys(efforts, float))
    groups = shared.groupby(["configuration", "instance"], sort=False)
    spent = groups[efforts].median().groupby(level=0, sort=False).mean()
    # The exact solver makes no evaluations, so its effort cannot be counted in them.
    spent["evaluations"] = spent["evaluations"].where(spent["evaluations"] > 0)
    budgets = ended.groupby("configuration", sort=False)["budget"].first().to_frame()
    return budgets.join(spent).reset_index()


def _luckiest_draws(runs: pd.DataFrame) -> Iterator[Caveat]:
    if "final_draws" in runs and len(lucky := runs[runs["final_draws"] == 0]):
        yield Caveat(
            "a noisy objective",
            "The objective is noisy: a run saw one plan get two fitnesses. The fitness of "
            f"{quoted(lucky['configuration'].unique())} is each run's luckiest draw. That is too "
            "high, and favours whatever evaluates good plans most often. Set final_evaluations "
            "under [base], and run the experiment again into a new folder.",
        )


def _unequal_effort(table: pd.DataFrame) -> Iterator[Caveat]:
    evaluations, seconds = table["evaluations"], table["seconds"]
    more_work = evaluations.max() > UNEQUAL_EVALUATIONS * evaluations.min()
    more_time = seconds.max() > UNEQUAL_SECONDS * seconds.min() + _TIMER_NOISE
    budgets = table.groupby("budget", sort=False).groups
    advantage = "A lead may come from the greater effort alone."
    if len(budgets) > 1:
        given = listing(f"{budget} for {quoted(names)}" for budget, names in budgets.items())
        spent = _spent(table, "evaluations" if more_work else "seconds")
        yield Caveat("unequal budgets", f"The budgets are unequal: {given}. {spent} {advantage}")
    elif _used_the_same_time(table):
        return
    elif more_work:
        same = f"All had the same limits ({next(iter(budgets))}), but they" if budgets else "They"
        text = f"{same} spent unequal effort. {_spent(table, 'evaluations')} {advantage}"
        yield Caveat("unequal effort", text)
    elif more_time:
        equal = "are about equal in evaluations, but " if evaluations.notna().all() else ""
        yield Caveat(
            "unequal running times",
            f"The runs {equal}take very unequal times. {_spent(table, 'seconds')} "
            "Under one time limit the ranking may be different.",
        )


def _used_the_same_time(table: pd.DataFrame) -> bool:
    """Under a time limit, what the runs fit into their time is their merit."""
    is_timed = any("second" in budget for budget in table["budget"].dropna())
    return is_timed and table["seconds"].max() <= UNEQUAL_EVALUATIONS * table["seconds"].min()


def _unequal_moves(table: pd.DataFrame) -> Iterator[Caveat]:
    # Neither the exact solver nor ssap before 0.3 counts moves.
    moves = table["moves"][table["evaluations"].notna()].dropna()
    if moves.max() > UNEQUAL_EVALUATIONS * moves.min() and not _used_the_same_time(table):
        most, fewest = (
            f"“{name}” tried {count(round(moves[name]), 'move')}"
            for name in (moves.idxmax(), moves.idxmin())
        )
        yield Caveat(
            "unequal moves",
            f"A local search's moves count as no evaluations. In a typical run, {most}, and "
            f"{fewest}. Under one time limit the ranking may be different.",
        )


def _spent(table: pd.DataFrame, column: str) -> str:
    """Say what the configurations at the two ends of a column spent."""

    def of(name: str) -> str:
        evaluations, seconds = table.loc[name, ["evaluations", "seconds"]]
        parts = [] if pd.isna(evaluations) else [count(round(evaluations), "evaluation")]
        parts += [] if pd.isna(seconds) else [f"{float(f'{seconds:.3g}'):,g} s"]
        return f"“{name}” took {' in '.join(parts)}"

    ordered = table[column].dropna().sort_values(kind="stable").index
    if len(ordered) < 2:
        return ""
    return f"In a typical run, {of(ordered[-1])}, and {of(ordered[0])}."


def _different_code(runs: pd.DataFrame) -> Iterator[Caveat]:
    if "code" not in runs:
        return
    uses: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    sizes = runs.groupby(["code", "configuration"], sort=False).size()
    for (code, configuration), size in sizes.items():
        for name, version in parse_code(code).items():
            uses[name][version][configuration] += size
    told = set()  # a script's function has two hashes
    for name, versions in uses.items():
        if len(versions) > 1 and code_name(name) not in told:
            told.add(code_name(name))
            made = listing(
                f"{version if name == 'ssap' else version[:8]} made "
                f"{count(users.total(), 'run')} (of {quoted(users)})"
                for version, users in versions.items()
            )
            yield Caveat(
                f"different versions of {code_name(name)}",
                f"The runs come from different versions of {code_name(name)}: {made}. A difference "
                "may come from the change of code. To rule that out, run the experiment again "
                "into a new folder.",
            )


def _different_hosts(runs: pd.DataFrame) -> Iterator[Caveat]:
    """Under a time limit a faster host finds better plans, so all must get the same hosts."""
    if "host" not in runs or "budget" not in runs:
        return
    timed = runs[runs["budget"].str.contains("second")]
    hosts = {name: set(own) for name, own in timed.groupby("configuration", sort=False)["host"]}
    first = next(iter(hosts), None)
    if other := next((name for name in hosts if hosts[name].isdisjoint(hosts[first])), None):
        yield Caveat(
            "different hosts under a time limit",
            f"The runs have a time limit, and “{first}” ran on {listing(sorted(hosts[first]))} "
            f"while “{other}” ran on {listing(sorted(hosts[other]))}. A lead may come from a "
            "faster machine.",
        )


def _different_objectives(runs: pd.DataFrame) -> Iterator[Caveat]:
    if "optimised" in runs and runs["optimised"].nunique() > 1:
        groups = runs.groupby("optimised", sort=False)["configuration"]
        aims = listing(f"{quoted(names.unique())} optimised {aim}" for aim, names in groups)
        yield Caveat(
            "different objectives",
            f"The runs had different objectives: {aims}. The common measure favours those that "
            "optimised it, and those that had fewer rules or looser limits to obey.",
        )
