"""Which points of a grid to try when there is no budget for all."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ssap.stats import Floats

_SHRINK = 0.5  # of a neighbourhood, from one heat to the next


class Grid:
    """Points are numbered as itertools.product yields them from the axes' values."""

    def __init__(self, axes: Sequence[Sequence[Any]]) -> None:
        axes = [values for values in axes if len(values) > 1]
        self.dimensions = len(axes)
        self._levels = np.indices([len(values) for values in axes]).reshape(len(axes), -1)
        self.size: int = self._levels.shape[1]
        self._distances = [_distances(values) for values in axes]

    def spread(self, count: int, rng: np.random.Generator) -> list[int]:
        """Random points in which all values of an axis come about equally often."""
        crowding = np.zeros(self.size)
        chosen = []
        for _ in range(min(count, self.size)):
            point = int(rng.choice(np.flatnonzero(crowding <= crowding.min() + 1e-9)))
            chosen.append(point)
            for levels, distances in zip(self._levels, self._distances, strict=True):
                crowding += (levels == levels[point]) * len(distances)
            crowding[point] = np.inf
        return chosen

    def near(
        self,
        elite: list[int],
        tried: Collection[int],
        count: int,
        heat: int,
        rng: np.random.Generator,
    ) -> list[int]:
        """Untried points, likelier the nearer they are to the elite, and to its first above all."""
        weights = np.full(self.size, 1e-12)
        for place, point in enumerate(elite):
            squares = sum(
                distances[levels[point], levels] ** 2
                for levels, distances in zip(self._levels, self._distances, strict=True)
            )
            weights += (len(elite) - place) * np.exp(
                -squares / (0.5 * _SHRINK ** min(heat, 4)) ** 2 / 2
            )
        weights[list(tried)] = 0
        if (count := min(count, self.size - len(tried))) <= 0:
            return []
        chosen = rng.choice(self.size, count, replace=False, p=weights / weights.sum())
        return [int(point) for point in chosen]


def _distances(values: Sequence[Any]) -> Floats:
    """Between numbers, from 0 to 1 by their order. Any two names are equally far apart."""
    if all(type(value) in (int, float) for value in values):
        places = np.argsort(np.argsort(values)) / (len(values) - 1)
        return np.abs(places[:, None] - places[None, :])
    return (1 - np.eye(len(values))) / 3
