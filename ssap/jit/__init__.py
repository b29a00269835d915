"""The decorators that compile kernels with Numba.

This file is part of every kernel's fingerprint, so a change to it compiles them all again.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from ssap.jit.cache import compile_with_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_OWN_SOURCE = Path(__file__).read_bytes()


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without reference counting, handing it a named tuple of arrays is free. With it, the counting
    costs several times the work of a small function.
    """
    return _compile(function, _nrt=False)


def hot(function: Function) -> Function:
    """As ``inner``, and copied into each caller: quicker to run, but slower to compile."""
    return _compile(function, _nrt=False, forceinline=True)


def view(function: Function) -> Function:
    """Compile a function that returns a slice, which ``inner`` can only do by inlining it."""
    return _compile(function, inline="always")


def _compile(function: Function, **flags: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **flags)(function)
    compiled.compile = partial(compile_with_cache, compiled, compiled.compile, _OWN_SOURCE)
    compiled.get_call_template = partial(_widened, compiled.get_call_template)
    return cast(Function, compiled)


def _widened(template: Callable[..., Any], args: Any, keywords: Any) -> Any:
    """Call with 64-bit integers. Else Numba compiles anew for each literal and each width."""
    wide = [numba.int64 if isinstance(arg, numba.types.Integer) else arg for arg in args]
    return template(wide, keywords)
