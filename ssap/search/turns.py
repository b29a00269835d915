"""Calls an operator for one row of a batch at a time. Own operators take part in this way."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

from ssap.clock import now
from ssap.operators.individual import Individual, inherit
from ssap.search.batch import EMPTY, Batch
from ssap.search.global_random import seed_globals
from ssap.search.scoring import BudgetSpent, counting
from ssap.search.workshop import Member, Workshop

VARY, REPAIR, POLISH, EVALUATE = range(4)


def row_by_row(
    shop: Workshop, batch: Batch, step: int, rows: Sequence[int], act: Callable[[int], object]
) -> None:
    """Do a step for each row, with its family's random state and allowance.

    A row for which the time or the allowance does not suffice is dropped.
    """
    if not rows:
        return
    if batch.seeds is None:
        for row in rows:
            shop.work.makers = []
            act(row)
        return
    context = shop.context
    with counting(shop) if shop.has_own_code else nullcontext():
        for row in rows:
            family, place = divmod(row, batch.width)
            if family and not context.clock.remaining:  # the first is finished, however late
                batch.profits[row] = EMPTY
                continue
            _begin_turn(shop, batch, family)
            keep, shop.work.keep = shop.work.keep, partial(batch.keep, row)
            if shop.has_own_code:
                seed_globals(batch.seeds[family] + step * batch.width + place)
            try:
                act(row)
            except BudgetSpent:
                batch.profits[row] = EMPTY
            finally:
                shop.work.keep = keep
            batch.random_states[family] = context.random_state()[0]
            batch.allowances[family] = context.evaluations_left


def _begin_turn(shop: Workshop, batch: Batch, family: int) -> None:
    assert batch.seeds is not None
    context, shop.work.makers = shop.context, []
    context.seed_random_state(batch.random_states[family])
    context.evaluations_left = batch.allowances.item(family)
    context.escalation = batch.escalations[family]
    if batch.drawing != family:
        if batch.drawing is not None:
            batch.rng_states[batch.drawing] = context.rng.bit_generator.state
        if family in batch.rng_states:
            context.rng.bit_generator.state = batch.rng_states[family]
        else:
            context.seed_rng(batch.seeds[family])
        batch.drawing = family


def call(
    shop: Workshop, member: Member, parents: tuple[Individual, ...], *more: Any
) -> Sequence[Individual]:
    """Call one operator, keep its account, and return the individuals that it made."""
    context, began = shop.context, now()
    callers_moves, context.moves = context.moves, 0
    children = _listed(member.function(*parents, *more))
    shop.work.note_calls(member.name, 1, now() - began, context.moves)
    context.moves = callers_moves
    if children:
        shop.work.note_maker(member.name)
    for number, child in enumerate(children if parents else ()):
        inherit(child, parents[number % len(parents)])
    return children


def call_alias(
    shop: Workshop, alias: Member, parents: tuple[Individual, ...], *more: Any
) -> Sequence[Individual]:
    """As ``call``. A built-in alias has no account, as its members have theirs."""
    if alias.is_own:
        return call(shop, alias, parents, *more)
    return _listed(alias.function(*parents, *more))


def in_turn(shop: Workshop, members: list[Member], individual: Individual) -> Individual | None:
    """The individual after each of the members, or None if one gives up."""
    for member in members:
        if not (made := call(shop, member, (individual,))):
            return None
        individual = made[0]
    return individual


def _listed(made: Any) -> Sequence[Individual]:
    return (made,) if isinstance(made, Individual) else () if made is None else made
