"""The configurations of an experiment as a numbered space, which is never listed.

Every dimension has finitely many values, its levels: a range is cut into 200 steps. A configuration
is one level of each dimension, and its number has those levels as digits. So a stored run can be
matched to its configuration without a table of those that were tried.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.int64]  # a row for each configuration, a column for each dimension
Floats = NDArray[np.float64]

VARIANT = "variant"
_STEPS = 200  # Stored folders depend on this.


@dataclass(frozen=True)
class Dimension:
    """One key with its values. While its condition fails, it has the level ``unset``."""

    key: str
    values: list[Any]
    scale: str | None = None  # "linear" or "log" for a range, None for a list of choices
    when: dict[str, Any] = field(default_factory=dict)  # key -> list of values, or low and high

    @property
    def unset(self) -> int:
        return len(self.values)

    @property
    def size(self) -> int:
        return len(self.values) + bool(self.when)

    @property
    def middle(self) -> int:
        """The level in the middle of the scale, or the first if the values have no order."""
        return 0 if self.positions is None else int(np.argmin(np.abs(self.positions - 0.5)))

    @cached_property
    def positions(self) -> Floats | None:
        """Where each value lies from 0 to 1, or None if the values have no order."""
        if len(self.values) < 3 or not all(map(is_number, self.values)):
            return None
        values = np.array(self.values, dtype=float)
        if self.scale is None:
            values = np.argsort(np.argsort(values)).astype(float)
        elif self.scale == "log":
            values = np.log(values)
        return np.asarray((values - values.min()) / np.ptp(values))

    @cached_property
    def chances(self) -> Floats:
        """The chance of each value in a draw that is uniform on the dimension's scale."""
        widths = np.ones(len(self.values))
        if self.scale and self.positions is not None:
            widths = np.gradient(self.positions)
        return np.asarray(widths / widths.sum())

    def level(self, value: Any) -> int | None:
        return self._levels.get(canonical(value))

    def nearest(self, value: Any) -> int | None:
        """The level of a value or, for a number, of the nearest one."""
        if is_number(value) and all(map(is_number, self.values)):
            return int(np.argmin(np.abs(np.array(self.values) - value)))
        return self.level(value)

    @cached_property
    def _levels(self) -> dict[str, int]:
        return {canonical(value): level for level, value in enumerate(self.values)}


class Space:
    """The variants, the keys of ``grid`` and those of ``ranges``, in that order.

    An entry of ``ranges`` has ``choices``, or ``low``, ``high`` and ``log``, and may have ``when``.
    """

    def __init__(
        self,
        variants: Sequence[str],
        grid: Mapping[str, Sequence[Any]],
        ranges: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self.dimensions = [
            Dimension(VARIANT, list(variants)),
            *(Dimension(key, list(values)) for key, values in grid.items()),
            *(_dimension(key, entry) for key, entry in ranges.items()),
        ]
        self.size = math.prod(dimension.size for dimension in self.dimensions)
        self.varied = [index for index, one in enumerate(self.dimensions) if one.size > 1]
        self.columns = {dimension.key: index for index, dimension in enumerate(self.dimensions)}
        # The default settings have a number of their own, since they may lie outside the ranges.
        self.defaults = self.size if ranges else None

    def number(self, levels: Iterable[int]) -> int:
        number = 0
        for dimension, level in zip(self.dimensions, levels, strict=True):
            number = number * dimension.size + int(level)
        return number

    def levels(self, number: int) -> list[int]:
        digits = []
        for dimension in reversed(self.dimensions):
            number, level = divmod(number, dimension.size)
            digits.append(level)
        return digits[::-1]

    def point(self, levels: Iterable[int]) -> dict[str, Any]:
        """The value of each key that is set, the variant's name among them."""
        pairs = zip(self.dimensions, levels, strict=True)
        return {one.key: one.values[level] for one, level in pairs if level != one.unset}

    def find(self, point: Mapping[str, Any]) -> int | None:
        """The number of a point, or None if the space does not have it."""
        levels = []
        for one in self.dimensions:
            level = one.level(point[one.key]) if one.key in point else one.unset
            if level is None or level >= one.size:
                return None
            levels.append(level)
        return self.number(levels) if point.keys() <= self.columns.keys() else None

    def draw(self, count: int, rng: np.random.Generator) -> Levels:
        """A Latin hypercube: each dimension's values come evenly. Conditions are not applied."""
        columns = []
        for one in self.dimensions:
            shares = (rng.permutation(count) + rng.random(count)) / count
            columns.append(np.searchsorted(np.cumsum(one.chances)[:-1], shares, side="right"))
        return np.column_stack(columns)

    def settled(self, levels: Levels, spare: Levels) -> Levels:
        """Apply the conditions. A key that they call for and that is unset takes ``spare``."""
        levels = levels.copy()
        for index, conditions in self._conditions:
            unset, column = self.dimensions[index].unset, levels[:, index]
            holds = np.all([accepted[levels[:, other]] for other, accepted in conditions], axis=0)
            filled = np.where(column == unset, spare[..., index], column)
            levels[:, index] = np.where(holds, filled, unset)
        return levels

    def showing(self, index: int, level: int, start: Sequence[int]) -> list[int]:
        """The levels ``start``, changed as little as lets one dimension have this level."""
        levels, pending = list(start), [index]
        levels[index] = level
        conditions = dict(self._conditions)
        while pending:
            for other, accepted in conditions.get(pending.pop(), ()):
                if not accepted[levels[other]]:
                    levels[other] = int(np.argmax(accepted))
                pending.append(other)
        return [int(one) for one in self.settled(np.array([levels]), np.array(start))[0]]

    @cached_property
    def _conditions(self) -> list[tuple[int, list[tuple[int, NDArray[np.bool_]]]]]:
        """For each dimension with a condition, after those it rests on: the levels it accepts."""
        order = TopologicalSorter({one.key: one.when for one in self.dimensions}).static_order()
        found = []
        for index in (self.columns[key] for key in order):
            conditions = []
            for key, wanted in self.dimensions[index].when.items():
                values = self.dimensions[self.columns[key]].values
                accepted = [*(meets(value, wanted) for value in values), False]
                conditions.append((self.columns[key], np.array(accepted)))
            if conditions:
                found.append((index, conditions))
        return found


def meets(value: Any, wanted: list[Any] | Mapping[str, float]) -> bool:
    """Whether a value is among those that a condition lists, or within its range."""
    if isinstance(wanted, list):
        return canonical(value) in map(canonical, wanted)
    low, high = wanted.get("low", -math.inf), wanted.get("high", math.inf)
    return is_number(value) and low <= value <= high


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _dimension(key: str, entry: Mapping[str, Any]) -> Dimension:
    when = dict(entry.get("when", {}))
    if "choices" in entry:
        return Dimension(key, list(entry["choices"]), None, when)
    low, high, log = entry["low"], entry["high"], entry.get("log", False)
    return Dimension(key, _steps(low, high, log), "log" if log else "linear", when)


def _steps(low: float, high: float, log: bool) -> list[float]:
    """Evenly spread values, each with no more digits than set it apart from its neighbours."""
    whole = isinstance(low, int) and isinstance(high, int)
    if whole and high - low <= _STEPS:
        return list(range(int(low), int(high) + 1))
    exact = (np.geomspace if log else np.linspace)(low, high, _STEPS + 1)
    # The odd factor keeps rounding errors, which differ between machines, from breaking a tie.
    exact, widths = exact * (1 + 1e-11), np.gradient(exact) * (1 + 1e-9)
    inner = [
        round(float(value)) if whole else round(float(value), -math.floor(math.log10(width)))
        for value, width in zip(exact[1:-1], widths[1:-1], strict=True)
        if width > 0
    ]
    kind = int if whole else float
    return sorted({kind(value) for value in (low, *inner, high) if low <= value <= high})


def canonical(value: Any) -> str:
    """The same text for equal values, however they were written: 1.0 is 1, and keys are sorted."""
    return json.dumps(_plain(value), sort_keys=True)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
