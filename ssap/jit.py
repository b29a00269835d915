"""How kernels are compiled, and where they are cached."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent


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
    # Numba notices a change to a kernel's own file but not to the kernels that it calls, so the
    # folder is named after all of them. It lies outside the package, which may be read-only.
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ssap")
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(base, _fingerprint(function.__module__)))
    try:
        compiled = numba.njit(cache=True, error_model="numpy", **flags)(function)
    except RuntimeError:  # no folder is writable
        compiled = numba.njit(error_model="numpy", **flags)(function)
    finally:
        numba.config.CACHE_DIR = previous
    if hasattr(compiled, "get_call_template"):
        compiled.get_call_template = partial(_widened, compiled.get_call_template)
    return cast(Function, compiled)


def _widened(template: Callable[..., Any], args: Any, keywords: Any) -> Any:
    """Call with 64-bit integers. Else Numba compiles anew for each literal and each width."""
    wide = [numba.int64 if isinstance(arg, numba.types.Integer) else arg for arg in args]
    return template(wide, keywords)


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module of kernels and of those that it imports; empty for any other module."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.exists() else ""
    if not re.search(r"^from ssap\.jit import", source, re.MULTILINE):
        return ""
    imported = re.findall(r"^from (ssap\.[\w.]+) import", source, re.MULTILINE)
    text = source + "".join(map(_fingerprint, imported))
    return hashlib.sha256(text.encode()).hexdigest()[:16]
