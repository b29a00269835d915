"""The move families of section 5.3, which rearrange one shelf of an individual."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Ints, Table, option_at
from ssap.operators.chromosome import Individual, decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.filling import Rule
from ssap.operators.layout import Layout, adopt, assign, profit_of, stands_on
from ssap.operators.placing import carry
from ssap.operators.registry import operator
from ssap.operators.repair import mend
from ssap.paper.criteria import Assessment

# Good or bad, for this shelf or for the other. EITHER draws between a pair for each candidate.
NOBODY, GT, BT, GO, BO, BT_OR_GT, GT_OR_GO = range(7)
TO_BOUNDS = 2**30


class Family(NamedTuple):
    leaving: int
    arriving: int
    step: int = 0  # facings that good products gain and bad ones lose


FAMILIES = {
    "move_out": Family(BT_OR_GT, NOBODY),
    "move_in": Family(NOBODY, GT_OR_GO),
    "swap_bt_gt": Family(BT, GT),
    "swap_bt_go": Family(BT, GO),
    "swap_gt_go": Family(GT, GO),
    "swap_gt_gt": Family(GT, GT),
    "swap_bt_bo": Family(BT, BO),
    "swap_bt_bt": Family(BT, BT),
    "swap_gt_bo": Family(GT, BO),
    "swap_gt_bt": Family(GT, BT),
    "facings_to_bounds": Family(NOBODY, NOBODY, TO_BOUNDS),
    "facings_by_one": Family(NOBODY, NOBODY, 1),
}


class Job(NamedTuple):
    shelf: int
    tries: int
    moved: int  # a list of good or bad products holds this many of the most extreme
    paired: int  # up to this many of a list move together
    # Repair and evaluate in the kernel, and hand back only gains. This is far quicker, and is for
    # when the toolbox holds the built-in repair and evaluate.
    screen: bool


class Candidates(list[Individual]):
    """What a move proposes, with counts of the candidates that it screened out."""

    invalid = 0
    no_better = 0


def move(
    family: Family, context: Context, individual: Individual, assessment: Assessment, job: Job
) -> Candidates:
    choices, invalid, no_better = _propose(
        context.table, individual.genes, family, assessment, job, context.refill, context.dice()
    )
    candidates = Candidates(map(context.individual, choices) if len(choices) else ())
    candidates.invalid, candidates.no_better = invalid, no_better
    return candidates


# Moves come with the improvement procedure, whichever algorithm has it.
for _name, _summary in {
    "move_out": "move bad or good products to another shelf",
    "move_in": "fetch good products from another shelf",
    "swap_bt_gt": "swap bad here for good for here",
    "swap_bt_go": "swap bad here for good there",
    "swap_gt_go": "swap good here for good there",
    "swap_gt_gt": "swap good here for good for here",
    "swap_bt_bo": "swap bad here for bad there",
    "swap_bt_bt": "swap bad here for bad for here",
    "swap_gt_bo": "swap good here for bad there",
    "swap_gt_bt": "swap good here for bad for here",
    "facings_to_bounds": "good to the upper bound, bad to the lower",
    "facings_by_one": "good gain a facing, bad lose one",
}.items():
    operator("moves", _summary, default_in=("paper", "hybrid"), name=_name)(
        partial(move, FAMILIES[_name])
    )


@kernel
def _propose(
    table: Table,
    genes: Ints,
    family: Family,
    assessment: Assessment,
    job: Job,
    rule: Rule,
    dice: Dice,
) -> tuple[Ints, int, int]:
    layout = decode(table, genes)
    parent, profit = layout.choice.copy(), profit_of(table, layout.choice)
    tries = 1 if family.step else job.tries
    choices, lists = np.empty((tries, len(parent)), np.int32), np.empty((2, job.moved), np.int64)
    kept = invalid = no_better = 0
    for _ in range(tries):
        adopt(table, layout, parent)
        if family.step:
            _reassign(table, layout, assessment, job.shelf, family.step)
        elif not _exchange(table, layout, assessment, family, job, lists, dice):
            continue
        if job.screen and not mend(table, layout, rule, dice):
            invalid += 1
        elif job.screen and profit_of(table, layout.choice) <= profit:
            no_better += 1
        else:
            for product in range(len(parent)):
                choices[kept, product] = layout.choice[product]
            kept += 1
    return choices[:kept], invalid, no_better


@inner
def _reassign(table: Table, layout: Layout, assessment: Assessment, shelf: int, step: int) -> None:
    for product in range(len(layout.choice)):
        if stands_on(table, layout, product, shelf):
            option = table.options[layout.choice[product]]
            change = step if assessment.merit[product] > assessment.bar[shelf] else -step
            assign(table, layout, product, option_at(table, option.spot, option.facings + change))


@inner
def _exchange(
    table: Table,
    layout: Layout,
    assessment: Assessment,
    family: Family,
    job: Job,
    lists: Ints,
    dice: Dice,
) -> bool:
    """Move some listed products between this shelf and another. False when a list is empty."""
    shelves = len(table.lengths)
    if shelves == 1:
        return False
    this, other = job.shelf, (job.shelf + 1 + below(dice, shelves - 1)) % shelves
    heads = chance(dice) < 0.5
    leaving = (BT if heads else GT) if family.leaving == BT_OR_GT else family.leaving
    arriving = (GT if heads else GO) if family.arriving == GT_OR_GO else family.arriving
    going = _shortlist(table, layout, assessment, leaving, this, (this, other), lists[0])
    coming = _shortlist(table, layout, assessment, arriving, this, (other, this), lists[1])
    if (leaving != NOBODY and going == 0) or (arriving != NOBODY and coming == 0):
        return False
    _move_some(table, layout, lists[0, :going], job.paired, (this, other), dice)
    _move_some(table, layout, lists[1, :coming], job.paired, (other, this), dice)
    return True


@inner
def _shortlist(
    table: Table,
    layout: Layout,
    assessment: Assessment,
    kind: int,
    this: int,
    way: tuple[int, int],
    listed: Ints,
) -> int:
    """List and count the best of the good, or the worst of the bad, that can go that way."""
    good, merit = kind in (GT, GO), assessment.merit
    bar = assessment.bar[this if kind in (GT, BT) else way[0] + way[1] - this]
    sign, count = 1 if good else -1, 0
    for product in range(len(layout.choice) if kind != NOBODY else 0):
        if (merit[product] > bar) != good or _landing(table, layout, product, way) == ABSENT:
            continue
        place = count
        while place > 0 and sign * merit[listed[place - 1]] < sign * merit[product]:
            if place < len(listed):
                listed[place] = listed[place - 1]
            place -= 1
        if place < len(listed):
            listed[place] = product
        count = min(count + 1, len(listed))
    return count


@hot
def _landing(table: Table, layout: Layout, product: int, way: tuple[int, int]) -> int:
    """A spot on the target shelf and off the source, as near to the product's span as can be."""
    source, target = way
    if not stands_on(table, layout, product, source):
        return ABSENT
    row, old = table.products[product], table.options[layout.choice[product]]
    best, best_change = ABSENT, 0
    for index in range(row.spot_start, row.spot_stop):
        spot = table.spots[index]
        if spot.first <= target < spot.stop and not spot.first <= source < spot.stop:
            change = abs(spot.stop - spot.first - old.stop + old.first)
            if best == ABSENT or change < best_change:
                best, best_change = index, change
    return best


@inner
def _move_some(
    table: Table,
    layout: Layout,
    listed: Ints,
    most: int,
    way: tuple[int, int],
    dice: Dice,
) -> None:
    left = len(listed)
    for _ in range(1 + below(dice, min(most, left)) if left else 0):
        place = below(dice, left)
        product, left = listed[place], left - 1
        listed[place] = listed[left]
        landing = _landing(table, layout, product, way)
        if landing != ABSENT:  # else it has gone already, with its cluster
            spot = table.spots[landing]
            carry(table, layout, table.products[product].unit, spot.first, spot.stop)
