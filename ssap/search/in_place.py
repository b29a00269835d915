"""DEAP's operators change their arguments, and its tutorial ignores what they return."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ssap.operators.individual import Individual, overwrite
from ssap.search.binding import Bound

_MOST_DROPPED = 10  # calls in a row; a few may be a user trying an operator out


class Drops:
    """How often in a row a toolbox's ``mate`` and ``mutate`` were each called for nothing."""

    def __init__(self) -> None:
        self.in_a_row: Counter[str] = Counter()
        self.has_warned = False


class Variation(Bound):
    """``mate`` or ``mutate`` as own code calls it."""

    __slots__ = ("drops",)

    def __init__(self, name: str, function: Callable[..., Any], shop: Any, drops: Drops) -> None:
        super().__init__(name, function, shop)
        self.drops = drops

    def __call__(self, *arguments: Any, **keywords: Any) -> tuple[Individual, ...]:
        children: tuple[Individual, ...] = super().__call__(*arguments, **keywords)
        (shop,), name, drops = self.leading, self.__name__, self.drops
        if shop.settings.in_place:
            parents = (*arguments, *(keywords[key] for key in self.takes[len(arguments) :]))
            for parent, child in zip(parents, children, strict=True):
                overwrite(parent, child)
            return parents
        if drops.in_a_row[name] >= _MOST_DROPPED and not drops.has_warned:
            drops.has_warned = True
            warnings.warn(
                f"toolbox.{name} returns its children and leaves its arguments as they are, but "
                f"the last {drops.in_a_row[name]} results were dropped unseen. Use them, or set "
                "in_place = true to have mate and mutate change their arguments, as DEAP's do",
                stacklevel=2,
            )
        return _Watched(children, drops.in_a_row, name)


class _Watched(tuple[Individual, ...]):
    """Children that count as dropped if nobody has looked at them by the tuple's end."""

    drops: Counter[str]
    name: str
    _is_seen = False

    def __new__(cls, children: Sequence[Individual], drops: Counter[str], name: str) -> "_Watched":
        watched = super().__new__(cls, children)
        watched.drops, watched.name = drops, name
        return watched

    def _seen(self) -> tuple[Individual, ...]:
        self._is_seen = True
        return tuple(super().__iter__())

    def __iter__(self) -> Iterator[Individual]:
        return iter(self._seen())

    def __getitem__(self, index: Any) -> Any:
        return self._seen()[index]

    def __add__(self, other: Any) -> Any:
        return self._seen() + other

    def __radd__(self, other: Any) -> Any:
        return other + self._seen()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._seen(),)

    def __del__(self) -> None:
        self.drops[self.name] = 0 if self._is_seen else self.drops[self.name] + 1
