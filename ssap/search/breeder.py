"""What the stages of a generation share: chance, the budget, and the way to the workers."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from ssap.model.changes import with_base
from ssap.operators.context import UNLIMITED
from ssap.operators.individual import Individual, fitness_of
from ssap.operators.random_state import random_state_from, split
from ssap.search.batch import Batch
from ssap.search.catalog import ENTRIES
from ssap.search.distribution import Distributor
from ssap.search.global_random import seed_globals
from ssap.search.record import Record
from ssap.search.scoring import counting
from ssap.search.workshop import Workshop


class Breeder:
    def __init__(self, shop: Workshop, record: Record) -> None:
        self.shop = shop
        self.record = record
        # All chance is drawn here, or from a family's seed, so workers cannot change a run.
        self.rng = np.random.default_rng(shop.settings.seed)
        self.population: list[Individual] = []
        self.stall = 0  # generations since the last gain
        self.memory: dict[str, Any] = {}  # what stages carry from one generation to the next
        self._distributor = Distributor(shop)

    @property
    def settings(self) -> Any:
        """They are complete, which their type cannot say."""
        return self.shop.settings

    @property
    def evaluations_left(self) -> int:
        budget: int | None = self.settings.evaluations
        return UNLIMITED if budget is None else budget - self.record.evaluations

    def seed(self) -> int:
        seed: int = self.rng.bit_generator.random_raw()
        return seed

    @property
    def is_stalled(self) -> bool:
        return bool(self.stall >= self.settings.stall_step)

    def escalation(self) -> int:
        return self.seed() if self.is_stalled else 0

    def here(self, *groups: str) -> AbstractContextManager[None]:
        """For these groups' operators, which run in this process and not in a batch."""
        self.shop.context.reseed(seed := self.seed())
        is_own = self.shop.has_own_code and any(self.shop.lineup(one).has_own for one in groups)
        return self.counting(seed) if is_own else nullcontext()

    @contextmanager
    def counting(self, seed: int) -> Iterator[None]:
        """Own code may draw from the global generators, and may call ``toolbox.evaluate``."""
        context = self.shop.context
        context.evaluations_left = allowance = self.evaluations_left
        seed_globals(seed)
        try:
            with counting(self.shop):
                yield
        finally:
            self.record.evaluations += allowance - context.evaluations_left

    def prepare(self, operators: Iterable[str]) -> None:
        """Work out what operators need here, once, and not on each worker. It may give a bound."""
        needs = [need for name in operators if name in ENTRIES for need in ENTRIES[name].needs]
        for need in dict.fromkeys(needs):
            bound = getattr(self.shop.context.once(need), "bound", math.inf)
            is_profit = self.shop.own_evaluate is None and not self.shop.context.objectives
            if is_profit or bound == -math.inf:
                self.record.bound = min(
                    self.record.bound, with_base(self.shop.context.table, bound)
                )

    def breed(self, *batches: Batch) -> list[Individual]:
        """Make and record the children that the budget allows, and return them."""
        self._allot(batches)
        record, children = self.record, []
        for litter in self._distributor.litters(batches):
            before = record.evaluations
            record.has_returned |= litter.has_returned or set()
            for name, account in (litter.accounts or {}).items():
                record.accounts[name].add(account)
            for individual, scores, operators, spent in litter.finds:
                record.evaluations = before + spent
                record.keep(individual, scores, operators)
            for child, operators, spent in litter.children:
                record.evaluations = before + spent
                record.offer(child, fitness_of(child), operators)
                record.draws.note(self.shop, child, fitness_of(child))  # from a worker too
                children.append(child)
            record.evaluations = before + litter.evaluations
        return children

    def _allot(self, batches: tuple[Batch, ...]) -> None:
        """Give each family its seed, and an allowance while the budget lasts."""
        families, left = sum([batch.families for batch in batches]), self.evaluations_left
        seeds = split(random_state_from(self.rng), families).tolist()
        # Local searches may evaluate too. Each gets an equal part of what the children leave.
        spare = left - sum(map(len, batches))
        spare = max(0, spare) // max(families, self.settings.population_size)
        for batch in batches:
            count, each = batch.families, batch.width + spare
            batch.seeds, seeds = seeds[:count], seeds[count:]
            if not batch.escalations:
                batch.escalations = batch.seeds if self.is_stalled else [0] * count
            whole, rest = divmod(max(0, left), each)
            allowances = [each] * min(whole, count) + [rest] * (whole < count and rest > 0)
            batch.allowances = np.array(allowances, np.int64)
            left -= each * count


# A stage is given the parents and the children so far, and returns further children.
Stage = Callable[[Breeder, list[Individual]], list[Individual]]
