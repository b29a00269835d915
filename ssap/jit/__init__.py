"""The decorators that compile kernels with Numba.

This file is part of every kernel's fingerprint, so a change to it compiles them all again.
"""

import inspect
from collections.abc import Callable
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import typeof_impl

from ssap.jit.cache import compile_with_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_MAY_VECTORISE = bool(numba.config.LOOP_VECTORIZE)
_SALT = Path(__file__).read_bytes() + bytes([_MAY_VECTORISE])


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


def vectorised(function: Function) -> Function:
    """As ``inner``, for long loops that gain from vector instructions.

    Other kernels loop over a few shelves or products, where those only cost time to compile.
    """
    return _compile(function, vectorise=True, _nrt=False)


def inlined(function: Function) -> Function:
    """Paste a function into its caller before compiling, so that it is never compiled by itself.

    That is the quickest to compile if it has one caller, and the only way for ``inner`` to be
    handed a slice. Its integer arguments keep the width that they have in the caller.
    """
    return _compile(function, inline="always")


def interpreted(compiled: Function) -> Function:
    """A kernel as plain Python, for a few calls that are not worth the wait for the compiler."""
    return cast(Function, inspect.unwrap(compiled))


def compile_as_callee(compiled: Any, *arguments: object) -> None:
    """Compile the form in which other kernels call this one, for arguments like these."""
    if not numba.config.DISABLE_JIT:
        compiled.for_kernels.compile(tuple(map(numba.typeof, arguments)))


class _Kernel(partial):  # type: ignore[type-arg]
    """A function that is compiled in one form for calls from Python, and in another for kernels.

    Only the first form has the code that unpacks Python objects. For named tuples of arrays that
    code is often longer than the function, and most kernels never need it.
    """

    for_kernels: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.func, name)

    def __reduce__(self) -> Any:
        return self.__qualname__  # by name, like a plain function


@typeof_impl.register(_Kernel)  # type: ignore[untyped-decorator]
def _type_in_kernels(compiled: _Kernel, context: Any) -> Any:
    return typeof_impl(compiled.for_kernels, context)


def _compile(function: Function, **flags: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    compiled = _Kernel(_cached_njit(function, **flags))
    compiled.for_kernels = callee = _cached_njit(function, no_cpython_wrapper=True, **flags)
    callee.get_call_template = partial(_widened, callee.get_call_template)
    return cast(Function, update_wrapper(compiled, function))


def _cached_njit(function: Function, vectorise: object = False, **flags: object) -> Any:
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **flags)(function)
    compile_kernel = partial(_vectorising, vectorise and _MAY_VECTORISE, compiled.compile)
    compiled.compile = partial(compile_with_cache, compiled, compile_kernel, _SALT)
    return compiled


def _vectorising(wanted: object, compile_kernel: Callable[[Any], Any], signature: Any) -> Any:
    """Numba has one switch for all functions, and users' own must find it as they set it."""
    before, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, bool(wanted)
    try:
        return compile_kernel(signature)
    finally:
        numba.config.LOOP_VECTORIZE = before


def _widened(template: Callable[..., Any], args: Any, keywords: Any) -> Any:
    """Call with 64-bit integers. Else Numba compiles anew for each literal and each width."""
    wide = [numba.int64 if isinstance(arg, numba.types.Integer) else arg for arg in args]
    return template(wide, keywords)
