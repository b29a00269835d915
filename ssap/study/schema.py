"""The shape of an experiment file."""

import json
from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ssap.errors import InputError, brief, cause
from ssap.io.formats import untagged
from ssap.model.instance import Instance, Text
from ssap.search.settings import Settings


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | PathLike | Mapping | Instance) else value


def _entry(value: Any) -> Any:
    return {"source": value} if not isinstance(value, Mapping) else value


def _source(value: Any) -> Any:
    if not isinstance(value, str | PathLike | Instance) or value == "":
        raise ValueError(f"should be a path or a built-in name, not {brief(value)}")
    return value if isinstance(value, Instance) else fspath(value)


def _dotted(value: Any) -> Any:
    # TOML reads `products.profit = "margin"` as a table within a table.
    if not isinstance(value, Mapping):
        return value
    flat = {}
    for key, item in value.items():
        nested = isinstance(item, Mapping)
        flat.update({f"{key}.{field}": v for field, v in item.items()} if nested else {key: item})
    return flat


def _json_like(value: Any) -> Any:
    """Python callers write ranges, tuples and NumPy arrays where TOML has lists."""

    def convert(odd: Any) -> Any:
        if hasattr(odd, "tolist"):
            return odd.tolist()
        if isinstance(odd, Mapping):
            return dict(odd)
        if isinstance(odd, range):
            return list(odd)
        hint = '; name a function as "module:function"' if callable(odd) else ""
        raise ValueError(f"cannot hold {brief(odd)}{hint}")

    return json.loads(json.dumps(value, default=convert))


def _one_form(key: str, value: Any) -> Any:
    if key in ("without", "also") and isinstance(value, str):
        return value.replace(",", " ").split()
    return _dotted(value) if key == "operators" else value


def _layer(value: Any) -> Any:
    """Settings in the one form in which layers can be combined and compared."""
    if not isinstance(value := _json_like(value), dict):
        return value
    return {key: _one_form(key, item) for key, item in value.items()}


def _axes(value: Any) -> Any:
    if not isinstance(value := _json_like(value), dict):
        return value
    return {
        key: [_one_form(key, item) for item in axis] if isinstance(axis, list) else axis
        for key, axis in value.items()
    }


Names = Annotated[list[Text], BeforeValidator(_listed)]
Layer = Annotated[dict[str, Any], BeforeValidator(_layer)]


class _Reading(BaseModel):
    model_config = ConfigDict(extra="forbid")

    unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    map: Annotated[dict[str, str], BeforeValidator(_dotted)] = {}


class InstanceEntry(_Reading):
    source: Annotated[Any, BeforeValidator(_source)]
    name: Text | None = None


class ExperimentFile(_Reading):
    name: Text | None = None
    instances: Annotated[
        list[Annotated[InstanceEntry, BeforeValidator(_entry)]],
        Field(min_length=1),
        BeforeValidator(_listed),
    ]
    repeats: int = Field(default=1, strict=True, ge=1)
    seed: int = Field(default=1, strict=True, ge=0)
    base: Layer = {}
    grid: Annotated[dict[str, Any], BeforeValidator(_axes)] = {}
    variant: Annotated[list[Layer], BeforeValidator(_listed)] = []
    leave_one_out: Names = []
    only_one: Names = []


def parse_experiment(content: Mapping[str, Any], source: object) -> ExperimentFile:
    try:
        return ExperimentFile.model_validate(untagged(dict(content), "experiment", source))
    except ValidationError as failure:
        raise InputError(source, *map(_problem, failure.errors())) from None


def _problem(error: Mapping[str, Any]) -> str:
    location = error["loc"]
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location)[1:]
    if error["type"] == "extra_forbidden" and place in Settings.model_fields:
        return f"{place} is a setting of solve; put it under [base]"
    if error["type"] == "too_short":
        return f"{place} is empty"
    known: Iterable[str] = (InstanceEntry if len(location) > 1 else ExperimentFile).model_fields
    return f"{place} {cause(error, known)}"
