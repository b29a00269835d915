"""The move families of section 5.3, which rearrange one shelf of an individual."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from ssap.model.table import Ints, Records
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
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


def move(
    family: Family, context: Context, individual: Individual, assessment: Assessment, job: Job
) -> list[Individual]:
    """Return up to ``job.tries`` rearrangements of a shelf by one family."""
    choices, _ = move_all(packed([(family, job.tries)]), context, individual, assessment, job)
    return written_out(context, choices)


def _move_either_kind(
    family: Family,
    context: Context,
    individual: Individual,
    assessment: Assessment,
    job: Job,
    *,
    gt_chance: Annotated[float, Range(0, 1)] = 0.5,
) -> list[Individual]:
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
) -> tuple[Ints, list[int]]:
    """Let the families take their turns, which add up to at most ``job.tries``, in one kernel call.

    It returns each candidate's choice of options, and how many candidates each turn has made.
    """
    # Plain tuples, as Numba takes five times as long to accept a named one.
    sizes, merits = (job.shelf, job.moved, job.paired), (assessment.merit, assessment.bar)
    choices = np.empty((job.tries, len(individual)), np.int32)
    counts = np.zeros(len(turns), np.int64)
    propose(
        context.table,
        individual.genes,
        turns,
        merits,
        sizes,
        context.random_state(),
        choices,
        counts,
    )
    by_turn: list[int] = counts.tolist()
    return choices[: sum(by_turn)], by_turn


def written_out(context: Context, choices: Ints) -> list[Individual]:
    """Individuals for the choices, while there is time: in a large store, that takes seconds."""
    return [context.individual(choice) for choice in choices if context.clock.remaining]
