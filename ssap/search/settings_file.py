"""Settings as TOML files and as KEY=VALUE words."""

import tomllib
from pathlib import Path
from typing import Any

from ssap.errors import InputError
from ssap.io.formats import untagged
from ssap.io.text import read_toml
from ssap.search.settings import flattened


def read_settings(path: Path) -> dict[str, Any]:
    values = flattened(untagged(read_toml(path), "settings", path))
    if isinstance(values.get("start"), str):  # like own modules, a start lies beside the file
        values["start"] = str(path.parent / values["start"])
    return values


def parse_assignments(words: list[str]) -> dict[str, Any]:
    """Values are TOML, or else plain text. ``operators.NAME=...`` sets one own operator."""
    values: dict[str, Any] = {}
    for word in words:
        key, equals, text = (part.strip() for part in word.partition("="))
        if not (key and equals):
            raise InputError("--set", f"'{word}' should look like KEY=VALUE")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = text.strip("[]")  # a shell drops the quotes of ["repair"]
        values[key] = value
    return flattened(values)
