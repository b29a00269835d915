"""Kernels that users write. Unlike ours, they may stand in a script that no worker can import."""

import sys
import uuid
from collections.abc import Callable
from functools import partial, update_wrapper
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakValueDictionary

from ssap.jit import _Kernel, kernel
from ssap.jit.fingerprint import fingerprint

_known: WeakValueDictionary[str, Any] = WeakValueDictionary()
_received: list[Any] = []  # the last few, so that a worker need not load one for each batch
_MOST_RECEIVED = 64


class _OwnKernel(_Kernel):
    key: str

    def __reduce__(self) -> Any:
        module = sys.modules.get(self.__module__) if self.__module__ != "__main__" else None
        if getattr(module, self.__qualname__, None) is self:
            return self.__qualname__
        return _rebuilt, (vars(self)["__wrapped__"], self.key)


def own_kernel(function: Callable[..., Any], key: str = "") -> Any:
    twin = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    compiled: Any = kernel(twin)
    if compiled is twin:  # Numba is switched off
        return function
    # Numba's cache imports this for a function of no module, such as one that runpy has loaded.
    sys.modules.setdefault("<dynamic>", ModuleType("<dynamic>"))
    for form in compiled.func, compiled.for_kernels:
        form.compile = partial(_under_own_symbol, form, form.compile)
    own = _OwnKernel(compiled.func)
    own.for_kernels, own.key = compiled.for_kernels, key or uuid.uuid4().hex
    _known[own.key] = update_wrapper(own, function)
    return own


def _under_own_symbol(form: Any, compile_kernel: Callable[[Any], Any], signature: Any) -> Any:
    """Machine code is linked by name, and a process may load two versions of a user's function."""
    form.py_func.__qualname__ = f"{form.py_func.__name__}_{fingerprint(form, (), b'')}"
    return compile_kernel(signature)


def _rebuilt(function: Callable[..., Any], key: str) -> Any:
    """Stored checkpoints name this function."""
    if (known := _known.get(key)) is None:
        known = own_kernel(function, key)
        _received[:] = [*_received[-_MOST_RECEIVED:], known]
    return known
