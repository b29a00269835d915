"""Settings as TOML files and as KEY=VALUE words."""

import tomllib
from pathlib import Path
from typing import Any

from ssap.errors import InputError
from ssap.io.formats import untagged
from ssap.io.text import read_toml


def read_settings(path: Path) -> dict[str, Any]:
    return untagged(read_toml(path), "settings", path)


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
        table, dot, name = key.partition(".")
        if dot and table == "operators" and isinstance(values.setdefault(table, {}), dict):
            values[table][name] = value
        else:
            values[key] = value
    return values
