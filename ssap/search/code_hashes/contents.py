"""A hash of an own function, with the functions and values that it reads.

It is the same in every process. A variable that the code itself changes, such as a counter or a
cache, is state and is left out. A library's functions and other objects count by name alone.
"""

from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from pydantic import BaseModel

from ssap.search.binding import Bound
from ssap.search.code_hashes.bytecode import defaults_of, digest, local_name, summary
from ssap.search.code_hashes.modules import SCRIPT, is_own

_PLAIN = (str, bytes, Number, type(None), range, PurePath, Enum, np.generic)
_METHODS = (FunctionType, property, staticmethod, classmethod)


class Contents:
    """The ``digest`` of a function or other callable, and the own ``modules`` that it reaches."""

    def __init__(self, function: object, *, with_values: bool = True) -> None:
        self.modules: set[str] = set()
        self._with_values = with_values
        self._state: set[str] = set()
        self._seen: dict[int, object] = {}
        description = self._describe(function)
        if self._state:  # only now is all of it known
            self._seen = {}
            description = self._describe(function)
        self.digest = digest(description)

    def _describe(self, value: Any) -> object:
        if isinstance(value, _PLAIN):
            return repr(value) if self._with_values else None
        if isinstance(value, tuple):
            return list(map(self._describe, value))
        if isinstance(value, set | frozenset):
            return sorted(map(repr, map(self._describe, value))) if self._with_values else None
        if id(value) in self._seen:
            return "again"
        self._seen[id(value)] = value  # kept, so that no other object gets its id
        if isinstance(value, FunctionType) and self._is_own(value.__globals__.get("__name__")):
            return self._function(value)
        if isinstance(value, type) and self._is_own(value.__module__):
            members = vars(value).items()
            written = {k: v for k, v in members if k[:2] != "__" or isinstance(v, _METHODS)}
            return self._variables(written), self._describe(value.__bases__)
        if parts := _wrapped_by(value):
            return self._describe(parts)
        if isinstance(value, type | FunctionType | ModuleType | np.ufunc):
            return value.__name__
        return self._describe(type(value)), self._data(value)

    def _function(self, function: FunctionType) -> object:
        code, facts = function.__code__, summary(function.__code__)
        self._state |= facts.state
        self.modules.update(filter(is_own, facts.imports))
        read = {k: function.__globals__[k] for k in facts.globals if k in function.__globals__}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # the cell is empty
                read[name] = cell.cell_contents
        members = [
            self._variables({name: vars(one)[name] for name in facts.names if name in vars(one)})
            for one in read.values()
            if isinstance(one, ModuleType) and self._is_own(one.__name__)
        ]
        read |= {local_name(code, name): value for name, value in defaults_of(function).items()}
        return facts.digest, members, self._variables(read)

    def _variables(self, values: Mapping[str, Any]) -> object:
        return [(k, self._describe(values[k])) for k in sorted(values) if k not in self._state]

    def _data(self, value: Any) -> object:
        if isinstance(value, list | dict):
            items = value.items() if isinstance(value, dict) else value
            return list(map(self._describe, items)) if self._with_values else None
        if isinstance(value, BaseModel):
            return self._variables(
                {name: getattr(value, name) for name in type(value).model_fields}
            )
        if isinstance(value, SimpleNamespace) or self._is_own(type(value).__module__):
            slots = getattr(type(value), "__slots__", ())
            attributes = {name: getattr(value, name, None) for name in slots if name[:2] != "__"}
            return self._variables(attributes | getattr(value, "__dict__", {}))
        if type(value).__module__.startswith("pandas") and hasattr(value, "axes"):
            return [self._data(one.to_numpy()) for one in (*value.axes, value)]
        if isinstance(value, np.ndarray) and self._with_values:
            content = self._data(value.tolist()) if value.dtype == object else value.tobytes()
            return value.shape, digest(content)
        return None

    def _is_own(self, module: str | None) -> bool:
        if own := module == SCRIPT or is_own(module):
            self.modules.add(str(module))
        return own


def _wrapped_by(value: Any) -> tuple[Any, ...]:
    """The function within a wrapper, with what the wrapper binds to it. Empty for anything else."""
    if isinstance(value, Bound) and value.leading:  # built in, and free to change with a release
        return (value.__name__,)
    if isinstance(value, Bound):
        return value.function, {name: one.default for name, one in value.parameters.items()}
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return (value.fget,)
    if isinstance(value, staticmethod | classmethod):
        return (value.__func__,)
    if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
        return (value.__wrapped__,)  # under a cache, or compiled by Numba
    return ()
