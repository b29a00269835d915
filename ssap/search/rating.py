"""The last step of a batch: its children get their fitness, and their operators the credit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, compress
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
    fitness, width = _fitness_by_row(shop, batch), batch.width
    ours = parents_fitness(batch.parents) or [math.inf] * len(batch)
    mates = ours if width == 1 else [ours[row ^ 1] for row in range(len(ours))]
    rivalries = list(zip(fitness, ours, mates, strict=True))
    is_noisy = shop.own_evaluate is not None  # else a copy has its parent's fitness
    valid = [child > RULE_BREAKER for child in fitness]
    better = [child > one and child > other for child, one, other in rivalries]
    unchanged = [
        (child in (one, other) or (is_noisy and child > LOST)) and batch.equals_a_parent(row)
        for row, (child, one, other) in enumerate(rivalries)
    ]
    for outcome, count in Counter(zip(batch.makers, valid, better, unchanged, strict=True)).items():
        shop.work.credit(*outcome, count)

    spent = list(accumulate(map(sub, allowances, batch.allowances)))
    litter = Litter(evaluations=spent[-1])
    kept = better if batch.only_gains else [child > LOST for child in fitness]
    for row in compress(range(len(batch)), kept):
        child, operators = batch.individual(row), batch.makers[row] + batch.polishers.get(row, ())
        child.fitness.wvalues = (fitness[row] * child.fitness.weights[0],)
        litter.children.append((child, operators, spent[row // width]))
    return litter


def _fitness_by_row(shop: Workshop, batch: Batch) -> list[float]:
    """Each child costs an evaluation, also a lost one, unless its local search has paid for it."""
    profits, left, width = batch.profits, batch.allowances, batch.width
    fitness, unrated = [LOST] * len(profits), []
    is_profit = not shop.has_own_objective and not any(batch.rated.values())
    for row in batch.made:
        profit, family = profits[row], row // width
        if is_profit and profit >= LOST:  # which is false if it is unknown
            if left[family] > 0:
                left[family] -= 1
                fitness[row] = rounded(profit)
        elif profit != LOST:
            unrated.append(row)
        elif left[family] > 0 and not batch.rated.get(row):
            left[family] -= 1

    def rate(row: int) -> None:
        shop.work.polished = batch.rated.get(row, {})
        fitness[row] = counted(shop, batch.individual(row))

    row_by_row(shop, batch, EVALUATE, unrated, rate)
    shop.work.polished = {}
    return fitness


def parents_fitness(parents: Iterable[Individual]) -> list[float]:
    """No child counts as better than a parent that has no fitness."""
    return [(one.fitness.wvalues or (math.inf,))[0] for one in parents]
