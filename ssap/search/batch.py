"""Children in the making, as one stack of genes. Each step of ``making.py`` works on a batch."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import chain, groupby
from typing import Any, Protocol, Self

import numpy as np

from ssap.fronts.archive import Archive
from ssap.model.table import Ints
from ssap.operators.chromosome import stacked
from ssap.operators.individual import Individual, inherit
from ssap.operators.objectives import Scores
from ssap.operators.random_state import RandomState

# What a row has in place of a profit.
EMPTY = math.inf  # it holds no child
LOST = -math.inf  # repair has given up on its child
UNKNOWN = math.nan  # no kernel has worked it out
Makers = tuple[str, ...]


class Aim(Protocol):
    def pursued(self, shop: Any) -> AbstractContextManager[bool]:
        """Have the operators work towards it. Yields False if they need not try."""


class Batch:
    """A row for each child. A *family* is ``width`` neighbouring rows, with as many parents.

    Each family has its own seed and its own allowance of evaluations, so its children are the same
    however the batch is sliced, and on whichever worker.
    """

    # What is asked for, by row.
    parents: Sequence[Individual] = ()  # first individuals have none
    numbers: Sequence[int] = ()  # of first individuals
    choices: Ints | None = None  # of candidates, which a move has made already
    aim: Aim | None = None  # a place on a front
    is_polished = True  # whether its children get local search
    # By family. A batch that own code has asked for has no seeds, and draws on the caller's.
    seeds: list[int] | None = None
    escalations: Sequence[int] = ()  # see Context
    allowances: Ints

    genes: Ints | None = None
    random_states: RandomState  # the seeds, as far as kernels have drawn from them

    def __init__(self, group: str, rows: int, width: int = 1) -> None:
        self.group = group  # whose operators vary the rows; empty if they hold children already
        self.width = width
        self.only_gains = False  # children no better than their parents are counted, but not kept
        self.makers: list[Makers] = [()] * rows  # the operators that made and repaired it
        self.sources: list[Individual | None] = [None] * rows  # whose attributes it inherits
        self.profits = np.full(rows, UNKNOWN)
        self.repairers: Makers = ()  # that have worked on the whole stack
        self.polishers: dict[int, Makers] = {}  # the local searches that improved it
        self.rated: dict[int, dict[int, Scores]] = {}  # what these have evaluated, by plan
        self.scores: dict[int, Scores] = {}  # of the rows that were evaluated one by one
        self.finds: dict[int, Archive] = {}  # the best that was evaluated on the way to a row
        self.rng_states: dict[int, Any] = {}  # of the families that have had a turn
        self.drawing: int | None = None  # the family whose state is in the generator

    @classmethod
    def of_numbers(cls, group: str, numbers: Sequence[int]) -> Self:
        """For the first individuals with these numbers."""
        batch = cls(group, len(numbers))
        batch.numbers = numbers
        return batch

    @classmethod
    def of_parents(cls, group: str, parents: list[Individual], width: int) -> Self:
        """For a child of each parent. With a width of two, neighbours mate."""
        rows = len(parents) - len(parents) % width
        batch = cls(group, rows, width)
        batch.parents, batch.sources = parents[:rows], [*parents[:rows]]
        return batch

    @classmethod
    def of_choices(cls, parent: Individual, choices: Ints, makers: list[Makers]) -> Self:
        """Candidates that a kernel has made of one parent."""
        batch = cls("", len(choices))
        batch.parents, batch.sources = [parent] * len(choices), [parent] * len(choices)
        batch.choices, batch.makers = choices, makers
        return batch

    @classmethod
    def of_children(
        cls,
        parents: Sequence[Individual],
        children: Sequence[Individual],
        makers: list[Makers],
        width: int = 1,
    ) -> Self:
        """Children that are still to be repaired."""
        batch = cls("", len(children), width)
        batch.parents, batch.sources, batch.makers = parents, [*children], makers
        batch.genes = stacked(children)
        return batch

    def __len__(self) -> int:
        return len(self.makers)

    @property
    def families(self) -> int:
        return -(-len(self.makers) // self.width)

    @property
    def made(self) -> list[int]:
        """The rows that hold a child."""
        rows: list[int] = (self.profits != EMPTY).nonzero()[0].tolist()
        return rows

    def makers_of(self, row: int) -> Makers:
        return self.makers[row] + self.repairers

    def operators_of(self, row: int) -> Makers:
        return self.makers_of(row) + self.polishers.get(row, ())

    def parents_of(self, row: int) -> tuple[Individual, ...]:
        first = row - row % self.width
        return tuple(self.parents[first : first + self.width])

    def individual(self, row: int) -> Individual:
        """A copy of a row, without a fitness."""
        child = Individual(self.genes[row].copy())  # type: ignore[index]
        if (source := self.sources[row]) is not None:
            inherit(child, source)
        return child

    def equals_a_parent(self, row: int) -> bool:
        genes, first = self.genes[row].tobytes(), row - row % self.width  # type: ignore[index]
        for parent in self.parents[first : first + self.width]:
            if parent.genes.tobytes() == genes:
                return parent.arrangement is None or parent == self.individual(row)
        return False

    def put(self, row: int, child: Individual) -> None:
        self.genes[row] = child.genes  # type: ignore[index]
        self.sources[row], self.profits[row] = child, UNKNOWN

    def keep(self, row: int, individual: Individual, scores: Scores) -> None:
        self.finds.setdefault(row, Archive()).admit(individual, scores)

    def slices(self, size: int) -> Iterator["Batch"]:
        """The families that have an allowance, ``size`` at a time. It is for an unbegun batch."""
        assert self.seeds is not None
        within_budget = len(self.allowances)
        if 0 < within_budget == self.families <= size:
            yield self
            return
        for first in range(0, within_budget, size):
            families = slice(first, min(first + size, within_budget))
            rows = slice(families.start * self.width, families.stop * self.width)
            part = Batch(self.group, rows.stop - rows.start, self.width)
            part.only_gains, part.makers, part.aim = self.only_gains, self.makers[rows], self.aim
            part.parents, part.sources = self.parents[rows], self.sources[rows]
            part.numbers, part.is_polished = self.numbers[rows], self.is_polished
            part.choices = None if self.choices is None else self.choices[rows]
            part.genes = None if self.genes is None else self.genes[rows]
            part.seeds, part.escalations = self.seeds[families], self.escalations[families]
            part.allowances = self.allowances[families]
            yield part


def joined(batches: list[Batch]) -> list[Batch]:
    """Neighbouring batches of choices as one, since each step takes some time for each batch."""
    found = []
    for has_choices, group in groupby(batches, lambda batch: batch.choices is not None):
        parts = list(group)
        if has_choices and len(parts) > 1:
            whole = Batch("", sum(map(len, parts)))
            whole.choices = np.concatenate([part.choices for part in parts])
            whole.only_gains = parts[0].only_gains
            for column in "parents", "sources", "makers", "escalations":
                setattr(whole, column, list(chain(*(getattr(part, column) for part in parts))))
            parts = [whole]
        found += parts
    return found
