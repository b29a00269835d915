"""Faults in the settings of [base], [grid], [space] and the variants, each named in its place."""

from collections.abc import Iterator, Mapping
from typing import Any

from ssap.errors import InputError, brief
from ssap.search.settings import Settings, parse_settings
from ssap.study.experiment.combining import ADDITIVE, SWITCH, combine
from ssap.study.experiment.design import Variant
from ssap.study.experiment.schema import ExperimentFile
from ssap.study.experiment.space import canonical


def layer_problems(file: ExperimentFile, variants: list[Variant]) -> Iterator[str]:
    """Yield what is wrong with single values. Parameters are checked with their owners."""
    layers = [("[base]", file.base)]
    for key, values in file.grid.items():
        if not isinstance(values, list) or not values:
            hint = "; a range belongs under [space]" if isinstance(values, dict) else ""
            yield f"[grid]: {key} should be a list of values, not {brief(values)}{hint}"
            continue
        layers += [("[grid]", {key: value}) for value in values]
        if len({canonical(value) for value in values}) < len(values):
            yield f"[grid]: {key} lists a value twice"
    for key, entry in file.space.items():
        values = entry.get("choices") if isinstance(entry, dict) else entry
        if isinstance(values, list):
            layers += [("[space]", {key: value}) for value in values]
        if key in file.grid:
            yield f"[space]: {key} is also a key of [grid]; keep one of them"
    for variant in variants:
        layers.append((f"variant '{variant.name}'", variant.settings))
        for place, axes in ("[grid]", file.grid), ("[space]", file.space):
            for key in sorted(variant.settings.keys() & axes.keys() - set(ADDITIVE)):
                yield f"variant '{variant.name}': {key} is also a key of {place}; keep one of them"

    # One layer may switch off an operator that another adds.
    own: dict[str, Any] = {}
    for _, layer in layers:
        for key, value in layer.items():
            if key.partition(".")[0] == "operators" and not value_problems(key, value, {}):
                own |= combine({key: value})["operators"]
    yield from dict.fromkeys(
        f"{place}: {problem}"
        for place, layer in layers
        for key, value in layer.items()
        for problem in value_problems(key, value, own)
    )


def value_problems(key: str, value: Any, own: Mapping[str, Any]) -> tuple[str, ...]:
    """Return what is wrong with one setting, given the experiment's own operators."""
    if key in ExperimentFile.model_fields and key not in Settings.model_fields:
        return (f"{key} belongs at the top of the file, above every [table]",)
    settings = {"operators": own, key: value}
    if key.endswith(SWITCH):
        if not isinstance(value, bool):
            return (f"{key} should be true or false, not {brief(value)}",)
        settings = {"operators": own, "without": [key.removesuffix(SWITCH)]}
    elif key.startswith("operators."):
        settings = combine({key: value})
    elif "." in key:
        return ()
    try:
        parse_settings(settings, "experiment")
    except InputError as error:
        named = key if key.endswith(SWITCH) else "without"
        return tuple(problem.replace("without", named, 1) for problem in error.problems)
    return ()
