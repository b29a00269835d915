"""The one way to make children: vary, repair, polish and evaluate a batch.

An operator with a stacked form gets all its rows in one call. Any other, such as a user's, is
called row by row, which slows its own step alone.
"""

import math
from collections.abc import Sequence

import numpy as np

from ssap.clock import now
from ssap.model.table import Ints
from ssap.operators.chromosome import encode_all, stacked
from ssap.operators.individual import Individual, note_origin, note_profit, origin_of
from ssap.operators.random_state import draw_each
from ssap.search.batch import EMPTY, LOST, UNKNOWN, Batch
from ssap.search.groups import ALIASES
from ssap.search.rating import Litter, evaluate, parents_fitness
from ssap.search.refilling import may_refill
from ssap.search.scoring import BudgetSpent, suit_fitness
from ssap.search.turns import POLISH, REPAIR, VARY, call, call_alias, in_turn, row_by_row
from ssap.search.work import STAND_IN, Origin
from ssap.search.workshop import Member, Workshop


def make_children(shop: Workshop, batch: Batch) -> Litter:
    """The evaluated children of a batch that has its seeds and allowances."""
    # However short the time limit, the first individual is attempted.
    is_first = batch.group == "initializers" and batch.numbers[0] == 0
    if not shop.context.clock.remaining and not is_first:
        return Litter()
    if batch.aim is None:
        return _made(shop, batch)
    with batch.aim.pursued(shop) as has_hope:
        return _made(shop, batch) if has_hope else Litter()


def _made(shop: Workshop, batch: Batch) -> Litter:
    batch.random_states, allowances = np.array(batch.seeds, np.uint64), batch.allowances.copy()
    vary(shop, batch)
    repair(shop, batch)
    polish(shop, batch)
    return evaluate(shop, batch, allowances)


def finished(
    shop: Workshop, made: Sequence[Individual], parents: tuple[Individual, ...]
) -> Sequence[Individual]:
    """What an alias such as ``mate`` returns: its children, for the caller to evaluate."""
    if shop.work.is_varying or not made:  # a decorator sees them before the run's own repair
        return made
    makers = [tuple(shop.work.makers)] * len(made)
    batch = Batch.of_children(parents, made, makers, width=max(len(parents), len(made)))
    batch.escalations = [shop.context.escalation]
    repair(shop, batch)
    polish(shop, batch)
    children, to_beat = [], max(parents_fitness(parents), default=math.inf)
    for row, profit in enumerate(batch.profits.tolist()):
        if profit != LOST:
            children.append(child := batch.individual(row))
            suit_fitness(shop.context, child)
            polishers = batch.polishers.get(row, ())
            note_origin(child, Origin(batch.makers_of(row), polishers, to_beat, child in parents))
            if profit > LOST:
                note_profit(child, shop.context.table, profit)
    return children


def vary(shop: Workshop, batch: Batch) -> None:
    """Fill the rows by crossover, by mutation, by an initializer, or with a move's candidates."""
    shop.work.is_varying = True
    try:
        if batch.choices is not None:
            batch.genes = encode_all(shop.context.table, batch.choices)
        elif batch.numbers:
            _initialize(shop, batch)
        elif batch.group:
            _cross_or_mutate(shop, batch)
    finally:
        shop.work.is_varying = False


def _initialize(shop: Workshop, batch: Batch) -> None:
    # With its group switched off, the built-in alias still gives a plan at the lower bounds.
    alias = shop.lineup(batch.group).alias or shop.builtin(ALIASES[batch.group])

    def initialize(row: int) -> None:
        number = (batch.numbers[row],) if batch.group == "initializers" else ()
        _put_children(shop, batch, row, call_alias(shop, alias, (), *number))

    table = shop.context.table
    batch.genes = np.zeros((len(batch), 2 * len(table.lengths) + 1, len(table.products)), np.int32)
    batch.profits.fill(EMPTY)
    row_by_row(shop, batch, VARY, range(len(batch)), initialize)


def _cross_or_mutate(shop: Workshop, batch: Batch) -> None:
    """Each family draws its operator."""
    lineup, width = shop.lineup(batch.group), batch.width
    members = lineup.called
    drawn = draw_each(lineup.edges[: len(members)], batch.random_states)
    batch.genes, picks = stacked(batch.parents), drawn.tolist()
    batch.profits.fill(EMPTY)

    def vary_family(row: int) -> None:
        member = members[picks[row // width]]
        _put_children(shop, batch, row, call(shop, member, batch.parents_of(row)))

    for pick in set(picks):
        if (member := members[pick]).stacked:
            began, (families,) = now(), (drawn == pick).nonzero()
            fertile = member.stacked(batch.genes, families, batch.random_states)
            shop.work.note_calls(member.name, len(families), now() - began)
            batch.profits.reshape(-1, width)[fertile] = UNKNOWN
    batch.makers = [(members[pick].name,) for pick in picks for _ in range(width)]
    others = [family * width for family, pick in enumerate(picks) if not members[pick].stacked]
    row_by_row(shop, batch, VARY, others, vary_family)


def _put_children(shop: Workshop, batch: Batch, first: int, children: Sequence[Individual]) -> None:
    """Put an operator's children into their family's rows."""
    for row, child in enumerate(children[: batch.width], first):
        if origin_of(child) is not STAND_IN or child not in batch.parents_of(row):
            batch.put(row, child)
            batch.makers[row] = tuple(shop.work.makers)


def repair(shop: Workshop, batch: Batch) -> None:
    """Let each member of the group in turn mend the children that none has given up on."""
    # Refilling a first individual would hide what its initializer is worth.
    before, shop.context.refills = shop.context.refills, bool(batch.parents) and may_refill(shop)
    try:
        for member in shop.lineup("repair").called:
            (rows,) = (~np.isinf(batch.profits)).nonzero()
            if len(rows):
                (_repair_stack if member.stacked else _repair_rows)(shop, batch, member, rows)
    finally:
        shop.context.refills = before


def _repair_stack(shop: Workshop, batch: Batch, member: Member, rows: Ints) -> None:
    assert member.stacked
    began, escalations = now(), np.array(batch.escalations, np.uint64)[rows // batch.width]
    member.stacked(batch.genes, rows, escalations, batch.profits)
    shop.work.note_calls(member.name, len(rows), now() - began)
    batch.repairers += (member.name,)


def _repair_rows(shop: Workshop, batch: Batch, member: Member, rows: Ints) -> None:
    def repair_row(row: int) -> None:
        if made := call(shop, member, (batch.individual(row),)):
            batch.put(row, made[0])
        else:
            batch.profits[row] = LOST
        batch.makers[row] += tuple(shop.work.makers) or (member.name,)

    row_by_row(shop, batch, REPAIR, rows.tolist(), repair_row)


def polish(shop: Workshop, batch: Batch) -> None:
    """Local search may mend what repair could not, but repair has the last word on its result."""
    work, alias = shop.work, shop.lineup("local_search").alias
    if alias is None or not batch.is_polished:
        return

    def polish_row(row: int) -> None:
        work.polishers, work.is_first = [], bool(batch.numbers)
        work.to_beat = max(parents_fitness(batch.parents_of(row)), default=-math.inf)
        given = batch.individual(row)
        made = _searched(shop, alias, given)
        batch.polishers[row], batch.rated[row] = tuple(work.polishers), work.polished
        if made and made[0] != given and (child := _vouched_for(shop, made[0])) is not None:
            batch.put(row, child)

    row_by_row(shop, batch, POLISH, batch.made, polish_row)


def _searched(shop: Workshop, alias: Member, given: Individual) -> Sequence[Individual]:
    """If the allowance ends meanwhile, the result is the best plan that was evaluated."""
    work = shop.work
    work.known, work.best = {}, None
    try:
        return call_alias(shop, alias, (given,))
    except BudgetSpent:
        if work.best is None:
            raise
        return (work.best,)
    finally:
        work.polished, work.known, work.is_first = work.known or {}, None, False


def _vouched_for(shop: Workshop, child: Individual) -> Individual | None:
    before, shop.context.refills = shop.context.refills, False
    try:
        return in_turn(shop, shop.lineup("repair").called, child)
    finally:
        shop.context.refills = before
