"""The version tags of stored files, such as ``ssap-instance/1``."""

import re
from typing import Any

from ssap.errors import InputError, brief

VERSIONS = {
    "instance": 3,
    "plan": 1,
    "settings": 1,
    "experiment": 1,
    "results": 2,
    "front": 1,
    "references": 1,
    "features": 1,
    "tuning": 1,
    "checkpoint": 2,
    "archive": 1,
}


def tag(kind: str, version: int | None = None) -> str:
    """The tag of a version, by default the newest."""
    return f"ssap-{kind}/{version or VERSIONS[kind]}"


def version_of(known_tag: str) -> int:
    return int(known_tag.rpartition("/")[2])


def untagged(data: Any, kind: str, source: object) -> dict[str, Any]:
    """A file's content without its ``format``. A file that has none is of version 1."""
    if not isinstance(data, dict):
        raise InputError(source, f"should hold a record of fields, not {brief(data)}")
    found = data.get("format", f"ssap-{kind}/1")
    match = re.fullmatch(rf"ssap-{kind}/([1-9][0-9]{{0,8}})", str(found))
    if not match:
        known = " or ".join(f"'{tag(kind, number + 1)}'" for number in range(VERSIONS[kind]))
        raise InputError(source, f"format should be {known}, not {brief(found)}")
    if int(match[1]) > VERSIONS[kind]:
        raise InputError(source, f"format '{found}' is newer than '{tag(kind)}'; upgrade ssap")
    return {key: value for key, value in data.items() if key != "format"}
