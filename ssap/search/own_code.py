"""Finds the functions that settings name as ``module:function``."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from ssap.errors import InputError, suggestion

# Functions that no import finds, such as lambdas. Only this process can resolve their names.
_LOCAL: dict[str, Callable[..., Any]] = {}
_REFUSAL: ContextVar[tuple[str, str | None] | None] = ContextVar("refusal", default=None)


@contextmanager
def refusing_own_code(why: str, *, but: str | None = None) -> Iterator[None]:
    """Within it, `resolve` imports nothing, and raises InputError."""
    token = _REFUSAL.set((why, but))
    try:
        yield
    finally:
        _REFUSAL.reset(token)


def resolve(reference: str) -> Callable[..., Any]:
    if (refusal := _REFUSAL.get()) and reference != refusal[1]:
        raise InputError(reference, refusal[0])
    found: Callable[..., Any] = lookup(reference)
    if not callable(found):
        raise InputError(reference, f"'{reference.partition(':')[2]}' is not a function")
    return found


def lookup(reference: str) -> Any:
    if reference in _LOCAL:
        return _LOCAL[reference]
    module, _, path = reference.partition(":")
    try:
        found: Any = import_module(module)
    except Exception as error:  # a user's module may raise anything
        cause = f"{type(error).__name__}: {error}"
        raise InputError(reference, f"cannot import '{module}': {cause}") from error
    for name in path.split("."):
        if not hasattr(found, name):
            raise InputError(reference, f"'{module}' has no '{name}'{suggestion(name, dir(found))}")
        found = getattr(found, name)
    return found


def reference_to(function: Callable[..., Any]) -> str:
    """The name under which settings hold a function that was given as an object."""
    inner = getattr(function, "func", function)
    module = re.sub(r"[^\w.]", "", getattr(inner, "__module__", None) or "unknown")
    with suppress(InputError, AttributeError):
        if lookup(reference := f"{module}:{inner.__qualname__}") == function:
            return reference
    for reference, known in _LOCAL.items():
        if known == function:
            return reference
    name = re.sub(r"\W", "", getattr(inner, "__name__", type(inner).__name__))
    reference = f"{module}:local{len(_LOCAL) + 1}.{name}"
    _LOCAL[reference] = function
    return reference


def function_name(reference: str) -> str:
    return re.split(r"[:.]", reference)[-1]
