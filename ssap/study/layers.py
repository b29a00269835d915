"""Faults in the settings of [base], [grid] and the variants, each named once and in its place."""

from collections.abc import Iterator, Mapping
from typing import Any

from ssap.errors import InputError, brief
from ssap.search.settings import Settings, parse_settings
from ssap.study.design import ADDITIVE, Variant, canonical
from ssap.study.schema import ExperimentFile


def layer_problems(file: ExperimentFile, variants: list[Variant]) -> Iterator[str]:
    layers = [("[base]", file.base)]
    for key, values in file.grid.items():
        if not isinstance(values, list) or not values:
            yield f"[grid]: {key} should be a list of values, not {brief(values)}"
            continue
        layers += [("[grid]", {key: value}) for value in values]
        if len({canonical(value) for value in values}) < len(values):
            yield f"[grid]: {key} lists a value twice"
    for variant in variants:
        layers.append((f"variant '{variant.name}'", variant.settings))
        for key in variant.settings:
            if key in file.grid and key not in ADDITIVE:
                yield f"variant '{variant.name}': {key} is also a key of [grid]; keep one of them"

    # One layer may switch off an operator that another adds.
    own: dict[str, Any] = {}
    for _, layer in layers:
        if "operators" in layer and not any(_problems({"operators": layer["operators"]})):
            own |= layer["operators"]
    yield from dict.fromkeys(
        f"{place}: {problem}"
        for place, layer in layers
        for key, value in layer.items()
        for problem in _problems({"operators": own, key: value})
    )


def _problems(values: Mapping[str, Any]) -> tuple[str, ...]:
    if misplaced := (values.keys() & ExperimentFile.model_fields) - Settings.model_fields.keys():
        return (f"{misplaced.pop()} belongs at the top of the file, above every [table]",)
    try:
        parse_settings(values, "experiment")
    except InputError as error:
        return error.problems
    return ()
