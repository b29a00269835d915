"""Notices that an own ``evaluate`` is noisy."""

import math
import warnings
from typing import Any, Protocol

from ssap.operators.context import Context
from ssap.operators.individual import Individual, key_of
from ssap.search.settings import Settings

_MOST_REMEMBERED = 100_000  # plans
_ROUNDING = 1e-9  # as a share; a sum in another order is no noise


class _Shop(Protocol):
    """What is needed of a workshop, which itself holds the draws."""

    @property
    def own_evaluate(self) -> object: ...
    @property
    def context(self) -> Context: ...
    @property
    def settings(self) -> Settings: ...


class Draws:
    """The fitness that a run first saw for each plan, until a plan gets another."""

    def __init__(self) -> None:
        self.differ = False
        self._first: dict[int, float] = {}

    def note(self, shop: _Shop, individual: Individual, fitness: float) -> None:
        if self.differ or shop.own_evaluate is None:
            return
        if len(self._first) == _MOST_REMEMBERED:
            self._first.clear()
        key = id(shop.own_evaluate), key_of(individual)  # own code may register another evaluate
        first = self._first.setdefault(hash(key), fitness)
        self.differ = not math.isclose(first, fitness, rel_tol=_ROUNDING)
        if self.differ and shop.context.objectives:
            cause = "evaluate gave one plan two different values"
            warnings.warn(f"{cause}, so the front is made of the luckiest draws", stacklevel=2)
        elif self.differ and not shop.settings.final_evaluations:
            warnings.warn(
                "evaluate gave one plan two different fitnesses, so the result is the luckiest"
                " draw, and its fitness is too high. Set final_evaluations, for example to 30, to"
                " have the mean of so many fresh evaluations instead",
                stacklevel=2,
            )

    def __getstate__(self) -> dict[str, Any]:
        """A worker's copy is idle. Its children are noted when they come back."""
        return {"differ": True}
