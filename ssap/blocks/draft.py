"""An individual in the form on which the block operators work."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ssap.blocks.candidates import list_candidates
from ssap.blocks.clusters import gather
from ssap.blocks.filling import new_filling
from ssap.blocks.fitting import fit
from ssap.blocks.geometry import stretch
from ssap.blocks.stocking import stock
from ssap.model.table import Ints, Records
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState
from ssap.operators.rectangles import RECTANGLE, enclosing, order_of, packed, unpacked
from ssap.operators.store import find_store

_RESTLESSNESS = 0.1  # the chance that a cluster in several blocks tries other shelves
_OVERTIME_SWEEPS = 20  # for a child that is under way when the time ends


@dataclass
class Draft:
    """Each product's candidate and each block's rectangle. The two need not agree yet."""

    context: Context
    rows: Ints
    rectangles: Records

    def __post_init__(self) -> None:
        self.store = self.context.once(find_store)
        self.candidates = self.context.once(list_candidates)
        self.filling = new_filling(self.rows, len(self.store.shelves))
        self.edges = np.zeros(len(self.store.shelves))

    @classmethod
    def empty(cls, context: Context) -> Self:
        store = context.once(find_store)
        rectangles = np.zeros(store.blocks, RECTANGLE)
        rectangles["block"] = np.arange(store.blocks)
        return cls(context, np.zeros(len(store.block_of), np.int32), rectangles)

    @classmethod
    def of(cls, context: Context, individual: Individual) -> Self:
        store, choice = context.once(find_store), decode(context.table, individual.genes).choice
        if individual.arrangement is None:
            rectangles, _ = enclosing(context.table, store, choice, order_of(store, None))
        else:
            rectangles = unpacked(store, individual.arrangement)
        return cls(context, context.once(list_candidates).row_of[choice], rectangles)

    def stretch(self) -> bool:
        """Let the rectangles fill their bays. False if their least widths overrun them."""
        return stretch(self.store, self.rectangles, self.edges) <= 0

    def fit(self, random: RandomState, *, refill: bool = False) -> bool:
        """Bring the products inside the stretched rectangles. False if that fails."""
        stretched = self.stretch()
        return fit(self.candidates, self.filling, self.rectangles, refill, random) and stretched

    def stock(self, sweeps: int, random: RandomState, temperature: float = 0.04) -> bool:
        """Anneal the products, and shrink the rectangles to them. False if they do not fit."""
        self.stretch()
        if not gather(self.candidates, self.rectangles, self.rows, _RESTLESSNESS, random):
            return False
        sweeps = sweeps if self.context.clock.remaining else min(sweeps, _OVERTIME_SWEEPS)
        self.context.moves += sweeps * len(self.rows)  # about: the smallest blocks get more
        effort = sweeps, float(temperature)
        return stock(self.store, self.candidates, self.filling, self.rectangles, *effort, random)

    def individual(self) -> Individual:
        choice = np.asarray(self.candidates.rows)["option"][self.rows]
        return Individual(encode(self.context.table, choice), packed(self.rectangles))
