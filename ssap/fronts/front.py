"""The plans that no other dominates, as a result shows them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ssap.errors import InputError, brief
from ssap.model.plan import Plan
from ssap.model.table import Floats, Ints
from ssap.operators.objectives import Direction, weights_of


@dataclass(frozen=True)
class Point:
    """One plan of a front.

    Attributes
    ----------
    values
        Each objective's value, by its name.
    plan, profit
        The plan, which has passed the checker, and its profit, be that an objective or not.
    """

    values: dict[str, float]
    plan: Plan = field(repr=False)
    profit: float = field(repr=False)


class FrontHistory(NamedTuple):
    """A row for each point that ever entered a front, in that order."""

    values: Floats  # a column for each objective
    evaluations: Ints
    seconds: Floats


@dataclass(frozen=True)
class Front(Sequence[Point]):
    """The valid plans that a run has met and that no other dominates: a sequence of ``Point``.

    The best in the first objective comes first. Of plans with equal values it has one.

    Attributes
    ----------
    objectives
        ``"max"`` or ``"min"`` by name, in the order of the setting.
    points
        Its points, as a tuple.
    history
        The arrays ``values``, ``evaluations`` and ``seconds``, with a row for each point that
        ever entered the front. The front at any moment is the best of the rows up to it.
    complete
        Whether it is proven that no valid plan is missing from it.
    """

    objectives: dict[str, Direction]
    points: tuple[Point, ...]
    history: FrontHistory = field(repr=False, compare=False)
    complete: bool = False

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    @property
    def values(self) -> Floats:
        """A row for each point, and a column for each objective."""
        return _array([one.values.values() for one in self.points], len(self.objectives))

    def hypervolume(self, reference: Mapping[str, float] | Sequence[float]) -> float:
        """Return the volume that the points dominate, in the objectives' own units.

        Parameters
        ----------
        reference
            The worst value that counts in each objective, by name or in their order.

        Raises
        ------
        InputError
            If the reference does not give a finite number for each objective.
        """
        import moocore

        given: Any = reference
        if isinstance(reference, Mapping):
            given = [reference.get(name, np.nan) for name in {**self.objectives, **reference}]
        corner = np.array(given, float)
        if corner.shape != (len(self.objectives),) or not np.isfinite(corner).all():
            expected = f"a number for each of {', '.join(self.objectives)}"
            raise InputError("reference", f"should give {expected}, not {brief(reference)}")
        signs = np.array(weights_of(self.objectives))
        return float(moocore.hypervolume(-signs * self.values, -signs * corner)) if self else 0.0


def front_of(
    objectives: Mapping[str, Direction],
    points: Sequence[Point],
    entries: Sequence[tuple[Iterable[float], int, float]],
    *,
    complete: bool = False,
) -> Front:
    """The front of some points. ``entries`` has the rows of its history."""
    import moocore  # which takes longer to import than a short run on one objective

    scores = _array([one.values.values() for one in points], len(objectives))
    scores *= weights_of(objectives)
    kept = np.flatnonzero(moocore.is_nondominated(-scores) if points else []).tolist()
    order = sorted(kept, key=lambda index: scores[index].tolist(), reverse=True)
    history = FrontHistory(
        _array([values for values, _, _ in entries], len(objectives)),
        np.array([evaluations for _, evaluations, _ in entries], np.int64),
        np.array([seconds for _, _, seconds in entries], float),
    )
    return Front(dict(objectives), tuple(points[index] for index in order), history, complete)


def _array(rows: Sequence[Iterable[float]], width: int) -> Floats:
    return np.array(list(map(list, rows)), float).reshape(-1, width)
