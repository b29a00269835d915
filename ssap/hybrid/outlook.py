"""What the products that a beam search has yet to place can make of the room on each shelf.

Each shelf is a knapsack of its own, solved for every length of room. A product costs a shelf the
reduced cost of its best option there, or of its best one elsewhere if the shelf does without it.
Room that stays empty costs its price. The sum over the shelves is an estimate, and no bound.

Each shelf may thus leave a product to the others. So one more, the *pool*, stands for them all:
its lengths are their means, and every option takes some of it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssap.hybrid.knapsack import extend
from ssap.jit import hot, vectorised
from ssap.model.table import Floats, Ints

Scores = NDArray[np.float32]  # single precision doubles the values in a vector instruction

# A category's *level* on a shelf is 0 while it is absent, and `_MET` once it has its share.
# The levels between tell how many parts of the share it has begun.
_PARTS = 16
_MET = _PARTS + 1
_POOL_WEIGHT = 0.5  # the shelves have counted some of its losses already


class Turn(NamedTuple):
    """A product's turn in the search. Its *branches* are its options, and absence if allowed."""

    options: Ints  # by branch
    runs: Ints  # by branch: a number that is the same for the same shelves
    costs: Floats  # by branch: the reduced cost
    lengths: Ints  # [shelf or pool, branch]; it saves work if equal ones follow each other
    need: Ints  # by shelf or pool: the share of its category
    is_first: bool  # of its category, whose turns follow each other
    leader: int  # the first turn of its unit, whose run it must take


def pooled(lengths: Ints) -> Ints:
    """Lengths by shelf, and then that of the pool. Rounding down keeps what fits the shelves in."""
    return np.concatenate((lengths, [lengths.sum(axis=0) // len(lengths)]))


def outlooks(turns: list[Turn], prices: Floats, longest: int, grain: int) -> Scores:
    """[turn, shelf or pool, level, room in grains]: minus the least cost of the later turns."""
    cells = longest // grain + 2
    rooms, gains = grain * np.arange(cells), np.empty(cells, np.float32)
    values = np.full((len(turns), len(prices) + 1, _MET + 1, cells), -np.inf, np.float32)
    values[-1, :, 0] = values[-1, :, _MET] = -np.outer(np.append(prices, prices.sum()), rooms)
    for number in range(len(turns) - 1, 0, -1):
        _add_turn(turns[number], grain, values[number], values[number - 1], gains)
    values[:, -1] *= _POOL_WEIGHT
    return values


@vectorised
def _add_turn(turn: Turn, grain: int, after: Scores, before: Scores, gains: Scores) -> None:
    for shelf, need in enumerate(turn.need):
        for cell in range(len(gains)):
            gains[cell] = -np.inf
        for branch, length in enumerate(turn.lengths[shelf]):
            cell = max(1, int(_cell(length, grain))) if length else 0
            gains[cell] = max(gains[cell], -turn.costs[branch])
        for cell, gain in enumerate(gains):
            if gain == -np.inf:
                continue
            added = (cell + 0.5) * grain if cell else 0.0
            # The category before must end absent or with its share, and this one begins absent.
            for level in range(0, _MET + 1, _MET if turn.is_first or not need else 1):
                parts = 0 if turn.is_first else max(0, level - 0.5)
                reached = _level(parts * need / _PARTS + added, need)
                extend(after[shelf, reached], before[shelf, level], cell, gain)


@vectorised
def add_outlook(
    turn: Turn, grain: int, outlook: Scores, room: Floats, taken: Floats, scores: Scores
) -> None:
    """Add to ``scores[branch, node]``, which becomes minus infinity where a rule would break.

    ``room`` and what the category has ``taken`` are by shelf and node. The scores have two more
    rows, for work.
    """
    elsewhere, here = scores[len(turn.costs)], scores[len(turn.costs) + 1]
    for shelf, need in enumerate(turn.need):
        state, last = (outlook[shelf], room[shelf], taken[shelf], need, grain), 0
        _look_up(*state, 0, elsewhere)
        for branch, length in enumerate(turn.lengths[shelf]):
            if length and length != last:
                _look_up(*state, length, here)
                last = length
            row, added = scores[branch], here if length else elsewhere
            for node in range(len(row)):
                row[node] += added[node]


@vectorised
def _look_up(
    outlook: Scores, room: Floats, taken: Floats, need: int, grain: int, length: int, values: Scores
) -> None:
    """Write each node's outlook on one shelf, once ``length`` more of it is taken."""
    for node in range(len(values)):
        left = room[node] - length
        value = outlook[_level(taken[node] + length, need), _cell(max(0.0, left), grain)]
        values[node] = value if left >= 0 else np.float32(-np.inf)


@hot
def _level(taken: float, need: int) -> np.uint32:
    """Unsigned, like a cell, which spares each look-up Numba's test for a negative index."""
    return np.uint32(min(_MET, 1 + _PARTS * taken / max(need, 1)) if taken else 0)


@hot
def _cell(length: float, grain: int) -> np.uint32:
    return np.uint32(length * (1 / grain) + 0.5)
