"""The alias ``move``, which deals out the improvement's tries among the move families."""

import math
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple

from ssap.clock import now
from ssap.model.table import Records
from ssap.operators.individual import Individual, inherit, note_origin, origin_of
from ssap.operators.random_state import below
from ssap.paper.moves import FAMILIES, Family, Job, move_all, packed, written_out
from ssap.search.batch import Batch, Makers
from ssap.search.turns import call
from ssap.search.work import Origin
from ssap.search.workshop import Member, Workshop

_MOST_TRIES = 200  # for several families in one kernel call, which does not read the clock


class _Hand(NamedTuple):
    """Members whose turns follow each other. Built-in ones share one kernel call."""

    members: tuple[Member, ...]
    tries: tuple[int, ...]
    turns: Records | None  # None for own or decorated members


def candidates(
    shop: Workshop, parent: Individual, assessment: Any, job: Job, criteria: Makers
) -> list[Batch]:
    """The candidates of the group's alias. The criteria that assessed the parent share in them."""
    alias = shop.lineup("moves").alias
    if alias is None or not alias.is_own:
        return list(_dealt_out(shop, parent, assessment, job, criteria))
    made = call(shop, alias, (parent,), assessment, job)[: job.tries]
    makers = [criteria + (one.makers if one else ("move",)) for one in map(origin_of, made)]
    return [Batch.of_children([parent] * len(made), made, makers)]


def move(shop: Workshop, individual: Individual, assessment: Any, job: Job) -> list[Individual]:
    """Candidates from all move families, which share the tries, from a random family on."""
    made = []
    for batch in _dealt_out(shop, individual, assessment, job, ()):
        some = batch.sources if batch.choices is None else written_out(shop.context, batch.choices)
        for candidate, makers in zip(some, batch.makers, strict=False):  # fewer if the time ended
            assert candidate is not None
            inherit(candidate, individual)
            note_origin(candidate, Origin(makers, (), math.inf, False))
            made.append(candidate)
    return made


def _dealt_out(
    shop: Workshop, parent: Individual, assessment: Any, job: Job, criteria: Makers
) -> Iterator[Batch]:
    lineup = shop.lineup("moves")
    if not lineup.members:
        return
    deal = below(shop.context.random_state(), len(lineup.members)), job.tries
    if deal not in lineup.cache:
        lineup.cache[deal] = list(_hands(lineup.members, *deal))
    for hand in lineup.cache[deal]:
        if not shop.context.clock.remaining:
            return
        play = _play_each if hand.turns is None else _play_together
        yield play(shop, hand, parent, assessment, job, criteria)


def _hands(members: list[Member], first: int, tries: int) -> Iterator[_Hand]:
    each, odd = divmod(tries, len(members))
    order = (members[first:] + members[:first])[:tries]
    dealt = [(member, each + (rank < odd)) for rank, member in enumerate(order)]
    most = max(1, _MOST_TRIES // (each + 1))
    for is_own, group in groupby(dealt, lambda turn: turn[0].is_own):
        while some := list(islice(group, most)):
            together, shares = zip(*some, strict=True)
            turns = None if is_own else packed(zip(map(_family_of, together), shares, strict=True))
            yield _Hand(together, shares, turns)


def _family_of(member: Member) -> Family:
    """A member's keywords are its parameters, which are fields of its family."""
    family, keywords = FAMILIES[member.name], member.function.keywords  # type: ignore[attr-defined]
    return family._replace(**keywords) if keywords else family


def _play_each(
    shop: Workshop, hand: _Hand, parent: Individual, assessment: Any, job: Job, criteria: Makers
) -> Batch:
    made: list[Individual] = []
    makers: list[Makers] = []
    for member, tries in zip(hand.members, hand.tries, strict=True):
        made += call(shop, member, (parent,), assessment, job._replace(tries=tries))[:tries]
        makers += [(*criteria, member.name)] * (len(made) - len(makers))
    return Batch.of_children([parent] * len(made), made, makers)


def _play_together(
    shop: Workshop, hand: _Hand, parent: Individual, assessment: Any, job: Job, criteria: Makers
) -> Batch:
    began = now()
    choices, counts = move_all(hand.turns, shop.context, parent, assessment, job)
    # One call cannot be timed by family, so its seconds are split by the candidates made.
    seconds = (now() - began) / max(1, len(choices))
    makers: list[Makers] = []
    for member, count in zip(hand.members, counts, strict=True):
        shop.work.note_calls(member.name, 1, count * seconds)
        makers += [(*criteria, member.name)] * count
    return Batch.of_choices(parent, choices, makers)
