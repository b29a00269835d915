"""Reads the instance that a command names."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssap.model.instance import Instance


def read_instance(source: str, unit: str | None, mapping: list[str] | None) -> "Instance":
    from ssap.io.load import load

    return load(source)
