"""Hashes of own modules as they are loaded, which is not always as their files read."""

import ast
import marshal
import os
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name
from itertools import accumulate
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from ssap.search.code_hashes.bytecode import codes_within, defaults_of, digest, summary
from ssap.search.code_hashes.literals import literals

SCRIPT = "__main__"
_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep
_PYC_HEADER_BYTES = 16


class _Source:
    """A module's file as it was first seen. Editing it later does not change the code that runs."""

    def __init__(self, spec: ModuleSpec, content: bytes) -> None:
        self.spec, self.content = spec, content
        # Another loader may have rewritten the code, or may have no source.
        self.is_comparable = type(spec.loader) is SourceFileLoader
        with warnings.catch_warnings(action="ignore"):  # the import has given them
            try:
                tree = ast.parse(self.content)
                self.code = compile(self.content, spec.name, "exec", dont_inherit=True)
            except (SyntaxError, ValueError):
                tree, self.code = ast.parse(""), compile("", spec.name, "exec")
            self.literals = literals(tree, summary(self.code).state)
        self.functions: dict[str, set[str]] = {}
        for code in codes_within(self.code):
            self.functions.setdefault(code.co_qualname, set()).add(summary(code).digest)
        self.imported_as = self._cached_bytecode()

    def _cached_bytecode(self) -> str:
        """The digest of the code that the last import compiled, if that differs from the file."""
        cached = self.spec.cached
        is_kept = cached and not sys.dont_write_bytecode and os.access(Path(cached).parent, os.W_OK)
        if is_kept and self.is_comparable and self.spec.name in sys.modules:
            with suppress(OSError, ValueError, EOFError, TypeError):
                code = marshal.loads(Path(str(cached)).read_bytes()[_PYC_HEADER_BYTES:])
                if isinstance(code, CodeType) and summary(code) != summary(self.code):
                    return summary(code).digest
        return ""

    @cached_property
    def helpers(self) -> list[str]:
        """The modules that it imports, also within functions, if own or of its own package."""
        loaded = vars(sys.modules[self.spec.name]) if self.spec.name in sys.modules else {}
        names = [one.__name__ for one in loaded.values() if type(one) is ModuleType]
        for name in summary(self.code).imports:
            with suppress(ImportError):
                names += accumulate(resolve_name(name, self.spec.parent).split("."), "{}.{}".format)
        package = self.spec.name.partition(".")[0]
        return [
            name
            for name in dict.fromkeys(names)
            if is_own(name) or name.partition(".")[0] == package not in ("ssap", "deap")
        ]


_sources: dict[str, _Source] = {}


def module_hashes(names: Iterable[str]) -> dict[str, str]:
    """Hash these modules, and the own ones that they import.

    The hash is that of the file. If what is loaded differs from the file, the difference is hashed
    with it.
    """
    hashes = {}
    for source in _with_helpers(names):
        differences = list(_differences(source))
        content = source.content + repr(differences).encode() if differences else source.content
        hashes[source.spec.name] = digest(content)
    return hashes


def module_files(names: Iterable[str]) -> dict[str, bytes]:
    """The own ones of these modules, of their packages and of their helpers, by relative path."""
    packages = (one for name in names for one in accumulate(name.split("."), "{}.{}".format))
    files = {}
    for source in _with_helpers(packages):
        if is_own((spec := source.spec).name) and str(spec.origin).endswith(".py"):
            end = ".py" if spec.submodule_search_locations is None else "/__init__.py"
            files[spec.name.replace(".", "/") + end] = source.content
    return files


def stale_modules(names: Iterable[str]) -> list[str]:
    """Those of these modules and their helpers that a new process would load otherwise."""
    stale = []
    for source in _with_helpers(names):
        with suppress(OSError):
            is_edited = Path(str(source.spec.origin)).read_bytes() != source.content
            if source.spec.name in sys.modules and (is_edited or any(_differences(source))):
                stale.append(source.spec.name)
    return stale


def is_own(name: str | None) -> bool:
    """Whether a module is the user's: it has a file, and is neither installed nor ssap."""
    if not name or name.partition(".")[0] in ("ssap", SCRIPT) or not (spec := _spec(name)):
        return False
    file = str(spec.origin)
    is_installed = "site-packages" in file or "dist-packages" in file
    return spec.has_location and not is_installed and not file.startswith(_STANDARD_LIBRARY)


def _spec(name: str) -> ModuleSpec | None:
    """Found without importing anything."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    if not (parent := name.rpartition(".")[0]):
        return PathFinder.find_spec(name)
    folders = (outer := _spec(parent)) and outer.submodule_search_locations
    with suppress(KeyError):  # a namespace package asks for its parent, which may not be loaded
        return PathFinder.find_spec(name, folders) if folders else None
    return None


def _source(name: str) -> _Source | None:
    if name == SCRIPT or (spec := _spec(name)) is None or not spec.has_location:
        return None
    # Each import or reload makes a new spec.
    if (known := _sources.get(name)) and known.spec is spec:
        return known
    try:
        content = Path(str(spec.origin)).read_bytes()
    except OSError:
        return None
    if name in sys.modules or not known or known.content != content:
        _sources[name] = _Source(spec, content)
    return _sources[name]


def _with_helpers(names: Iterable[str]) -> Iterator[_Source]:
    found = list(dict.fromkeys(names))
    for name in found:  # the list grows meanwhile
        if source := _source(name):
            yield source
            found += [helper for helper in source.helpers if helper not in found]


def _differences(source: _Source) -> Iterator[tuple[str, object]]:
    """What a loaded module holds otherwise than its file, as after an edit without a reload."""
    module = sys.modules.get(source.spec.name)
    if module is None or not source.is_comparable:
        return
    if source.imported_as:
        yield "bytecode", source.imported_as
    for name, literal in source.literals.items():
        variable, _, argument = name.partition(".")
        value = vars(module).get(variable, literal)
        if argument:
            defaults = defaults_of(value) if isinstance(value, FunctionType) else {}
            value = defaults.get(argument, literal)
        if isinstance(value, type(literal) | int | float | str) and _text(value) != _text(literal):
            yield name, _text(value)
    for code, owner in _functions(module):
        home = source if owner == source.spec.name else _source(owner) if is_own(owner) else None
        if home and home.is_comparable and code.co_filename == home.spec.origin:
            loaded = summary(code).digest
            if loaded not in home.functions.get(code.co_qualname, {loaded}):
                yield code.co_qualname, loaded


def _text(value: object) -> str:
    return repr(sorted(map(repr, value)) if isinstance(value, set) else value)


def _functions(module: ModuleType) -> Iterator[tuple[CodeType, str]]:
    """The code of its functions and methods, each with the module in which it was written."""
    values = list(vars(module).values())
    for value in values:  # the list grows meanwhile
        if isinstance(value, type) and value.__module__ == module.__name__:
            values += [one for one in vars(value).values() if not isinstance(one, type)]
        elif isinstance(value, FunctionType):
            yield value.__code__, value.__globals__.get("__name__", "")
        if callable(value) and (inner := getattr(value, "__dict__", {}).get("__wrapped__")):
            values.append(inner)
