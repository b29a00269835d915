"""The alias ``move``, which deals out the improvement's tries among the move families."""

import math
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple

from ssap.clock import now
from ssap.model.table import Records
from ssap.operators.dice import below
from ssap.operators.individual import Individual
from ssap.paper.moves import FAMILIES, Candidates, Family, Job, move_all, packed
from ssap.search import aliases
from ssap.search.toolbox import Member, Toolbox
from ssap.search.work import Origin

_MOST_TRIES = 200  # for several families in one kernel call, which does not read the clock


class _Batch(NamedTuple):
    """Members whose turns follow each other. Built-in ones share one kernel call."""

    members: tuple[Member, ...]
    tries: tuple[int, ...]
    turns: Records | None  # None for own or decorated members


def move(toolbox: Toolbox, individual: Individual, assessment: Any, job: Job) -> Candidates:
    """Candidates from all move families, which share the tries, from a random family on."""
    lineup, candidates = toolbox._lineup("moves"), Candidates()
    if not lineup.members:
        return candidates
    deal = below(toolbox._context.dice(), len(lineup.members)), job.tries
    if deal not in lineup.cache:
        lineup.cache[deal] = list(_dealt(toolbox, lineup.members, *deal))
    for batch in lineup.cache[deal]:
        if not toolbox._context.clock.remaining:
            break
        call = _call_each if batch.turns is None else _call_together
        made = call(toolbox, batch, individual, assessment, job)
        candidates += made
        candidates.invalid += made.invalid
        candidates.no_better += made.no_better
        candidates.unchanged += made.unchanged
    return candidates


def _dealt(toolbox: Toolbox, members: list[Member], first: int, tries: int) -> Iterator[_Batch]:
    each, odd = divmod(tries, len(members))
    order = (members[first:] + members[:first])[:tries]
    hands = [(member, each + (rank < odd)) for rank, member in enumerate(order)]
    most = max(1, _MOST_TRIES // (each + 1))
    for builtin, group in groupby(hands, lambda hand: toolbox.is_builtin(hand[0].name)):
        while some := list(islice(group, most)):
            together, shares = zip(*some, strict=True)
            turns = packed(zip(map(_family_of, together), shares, strict=True)) if builtin else None
            yield _Batch(together, shares, turns)


def _family_of(member: Member) -> Family:
    """A member's keywords are its parameters, which are fields of its family."""
    family, keywords = FAMILIES[member.name], member.function.keywords  # type: ignore[attr-defined]
    return family._replace(**keywords) if keywords else family


def _call_each(
    toolbox: Toolbox, batch: _Batch, parent: Individual, assessment: Any, job: Job
) -> Candidates:
    candidates = Candidates()
    for member, tries in zip(batch.members, batch.tries, strict=True):
        share = job._replace(tries=tries, screen=False)
        for candidate in aliases.call(toolbox, member, (parent,), assessment, share)[:tries]:
            candidate._origin = Origin((member.name,), (), math.inf, False)
            candidates.append(candidate)
    return candidates


def _call_together(
    toolbox: Toolbox, batch: _Batch, parent: Individual, assessment: Any, job: Job
) -> Candidates:
    accounts, began = toolbox._work.accounts, now()
    candidates, counts = move_all(batch.turns, toolbox._context, parent, assessment, job)
    # One call cannot be timed by family, so its seconds are split by the candidates made.
    seconds = (now() - began) / max(1, len(candidates) + candidates.invalid + candidates.no_better)
    makers: list[str] = []
    for member, (kept, invalid, no_better, unchanged) in zip(batch.members, counts, strict=True):
        account = accounts[member.name]
        account.calls += 1
        if made := kept + invalid + no_better:
            account.seconds += made * seconds
            account.valid += no_better
            account.unchanged += unchanged
            makers += [member.name] * kept
    for candidate, maker in zip(candidates, makers, strict=False):  # fewer if the time ended
        candidate._inherit(parent)
        candidate._origin = Origin((maker,), (), math.inf, False)
    return candidates
