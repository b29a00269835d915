"""A hash of everything that goes into a kernel's machine code.

Numba notices a change to a kernel's own file. It misses changes to the kernels that it calls, to
the constants that it reads, and to the order of a named tuple's fields.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}  # their versions stand for their code


def fingerprint(kernel: Any, argument_types: Iterable[Any], salt: bytes) -> str:
    """The hash of a kernel as it would be compiled now, for these Numba types of its arguments."""
    versions = sys.version, numba.__version__, np.__version__
    switches = numba.config.BOUNDSCHECK, numba.config.OPT
    # Numba tells CPUs apart within one index, which two hosts without common locks can mix up.
    cpu = kernel.targetctx.codegen().magic_tuple()
    parts = [repr((versions, switches, cpu))]
    parts += kernel.py_func.__module__, _source_hash(kernel.py_func)
    parts += map(_describe_type, argument_types)
    reached = [kernel]
    for function in reached:  # the list grows while it is read
        description, callees = _describe_function(function)
        parts.append(description)
        reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
    return hashlib.sha256(salt + "\n".join(parts).encode()).hexdigest()[:16]


def _describe_type(kind: Any) -> str:
    if isinstance(kind, numba.types.BaseTuple):
        return f"{getattr(kind, 'fields', '')}{[_describe_type(member) for member in kind]}"
    return str(kind)


@cache
def _describe_function(function: Any) -> tuple[str, list[Any]]:
    """A function's code with the values that it reads, and the functions among those values."""
    plain = inspect.unwrap(function)
    values = [plain.__code__, plain.__defaults__, *_globals_read(plain.__code__, plain.__globals__)]
    values += [cell.cell_contents for cell in plain.__closure__ or ()]
    # What a plain function compiles to is written beside it, as an overload or an intrinsic.
    options = getattr(function, "targetoptions", None)
    how = sorted(options.items()) if options else _source_hash(plain)
    callees = [value for value in values if _is_own_function(value)]
    return repr((how, _describe(tuple(values)))), callees


def _globals_read(code: CodeType, namespace: dict[str, Any]) -> Iterator[Any]:
    """The globals that the code loads. For `limits.MAX_COUNT` that is the count, not the module."""
    value = None
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            value = namespace.get(instruction.argval)
            yield value
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType):
            value = getattr(value, instruction.argval, None)
            yield value
        elif instruction.opname != "EXTENDED_ARG":
            value = None
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant, namespace)


def _describe(value: Any) -> object:
    """Something whose repr tells this value from others, and is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _describe(value.co_consts)
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_describe(member) for member in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, EnumMeta):
        return dict(value.__members__)
    if hasattr(value, "__name__"):  # a module, a function, or a class such as a named tuple
        facts = "__module__", "__name__", "_fields", "_field_defaults"
        return [getattr(value, fact, None) for fact in facts]
    return value


def _is_own_function(value: Any) -> bool:
    plain = inspect.unwrap(value) if callable(value) else None
    return isinstance(plain, FunctionType) and plain.__module__.split(".")[0] not in _LIBRARIES


def _source_hash(function: FunctionType) -> str:
    try:
        return hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).hexdigest()
    except OSError:
        return ""
