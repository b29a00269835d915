"""The shape of an experiment file."""

import json
from collections.abc import Callable, Iterable, Mapping
from os import PathLike, fspath
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from ssap.errors import InputError, brief, cause
from ssap.io.formats import untagged
from ssap.model.fields import Text
from ssap.model.instance import Instance
from ssap.search.settings import Settings
from ssap.study.experiment.reading import ReadingKeys, dotted


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | PathLike | Mapping | Instance) else value


def _entry(value: Any) -> Any:
    return {"source": value} if not isinstance(value, Mapping) else value


def _source(value: Any) -> Any:
    if not isinstance(value, str | PathLike | Instance) or value == "":
        raise ValueError(f"should be a path or a built-in name, not {brief(value)}")
    return value if isinstance(value, Instance) else fspath(value)


def _json_like(value: Any) -> Any:
    """Python callers write ranges, tuples and NumPy arrays where TOML has lists."""

    def convert(odd: Any) -> Any:
        if hasattr(odd, "tolist"):
            return odd.tolist()
        if isinstance(odd, Mapping):
            return dict(odd)
        if isinstance(odd, range):
            return list(odd)
        if isinstance(odd, PathLike):
            return fspath(odd)
        hint = '; name a function as "module:function"' if callable(odd) else ""
        raise ValueError(f"cannot hold {brief(odd)}{hint}")

    return json.loads(json.dumps(value, default=convert))


def _one_form(key: str, value: Any) -> Any:
    if key in ("without", "also", "rules") and isinstance(value, str):
        return value.replace(",", " ").split()
    return dotted(value) if key == "operators" else value


def flat_keys(
    table: dict[str, Any], is_value: Callable[[str, dict[str, Any]], bool]
) -> dict[str, Any]:
    """A table with dotted keys in place of inner tables, but for those that are values."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = {key: value}
        if isinstance(value, dict) and not is_value(key, value):
            prefix = "" if key == "parameters" else f"{key}."
            inner = flat_keys({prefix + rest: item for rest, item in value.items()}, is_value)
        if twice := flat.keys() & inner:
            raise ValueError(f"has the key {min(twice)} twice")
        flat |= inner
    return flat


def _names_a_setting(key: str, _: object = None) -> bool:
    return "." in key or (key in Settings.model_fields and key != "parameters")


def _is_entry(key: str, table: dict[str, Any]) -> bool:
    """Whether a table under [grid] or [space] belongs to this key, or holds further keys."""
    if key.partition(".")[0] == "operators":
        return "choices" in table
    ranged = any(not isinstance(table.get(end, []), dict | list) for end in ("low", "high"))
    return _names_a_setting(key) or ranged or table.keys() <= {"when", "choices"}


def _layer(value: Any) -> Any:
    """Settings in the one form in which layers can be combined and compared."""
    if not isinstance(value := _json_like(value), dict):
        return value
    return {key: _one_form(key, item) for key, item in flat_keys(value, _names_a_setting).items()}


def _axes(value: Any) -> Any:
    if not isinstance(value := _json_like(value), dict):
        return value
    return {key: _axis(key, axis) for key, axis in flat_keys(value, _is_entry).items()}


def _axis(key: str, axis: Any) -> Any:
    if isinstance(axis, dict) and "choices" in axis:
        return axis | {"choices": _axis(key, axis["choices"])}
    return [_one_form(key, item) for item in axis] if isinstance(axis, list) else axis


Names = Annotated[list[Text], BeforeValidator(_listed)]
Layer = Annotated[dict[str, Any], BeforeValidator(_layer)]
Axes = Annotated[dict[str, Any], BeforeValidator(_axes)]


class InstanceEntry(ReadingKeys):
    source: Annotated[Any, BeforeValidator(_source)]
    name: Text | None = None


Entries = Annotated[
    list[Annotated[InstanceEntry, BeforeValidator(_entry)]],
    Field(min_length=1),
    BeforeValidator(_listed),
]


class ExperimentFile(ReadingKeys, BaseModel):
    name: Text | None = None
    instances: Entries
    test_instances: Entries = []
    run_timeout: float | None = Field(default=None, strict=True, gt=0, allow_inf_nan=False)
    repeats: int = Field(default=1, strict=True, ge=1)
    seed: int = Field(default=1, strict=True, ge=0)
    base: Layer = {}
    grid: Axes = {}
    space: Axes = {}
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
