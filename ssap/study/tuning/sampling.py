"""Which configurations to try next."""

from collections.abc import Callable

import numpy as np

from ssap.study.experiment.space import Levels, Space
from ssap.study.tuning.surrogate import Surrogate

# Whether a configuration may be proposed.
Wanted = Callable[[int], bool]

_RANDOM, _NEIGHBOURS, _COMPARED = 300, 900, 250  # configurations in the pool of a round
_MOST_SWEPT = 41  # levels of a dimension


def spread(space: Space, count: int, wanted: Wanted, rng: np.random.Generator) -> list[int]:
    """Random configurations in which the values of each dimension come evenly."""
    chosen: dict[int, None] = {}
    for size in count, 20 * count:  # the second draw replaces those that are unwanted
        drawn = space.draw(size, rng)
        for number in map(space.number, space.settled(drawn, drawn)):
            if len(chosen) < count and wanted(number):
                chosen[number] = None
    return list(chosen)


def promising(
    space: Space,
    model: Surrogate,
    parents: Levels,
    count: int,
    wanted: Wanted,
    rng: np.random.Generator,
) -> list[int]:
    """Thompson sampling: each is the best of a pool under one draw from the model.

    The pool has random configurations and neighbours of ``parents``. Half of it is chosen by its
    expected score, and half at random, so that the model's doubts count too.
    """
    drawn = space.draw(_RANDOM, rng)
    near = _neighbours(space, parents[rng.integers(len(parents), size=_NEIGHBOURS)], rng)
    pool = np.unique(np.vstack([space.settled(drawn, drawn), near]), axis=0)
    order = np.argsort(model.scores(pool).round(9), kind="stable")
    half = max(_COMPARED // 2, count)
    pool = pool[[*order[:half], *rng.permutation(order[half:])[:half]]]
    chosen: dict[int, None] = {}
    for scores in model.draws(pool, count, rng).T:
        numbers = (space.number(pool[row]) for row in np.argsort(scores))
        if (number := next((n for n in numbers if n not in chosen and wanted(n)), None)) is None:
            break
        chosen[number] = None
    return list(chosen)


def descended(space: Space, model: Surrogate, start: Levels, spare: Levels) -> Levels:
    """The levels that the model expects most of, found by changing one dimension at a time."""
    best = start
    for index in space.varied * 2:
        count = space.dimensions[index].unset
        levels = [best[index], *range(0, count - 1, 1 + count // _MOST_SWEPT), count - 1]
        rows = np.tile(best, (len(levels), 1))
        rows[:, index] = levels
        rows = space.settled(rows, spare)
        best = rows[np.argmin(model.scores(rows).round(9))]
    return best


def _neighbours(space: Space, parents: Levels, rng: np.random.Generator) -> Levels:
    """Each parent with about two dimensions changed, or with a third of them if that is more."""
    children, drawn = parents.copy(), space.draw(len(parents), rng)
    chance = max(2 / len(space.varied), 1 / 3)
    for index in space.varied:
        dimension, changed = space.dimensions[index], drawn[:, index]
        if (positions := dimension.positions) is not None:
            old = positions[np.minimum(parents[:, index], dimension.unset - 1)]
            new = old + rng.normal(size=len(old)) * rng.choice([0.05, 0.15, 0.4], len(old))
            order = np.argsort(positions)
            middles = (positions[order][1:] + positions[order][:-1]) / 2
            changed = order[np.searchsorted(middles, new)]
        children[:, index] = np.where(rng.random(len(parents)) < chance, changed, parents[:, index])
    return space.settled(children, drawn)
