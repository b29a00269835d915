"""The last step of a batch: its children get their fitness, and their operators the credit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from ssap.jit import inner
from ssap.model.table import Floats, Ints
from ssap.operators.individual import Individual
from ssap.operators.objectives import Scores
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.batch import EMPTY, LOST, Batch, Makers
from ssap.search.result import Account
from ssap.search.scoring import counted_scores, rounded
from ssap.search.turns import EVALUATE, row_by_row
from ssap.search.workshop import Workshop

# What has become of a child, as bits. A tie with a parent is a hint that it is a copy.
_RATED, _VALID, _BETTER, _TIED, _COPY = 1, 2, 4, 8, 16
_ROUNDING = 5e-12  # the most by which `rounded` changes a parent's fitness, as a share


@dataclass(slots=True)
class Litter:
    """What a batch has come to."""

    # Each child with the operators that had a hand in it, and the batch's evaluations up to it.
    children: list[tuple[Individual, Makers, int]] = field(default_factory=list)
    # Under several objectives, the same for each candidate for the front, with its scores.
    finds: list[tuple[Individual, Scores, Makers, int]] = field(default_factory=list)
    evaluations: int = 0
    # From another process only. Here, operators write to the run's own accounts.
    accounts: defaultdict[str, Account] | None = None
    has_returned: set[str] | None = None


def evaluate(shop: Workshop, batch: Batch, allowances: Ints) -> Litter:
    """``allowances`` are those with which the batch began."""
    is_paid, fates = _rate_row_by_row(shop, batch), np.empty(len(batch), np.int8)
    parents = np.array(parents_fitness(batch.parents) or [math.inf] * len(batch))
    _settle(batch.profits, is_paid, batch.allowances, parents, batch.width, fates)
    _credit(shop, batch, by_row := fates.tolist())

    spent = list(accumulate((allowances - batch.allowances).tolist()))
    litter, kept = Litter(evaluations=spent[-1]), _BETTER if batch.only_gains else _RATED
    for row in [row for row, fate in enumerate(by_row) if fate & kept]:
        child = batch.individual(row)
        if shop.context.objectives:
            child.fitness = shop.context.objectives.fitness(batch.scores[row])
        else:
            child.fitness.wvalues = (rounded(batch.profits.item(row)) * child.fitness.weights[0],)
        litter.children.append((child, batch.operators_of(row), spent[row // batch.width]))
    for row, archive in sorted(batch.finds.items()):
        origin = batch.operators_of(row), spent[row // batch.width]
        litter.finds += [(*find, *origin) for find in archive.items()]
    return litter


def _credit(shop: Workshop, batch: Batch, fates: list[int]) -> None:
    # Under an own evaluate, which may be noisy, a copy need not have its parent's fitness.
    hint = _TIED if shop.own_evaluate is None else _RATED
    outcomes = [
        fate | _COPY if fate & hint and batch.equals_a_parent(row) else fate
        for row, fate in enumerate(fates)
    ]
    for (makers, fate), count in Counter(zip(batch.makers, outcomes, strict=True)).items():
        is_valid, is_better, is_copy = fate & _VALID > 0, fate & _BETTER > 0, fate & _COPY > 0
        shop.work.credit(makers + batch.repairers, is_valid, is_better, is_copy, count)


def _rate_row_by_row(shop: Workshop, batch: Batch) -> Ints:
    """Put the fitness in place of any profit that is not it, and return which rows have paid."""
    is_paid, rows = np.zeros(len(batch), bool), np.isnan(batch.profits)
    if shop.has_own_objective or any(batch.rated.values()):
        rows = ~np.isinf(batch.profits)
    for row, rated in batch.rated.items():  # a lost child's local search may have paid
        is_paid[row] = bool(rated)

    def rate(row: int) -> None:
        shop.work.polished = batch.rated.get(row, {})
        batch.scores[row] = counted_scores(shop, batch.individual(row))
        batch.profits[row], is_paid[row] = batch.scores[row][0], True

    row_by_row(shop, batch, EVALUATE, rows.nonzero()[0].tolist(), rate)
    shop.work.polished = {}
    return is_paid


@inner
def _settle(
    fitness: Floats, is_paid: Ints, allowances: Ints, parents: Floats, width: int, fates: Ints
) -> None:
    """Have each child cost an evaluation, also a lost one, and compare it with its parents."""
    for row in range(len(fitness)):
        family, fates[row] = row // width, 0
        if fitness[row] == EMPTY or (not is_paid[row] and allowances[family] == 0):
            continue
        allowances[family] -= not is_paid[row]
        if fitness[row] == LOST:
            continue
        fates[row] = _RATED | _BETTER | _VALID * (fitness[row] > RULE_BREAKER)
        for parent in range(family * width, (family + 1) * width):
            gain = fitness[row] - parents[parent]
            if abs(gain) <= _ROUNDING * abs(fitness[row]):
                fates[row] |= _TIED
            if gain <= _ROUNDING * abs(fitness[row]):
                fates[row] &= ~_BETTER


def parents_fitness(parents: Iterable[Individual]) -> list[float]:
    """No child counts as better than a parent that has no fitness."""
    return [(one.fitness.wvalues or (math.inf,))[0] for one in parents]
