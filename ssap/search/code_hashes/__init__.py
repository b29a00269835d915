"""Hashes that tell whether own code is still the code that made a checkpoint or a stored run.

A key is a module's name, or ``module:function`` with perhaps a ``#`` and what is hashed of it.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping
from types import FunctionType

from ssap.search.code_hashes.bytecode import codes_within, constants_of, digest
from ssap.search.code_hashes.contents import Contents
from ssap.search.code_hashes.modules import SCRIPT, module_hashes


def own_code_hashes(functions: Iterable[str]) -> dict[str, str]:
    """Hash the loaded modules of these ``module:function`` names, and the user's that they import.

    A script or notebook also holds the experiment, and changes with it. So of ``__main__`` only
    the named functions are hashed, with the functions and values that they read.
    """
    hashes = {}
    modules: list[str] = []
    for reference in functions:
        name, _, path = reference.partition(":")
        if name == SCRIPT:
            function = getattr(sys.modules[SCRIPT], path.partition(".")[0], None)
            contents = Contents(function)
            # Folders of ssap 0.2 hold the first hash alone, so it must stay as it is.
            hashes[reference] = digest(list(_function_parts(function, set())))
            hashes[f"{reference}#values"] = contents.digest
            modules += contents.modules
        elif name in sys.modules:
            modules.append(name)
    return dict(sorted((hashes | module_hashes(modules)).items()))


def changed_code(then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """Name what both have hashed, with different results."""
    changed = (key for key, value in then.items() if now.get(key, value) != value)
    return list(dict.fromkeys(map(code_name, changed)))


def code_name(key: str) -> str:
    """Say what a key stands for."""
    name = key.partition("#")[0]
    return name if name == "ssap" else f"the {'function' if ':' in name else 'module'} {name}"


def _function_parts(function: object, seen: set[int]) -> Iterator[object]:
    """Yield the code of a script's function, and of those of the script that it calls."""
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    seen.add(id(function))
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    yield [value for value in defaults if isinstance(value, int | float | str)]
    for code in codes_within(function.__code__):
        yield code.co_code, code.co_names
        yield from constants_of(code)
        for called in map(function.__globals__.get, code.co_names):
            if isinstance(called, FunctionType) and called.__module__ == SCRIPT:
                yield from _function_parts(called, seen)
