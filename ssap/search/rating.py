"""The last step of a batch: its children get their fitness, and their operators the credit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from operator import sub

from ssap.operators.individual import Individual
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.batch import LOST, Batch, Makers
from ssap.search.result import Account
from ssap.search.scoring import counted, rounded
from ssap.search.turns import EVALUATE, row_by_row
from ssap.search.workshop import Workshop


@dataclass(slots=True)
class Litter:
    """What a batch has come to."""

    # Each child with the operators that had a hand in it, and the batch's evaluations up to it.
    children: list[tuple[Individual, Makers, int]] = field(default_factory=list)
    evaluations: int = 0
    # From another process only. Here, operators write to the run's own accounts.
    accounts: defaultdict[str, Account] | None = None
    fruitful: set[str] | None = None


def evaluate(shop: Workshop, batch: Batch, allowances: list[int]) -> Litter:
    """``allowances`` are those with which the batch began."""
    rated = _fitness_by_row(shop, batch)
    spent = list(accumulate(map(sub, allowances, batch.allowances)))
    litter, width, outcomes = Litter(evaluations=spent[-1]), batch.width, []
    parents = parents_fitness(batch.parents) or [math.inf] * len(batch)
    is_noisy = shop.own_evaluate is not None  # else a copy has its parent's fitness
    for row, fitness in rated.items():
        family = row // width
        rivals = parents[family * width : family * width + width]
        is_better = fitness > rivals[0] and fitness > rivals[-1]
        is_copy = (is_noisy or fitness in rivals) and batch.equals_a_parent(row)
        outcomes.append((batch.makers[row], fitness > RULE_BREAKER, is_better, is_copy))
        if is_better or (fitness > LOST and not batch.only_gains):
            child = batch.individual(row)
            child.fitness.wvalues = (fitness * child.fitness.weights[0],)
            operators = batch.makers[row] + batch.polishers.get(row, ())
            litter.children.append((child, operators, spent[family]))
    for outcome, count in Counter(outcomes).items():
        shop.work.credit(*outcome, count)
    return litter


def _fitness_by_row(shop: Workshop, batch: Batch) -> dict[int, float]:
    """Each child costs an evaluation, also a lost one, unless its local search has paid for it."""
    profits, left, width = batch.profits, batch.allowances, batch.width
    rated, unrated = {}, []
    is_profit = not shop.has_own_objective and not any(batch.rated.values())
    for row in batch.made:
        if (profit := profits[row]) == LOST:
            left[row // width] -= left[row // width] > 0 and not batch.rated.get(row)
        elif not is_profit or math.isnan(profit):
            unrated.append(row)
        elif left[row // width] > 0:
            left[row // width] -= 1
            rated[row] = rounded(profit)

    def rate(row: int) -> None:
        shop.work.polished = batch.rated.get(row, {})
        rated[row] = counted(shop, batch.individual(row))

    row_by_row(shop, batch, EVALUATE, unrated, rate)
    shop.work.polished = {}
    return dict(sorted(rated.items())) if unrated else rated


def parents_fitness(parents: Iterable[Individual]) -> list[float]:
    """No child counts as better than a parent that has no fitness."""
    return [(one.fitness.wvalues or (math.inf,))[0] for one in parents]
