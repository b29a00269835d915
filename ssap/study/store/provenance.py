"""Which code made a run, and which host wrote a journal."""

import logging
import platform
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from ssap import __version__
from ssap.search.code_hashes import changed_code, own_code_hashes
from ssap.search.code_hashes.modules import SCRIPT, stale_modules
from ssap.study.experiment.design import Design
from ssap.study.experiment.loading import own_functions
from ssap.study.store import journal

_PACKAGES = ("deap", "highspy", "moocore", "numba", "numpy", "scipy", "scoop")

log = logging.getLogger(__name__)


def versions() -> dict[str, str]:
    """Return the versions of ssap, of Python and of the libraries that a result may depend on."""
    found = {"ssap": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def provenance(design: Design) -> dict[str, Any]:
    """Return the first line of a journal: the host, the time, the versions and the own code."""
    functions = own_functions(design)
    modules = (sys.modules.get(name.partition(":")[0]) for name in functions)
    roots = (_import_root(m) for m in modules if m and m.__name__ != SCRIPT)
    return {
        "host": platform.node(),
        "platform": f"{platform.system()} {platform.machine()}",
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "own_code": own_code_hashes(functions),
        "own_code_folders": sorted({str(root) for root in roots if root}),
    }


def code_versions(functions: Iterable[str]) -> dict[str, str]:
    """Return what a run's record says of its code: ssap's version, and the hashes of own code."""
    return {"ssap": __version__, **own_code_hashes(functions)}


def _import_root(module: ModuleType) -> Path | None:
    """Return the folder that a module was imported from, or None if it has no file."""
    if not (file := vars(module).get("__file__")):
        return None
    depth = module.__name__.count(".") + ("__path__" in vars(module))
    parents = Path(file).absolute().parents
    return parents[depth] if depth < len(parents) else None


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


def warn_of_other_code(folder: Path, now: dict[str, Any]) -> None:
    """Warn if a folder holds runs of other code, or if workers would load other code than this.

    This is no error, since fixing an own operator and going on is the usual way to work.
    """
    changes = set()
    for then in journal.writers(folder):
        for package, version in then.get("versions", {}).items():
            if now["versions"].get(package, version) != version:
                changes.add(f"{package} {version} (now {now['versions'][package]})")
        for name in changed_code(then.get("own_code", {}), now["own_code"]):
            changes.add(f"another version of {name}")
    if changes:
        log.warning("%s holds runs that were made with %s", folder, ", ".join(sorted(changes)))
    for name in stale_modules(key for key in now["own_code"] if ":" not in key):
        log.warning(
            "the module %s has changed since it was imported: runs in this process use what is "
            "loaded, and new workers its file; reload it, or start Python again",
            name,
        )
