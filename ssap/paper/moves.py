"""The move families of section 5.3, which rearrange one shelf of an individual."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from ssap.model.table import Records
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.filling import NO_FILLING
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.repair import refill_seed
from ssap.paper.criteria import Assessment
from ssap.paper.rearranging import BO, BT, GO, GT, GT_OR_BT, GT_OR_GO, NOBODY, TURN, propose
from ssap.parameters import Range

TO_BOUNDS = 2**30


class Family(NamedTuple):
    leaving: int
    arriving: int
    step: int = 0  # facings that good products gain and bad ones lose
    gt_chance: float = 0.5  # where it has two kinds of product, how often a candidate moves GT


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
    return np.array([(*family, tries) for family, tries in turns], TURN)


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
    propose(context.table, individual.genes, turns, merits, sizes, repair, dice, choices, counts)
    by_turn = counts.tolist()
    candidates = Candidates()
    kept, candidates.invalid, candidates.no_better, candidates.unchanged = by_turn.pop()
    for row in range(kept):
        if not context.clock.remaining:  # in a large store, writing the genes takes seconds
            break
        candidates.append(context.individual(choices[row]))
    return candidates, by_turn
