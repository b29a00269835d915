"""Who wrote a journal, and with which code."""

import hashlib
import logging
import platform
import sys
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ssap import __version__
from ssap.study import journal
from ssap.study.design import Design
from ssap.study.experiment import own_functions

_PACKAGES = ("deap", "highspy", "numba", "numpy", "scoop")
log = logging.getLogger(__name__)


def provenance(design: Design) -> dict[str, Any]:
    versions = {"ssap": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    own_code = {}
    for module in (name.partition(":")[0] for name in own_functions(design)):
        if file := getattr(sys.modules.get(module), "__file__", None):
            with suppress(OSError):
                own_code[module] = hashlib.sha256(Path(file).read_bytes()).hexdigest()[:16]
    return {
        "host": platform.node(),
        "platform": f"{platform.system()} {platform.machine()}",
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "own_code": own_code,
    }


def warn_of_other_code(folder: Path, now: dict[str, Any]) -> None:
    """Only a warning, since mending an own operator and going on is the usual way to work."""
    changes = set()
    for then in journal.writers(folder):
        for package, version in then.get("versions", {}).items():
            if now["versions"].get(package, version) != version:
                changes.add(f"{package} {version} (now {now['versions'][package]})")
        for module, content_hash in then.get("own_code", {}).items():
            if now["own_code"].get(module, content_hash) != content_hash:
                changes.add(f"another version of the module {module}")
    if changes:
        log.warning("%s holds runs that were made with %s", folder, ", ".join(sorted(changes)))
