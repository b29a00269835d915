"""The parameters of operators and algorithms, read from their signatures."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from ssap.errors import brief

# A run fills in the arguments with these names, so they are no settings.
SUPPLIED = ("rng", "instance", "run", "toolbox")
REQUIRED: Any = inspect.Parameter.empty


@dataclass(frozen=True)
class Range:
    """The values over which a parameter is worth tuning.

    Put it in the annotation of a keyword-only parameter, as in
    ``strength: Annotated[float, Range(0.01, 1, log=True)] = 0.1``. ``ssap tune`` then needs no
    range in its file. A setting may lie outside the range.

    Parameters
    ----------
    low, high
        The ends of the range, both included.
    log
        Whether to search on a logarithmic scale.
    """

    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class DefaultFrom:
    """In an annotation: unless it is set itself, the parameter takes this setting's value."""

    setting: str


@dataclass(frozen=True)
class Parameter:
    """What is known about one setting, or about one parameter of an operator or algorithm."""

    default: Any = None
    low: float | None = None
    high: float | None = None
    log: bool = False
    choices: tuple[Any, ...] | None = None
    kind: type | None = None  # int, float, bool or str, where the annotation says so
    default_from: str | None = None
    used: bool = True

    @property
    def whole(self) -> bool:
        """Whether it takes only whole numbers."""
        return self.kind is int

    @property
    def span(self) -> str:
        """The range or the choices, in words."""
        if self.choices is not None:
            return " or ".join(map(_as_toml, self.choices))
        if self.low is None:
            return ""
        return f"{self.low:g} to {self.high:g}{', log scale' if self.log else ''}"

    @property
    def shown_default(self) -> str:
        """The default, in words."""
        if self.default_from:
            return f"as {self.default_from}"
        return "by the instance" if self.default is None else _as_toml(self.default)

    def problem(self, value: Any, *, strict: bool = False) -> str | None:
        """What is wrong with a value, if anything.

        ``strict`` is for the built-in operators, whose compiled code cannot defend itself: the
        value must also have the sign of the range.
        """
        if self.choices is not None and value not in self.choices:
            return f"should be one of {', '.join(map(repr, self.choices))}, not {brief(value)}"
        if self.kind not in (int, float) or (value is None and self.default is None):
            return None
        if isinstance(value, bool) or not isinstance(value, Integral if self.whole else Real):
            return f"should be a {'whole ' if self.whole else ''}number, not {brief(value)}"
        if not math.isfinite(value):
            return f"should be finite, not {value}"
        if strict and self.low is not None and self.low > 0 >= float(value):
            return f"should be above 0, not {value}"
        if strict and self.low == 0 > float(value):
            return f"should be at least 0, not {value}"
        return None


def _as_toml(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    """The keyword-only parameters of a function, by name."""
    return {
        name: described(argument.annotation, argument.default)
        for name, argument in arguments_of(function).items()
        if argument.kind is argument.KEYWORD_ONLY and name not in SUPPLIED
    }


def arguments_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """All that a function takes, by name; nothing for one that has no signature."""
    # Annotations may be strings that name what is imported only for a type checker.
    for evaluated in True, False:
        with suppress(Exception):
            return dict(inspect.signature(function, eval_str=evaluated).parameters)
    return {}


def described(annotation: Any, default: Any) -> Parameter:
    """Return the parameter that an annotation and a default declare."""
    parts = _parts(annotation)
    span = next((part for part in parts if isinstance(part, Range)), None)
    choices = next((get_args(part) for part in parts if get_origin(part) is Literal), None)
    kinds = (kind for kind in (bool, float, int, str) if any(part is kind for part in parts))
    kind: type | None = next(kinds, bool if isinstance(default, bool) else None)
    return Parameter(
        default=default,
        low=span.low if span else None,
        high=span.high if span else None,
        log=bool(span and span.log),
        choices=(False, True) if kind is bool else choices,
        kind=kind,
        default_from=next((part.setting for part in parts if isinstance(part, DefaultFrom)), None),
    )


def _parts(annotation: Any) -> list[Any]:
    """The types and marks in an annotation, however they are nested in unions and Annotated."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return [part for argument in get_args(annotation) for part in _parts(argument)]
    return [annotation]
