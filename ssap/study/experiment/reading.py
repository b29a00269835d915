"""The keys of an experiment file that say how to read its instances."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ssap.model.instance import LayoutName


def dotted(value: Any) -> Any:
    """A table with dotted keys. TOML reads ``products.profit = 1`` as a table within a table."""
    if not isinstance(value, Mapping):
        return value
    flat: dict[str, Any] = {}
    for key, item in value.items():
        if isinstance(item, Mapping):
            flat |= {f"{key}.{rest}": inner for rest, inner in dotted(item).items()}
        else:
            flat[key] = item
    return flat


class ReadingKeys(BaseModel):
    """They stand at the top of the file, for all instances, or in the entry of one."""

    model_config = ConfigDict(extra="forbid")

    unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    map: Annotated[dict[str, str], BeforeValidator(dotted)] = {}
    constants: Annotated[dict[str, Any], BeforeValidator(dotted)] = {}
    tables: dict[str, str] = {}
    shelves: int | None = Field(default=None, strict=True)
    store_columns: bool | None = Field(default=None, strict=True)
    layout: LayoutName | None = None
    current: str | None = None  # {instance} stands for the name of the source, less its suffix
