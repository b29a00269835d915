"""Which code made a run, and which host wrote a journal."""

import hashlib
import logging
import platform
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ssap import __version__
from ssap.study import journal
from ssap.study.design import Design
from ssap.study.experiment import modules_from, own_functions

_PACKAGES = ("deap", "highspy", "numba", "numpy", "scoop")
_SCRIPT = "__main__"
_HASH_DIGITS = 16
# A module's hash is kept for as long as the module is loaded, since editing its file does not
# change the code that runs. Each import or reload makes a new spec.
_hashes: dict[str, tuple[object, str]] = {}

log = logging.getLogger(__name__)


def provenance(design: Design) -> dict[str, Any]:
    """Return the first line of a journal: the host, the time, the versions and the own code."""
    versions = {"ssap": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    functions = own_functions(design)
    modules = (sys.modules.get(name.partition(":")[0]) for name in functions)
    roots = (_import_root(m) for m in modules if m and m.__name__ != _SCRIPT)
    return {
        "host": platform.node(),
        "platform": f"{platform.system()} {platform.machine()}",
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "own_code": own_code_hashes(functions),
        "own_code_folders": sorted({str(root) for root in roots if root}),
    }


def code_versions(functions: Iterable[str]) -> dict[str, str]:
    """Return what a run's record says of its code: ssap's version, and the hashes of own code."""
    return {"ssap": __version__, **own_code_hashes(functions)}


def own_code_hashes(functions: Iterable[str]) -> dict[str, str]:
    """Hash the loaded modules of these ``module:function`` names, and the user's that they import.

    A script or notebook also holds the experiment, and changes with it. So of ``__main__`` only
    the named functions are hashed, with those of its functions that they call.
    """
    hashes = {}
    for reference in functions:
        name, _, path = reference.partition(":")
        if (module := sys.modules.get(name)) is None:
            continue
        if name == _SCRIPT:
            function = getattr(module, path.partition(".")[0], None)
            hashes[reference] = _digest(repr(list(_function_parts(function, set()))).encode())
            continue
        for own in _with_helpers(module):
            with suppress(OSError):
                hashes[own.__name__] = _module_hash(own)
    return dict(sorted(hashes.items()))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_HASH_DIGITS]


def _module_hash(module: ModuleType) -> str:
    known = _hashes.get(module.__name__)
    if known is None or known[0] is not module.__spec__:
        known = module.__spec__, _digest(Path(str(module.__file__)).read_bytes())
        _hashes[module.__name__] = known
    return known[1]


def _import_root(module: ModuleType) -> Path | None:
    """Return the folder that a module was imported from, or None if it has no file."""
    if not (file := vars(module).get("__file__")):
        return None
    depth = module.__name__.count(".") + ("__path__" in vars(module))
    parents = Path(file).absolute().parents
    return parents[depth] if depth < len(parents) else None


def _with_helpers(module: ModuleType) -> list[ModuleType]:
    """List a module and all that it imports from its own folder, apart from libraries and ssap."""
    if (root := _import_root(module)) is None:
        return []
    found = [module]
    if root.name in ("site-packages", "dist-packages"):
        return found
    for importer in found:  # the list grows meanwhile
        for value in list(vars(importer).values()):
            if isinstance(value, FunctionType | type):
                value = sys.modules.get(value.__module__)
            if (
                isinstance(value, ModuleType)
                and value not in found
                and value.__name__.partition(".")[0] not in ("ssap", _SCRIPT)
                and _import_root(value) == root
            ):
                found.append(value)
    return found


def _function_parts(function: object, seen: set[int]) -> Iterator[object]:
    """Yield what a script's function does, whichever line or notebook cell it stands in."""
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    seen.add(id(function))
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    yield [value for value in defaults if isinstance(value, int | float | str)]
    codes = [function.__code__]
    for code in codes:  # the list grows by the functions within
        yield code.co_code, code.co_names
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                codes.append(constant)
            else:  # the order of a set differs from one process to the next
                yield sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant
        for called in map(function.__globals__.get, code.co_names):
            if isinstance(called, FunctionType) and called.__module__ == _SCRIPT:
                yield from _function_parts(called, seen)


def code_in_header(header: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, str]:
    """Return the code of a run of ssap 0.1, which only its journal's first line recorded."""
    settings = record.get("settings") or {}
    functions = [*settings.get("operators", {}).values(), settings.get("profit_function") or ""]
    modules = {name.partition(":")[0] for name in functions}
    own = {name: value for name, value in header.get("own_code", {}).items() if name in modules}
    version = header.get("versions", {}).get("ssap")
    return {"ssap": version, **own} if version else own


def code_text(code: Mapping[str, str]) -> str:
    """Write a run's code as the column ``code`` holds it: "ssap 0.2.0; mine 8c1f…"."""
    return "; ".join(f"{name} {version}" for name, version in code.items())


def parse_code(text: str) -> dict[str, str]:
    """Undo `code_text`."""
    parts = (part.partition(" ") for part in text.split("; ") if part)
    return {name: version for name, _, version in parts}


@contextmanager
def own_code_of(folder: Path) -> Iterator[None]:
    """Make the own modules of a results folder importable, where they were or where we work."""
    names = (name for then in journal.writers(folder) for name in then.get("own_code_folders", ()))
    with ExitStack() as stack:
        for path in [*map(Path, dict.fromkeys(names)), Path.cwd()]:
            stack.enter_context(modules_from(path))
        yield


def warn_of_other_code(folder: Path, now: dict[str, Any]) -> None:
    """Warn if a folder holds runs of other code.

    This is no error, since fixing an own operator and going on is the usual way to work.
    """
    changes = set()
    for then in journal.writers(folder):
        for package, version in then.get("versions", {}).items():
            if now["versions"].get(package, version) != version:
                changes.add(f"{package} {version} (now {now['versions'][package]})")
        for name, content_hash in then.get("own_code", {}).items():
            if now["own_code"].get(name, content_hash) != content_hash:
                changes.add(f"another version of {code_name(name)}")
    if changes:
        log.warning("%s holds runs that were made with %s", folder, ", ".join(sorted(changes)))


def code_name(name: str) -> str:
    """Say what a key of `code_versions` stands for."""
    return name if name == "ssap" else f"the {'function' if ':' in name else 'module'} {name}"
