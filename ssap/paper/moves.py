"""The move families of section 5.3, which rearrange one shelf of an individual."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, option_at, record_type
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, below, chance
from ssap.operators.evaluation import evaluate
from ssap.operators.filling import NO_FILLING, Rule, fill, new_queue
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, adopt, assign, profit_of, stands_on
from ssap.operators.placing import carry
from ssap.operators.registry import operator
from ssap.operators.repair import correct, refill_seed
from ssap.paper.criteria import Assessment
from ssap.parameters import Range

# The kinds of products that move: Good or Bad, for This shelf or for the Other.
NOBODY, GT, BT, GO, BO, GT_OR_BT, GT_OR_GO = range(7)
_KINDS = 5  # that a list can hold
TO_BOUNDS = 2**30
KEPT, INVALID, NO_BETTER, UNCHANGED = range(4)  # what became of a candidate


class Family(NamedTuple):
    leaving: int
    arriving: int
    step: int = 0  # facings that good products gain and bad ones lose
    gt_chance: float = 0.5  # where it has two kinds of product, how often a candidate moves GT


# A family with its number of tries.
_TURN = record_type(leaving="i8", arriving="i8", step="i8", gt_chance="f8", tries="i8")

FAMILIES = {
    "move_out": Family(GT_OR_BT, NOBODY),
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
    """What a move is asked to do."""

    shelf: int
    tries: int
    moved: int  # a list of good or bad products holds this many of the most extreme
    paired: int  # up to this many of a list move together
    # Try out the repair in the kernel, and hand back only candidates that it makes a gain. This is
    # far quicker, and is for when the toolbox holds the built-in repair and evaluate.
    screen: bool
    refill: bool = True  # whether that repair refills


class Candidates(list[Individual]):
    """What a move proposes, with counts of the candidates that it screened out."""

    invalid = 0
    no_better = 0
    unchanged = 0  # those of the no better that repair made their parent again


def move(
    family: Family, context: Context, individual: Individual, assessment: Assessment, job: Job
) -> Candidates:
    """Return up to ``job.tries`` rearrangements of a shelf by one family."""
    return move_all(packed([(family, job.tries)]), context, individual, assessment, job)[0]


def _move_either_kind(
    family: Family,
    context: Context,
    individual: Individual,
    assessment: Assessment,
    job: Job,
    *,
    gt_chance: Annotated[float, Range(0, 1)] = 0.5,
) -> Candidates:
    return move(family._replace(gt_chance=gt_chance), context, individual, assessment, job)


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
    _function = _move_either_kind if _name in ("move_out", "move_in") else move
    operator("moves", _summary, default_in=("paper", "hybrid"), name=_name)(
        partial(_function, FAMILIES[_name])
    )


def packed(turns: Iterable[tuple[Family, int]]) -> Records:
    """Return families, each with its tries, in the form that ``move_all`` takes."""
    return np.array([(*family, tries) for family, tries in turns], _TURN)


def move_all(
    turns: Records, context: Context, individual: Individual, assessment: Assessment, job: Job
) -> tuple[Candidates, list[list[int]]]:
    """Let the families take their turns, which add up to at most ``job.tries``, in one kernel call.

    Returns
    -------
    tuple
        The candidates, and for each turn the counts of ``KEPT``, ``INVALID``, ``NO_BETTER`` and
        ``UNCHANGED``. The last are among the no better.
    """
    dice = context.dice()
    to_beat = evaluate(context, individual)[0] if job.screen else -np.inf
    if to_beat > -np.inf:  # the best individuals come back in each generation
        individual._note_profit(context.table, to_beat)
    repair = (
        job.screen,
        context.refill if job.refill else NO_FILLING,
        refill_seed(context),
        to_beat,
    )
    # Plain tuples, as Numba takes five times as long to accept a named one.
    sizes, merits = (job.shelf, job.moved, job.paired), (assessment.merit, assessment.bar)
    choices = np.empty((job.tries, len(individual)), np.int32)
    counts = np.zeros((len(turns) + 1, 4), np.int64)  # the last row has the totals
    _propose(context.table, individual.genes, turns, merits, sizes, repair, dice, choices, counts)
    by_turn = counts.tolist()
    candidates = Candidates()
    kept, candidates.invalid, candidates.no_better, candidates.unchanged = by_turn.pop()
    candidates += map(context.individual, choices[:kept]) if kept else ()
    return candidates, by_turn


class _Scene(NamedTuple):
    """What all candidates for one shelf share."""

    shelf: int
    paired: int
    merit: Floats
    bar: Floats
    # The lists of products that can move, by other shelf, direction and kind. Each is drawn up
    # when it is first needed, and until then its length is ABSENT.
    lists: Ints
    lengths: Ints
    undrawn: Ints  # room for what is left of a list while a group is drawn from it


@kernel
def _propose(
    table: Table,
    genes: Ints,
    turns: Records,
    merits: tuple[Floats, Floats],
    sizes: tuple[int, int, int],
    repair: tuple[bool, Rule, int, float],
    dice: Dice,
    choices: Ints,
    counts: Ints,
) -> None:
    """Write the candidates that are kept into ``choices``, as they were before any repair."""
    (shelf, moved, paired), (screen, rule, seed, to_beat) = sizes, repair
    count, longest = 2 * _KINDS * len(table.lengths), min(moved, genes.shape[1])
    lists, lengths = np.empty((count, longest), np.int32), np.full(count, ABSENT, np.int32)
    scene = _Scene(shelf, paired, merits[0], merits[1], lists, lengths, np.empty(longest, np.int32))
    layout, queue = decode(table, genes), new_queue(genes.shape[1])
    parent = layout.choice.copy()
    for index in range(len(turns)):
        turn = turns[index]
        for _ in range(min(1, turn["tries"]) if turn["step"] else turn["tries"]):
            if turn["step"]:
                _reassign(table, layout, scene, turn["step"])
            elif not _exchange(table, layout, scene, turn, dice):
                continue
            for product in range(len(parent)):
                choices[counts[-1, KEPT], product] = layout.choice[product]
            fate = KEPT
            if screen and not correct(table, layout):
                fate = INVALID
            elif screen:
                fill(table, layout, rule, 0, queue, seed)
                fate = KEPT if profit_of(table, layout.choice) > to_beat else NO_BETTER
            unchanged = fate == NO_BETTER and _is_same(layout.choice, parent)
            for row in index, len(turns):
                counts[row, fate] += 1
                counts[row, UNCHANGED] += unchanged
            adopt(table, layout, parent)


@hot
def _is_same(choice: Ints, other: Ints) -> bool:
    for product in range(len(choice)):  # noqa: SIM110 (kernels have no generators)
        if choice[product] != other[product]:
            return False
    return True


@inner
def _reassign(table: Table, layout: Layout, scene: _Scene, step: int) -> None:
    for product in range(len(layout.choice)):
        if stands_on(table, layout, product, scene.shelf):
            option = table.options[layout.choice[product]]
            change = step if scene.merit[product] > scene.bar[scene.shelf] else -step
            assign(table, layout, product, option_at(table, option.spot, option.facings + change))


@hot
def _exchange(table: Table, layout: Layout, scene: _Scene, turn: np.void, dice: Dice) -> bool:
    """Move some listed products between this shelf and another. False when a list is empty."""
    shelves = len(table.lengths)
    if shelves == 1:
        return False
    this, other = scene.shelf, (scene.shelf + 1 + below(dice, shelves - 1)) % shelves
    moves_gt = chance(dice) < turn["gt_chance"]
    leaving = (GT if moves_gt else BT) if turn["leaving"] == GT_OR_BT else turn["leaving"]
    arriving = (GT if moves_gt else GO) if turn["arriving"] == GT_OR_GO else turn["arriving"]
    going = _shortlist(table, layout, scene, leaving, (this, other))
    if leaving != NOBODY and scene.lengths[going] == 0:
        return False
    coming = _shortlist(table, layout, scene, arriving, (other, this))
    if arriving != NOBODY and scene.lengths[coming] == 0:
        return False
    _move_some(table, layout, scene, going, (this, other), dice)
    _move_some(table, layout, scene, coming, (other, this), dice)
    return True


@inner
def _shortlist(table: Table, layout: Layout, scene: _Scene, kind: int, way: tuple[int, int]) -> int:
    """List the best of the good, or the worst of the bad, that can go that way; return the row."""
    good, merit, other = kind in (GT, GO), scene.merit, way[0] + way[1] - scene.shelf
    row = (2 * other + (way[0] == other)) * _KINDS + kind
    if scene.lengths[row] != ABSENT:
        return row
    bar, listed = scene.bar[scene.shelf if kind in (GT, BT) else other], scene.lists[row]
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
    scene.lengths[row] = count
    return row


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


@hot
def _move_some(
    table: Table, layout: Layout, scene: _Scene, row: int, way: tuple[int, int], dice: Dice
) -> None:
    """Move a random group of a list's products."""
    left, undrawn = int(scene.lengths[row]), scene.undrawn
    for place in range(left):
        undrawn[place] = scene.lists[row, place]
    for _ in range(1 + below(dice, min(scene.paired, left)) if left else 0):
        place = below(dice, left)
        product, left = undrawn[place], left - 1
        undrawn[place] = undrawn[left]
        landing = _landing(table, layout, product, way)
        if landing != ABSENT:  # else it has gone already, with its cluster
            spot = table.spots[landing]
            carry(table, layout, table.products[product].unit, spot.first, spot.stop)
