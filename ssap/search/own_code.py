"""Finds the functions that settings name as ``module:function``."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ssap.errors import InputError, suggestion


def resolve(reference: str) -> Callable[..., Any]:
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
    if not callable(found):
        raise InputError(reference, f"'{path}' is not a function")
    function: Callable[..., Any] = found
    return function
