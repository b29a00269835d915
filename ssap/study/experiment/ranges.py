"""Reads the [space] of an experiment file into the ranges that `Space` takes."""

import math
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ssap.errors import InputError, brief, suggestion
from ssap.parameters import Parameter
from ssap.study.experiment.combining import SWITCH
from ssap.study.experiment.layers import value_problems
from ssap.study.experiment.schema import ExperimentFile, flat_keys
from ssap.study.experiment.space import Space, canonical, is_number, meets

_FIELDS = ("low", "high", "log", "choices", "when")
_MOST = 1e15  # beyond it, floats skip whole numbers


def read_space(
    file: ExperimentFile, variants: list[str], known: Mapping[str, Parameter], source: object
) -> dict[str, dict[str, Any]]:
    """Return each key's range or choices, and its condition. ``known`` has the declared ranges."""
    ranges, problems = {}, []
    for key, entry in _entries(file.space, known):
        try:
            ranges[key] = _range(key, entry, known)
        except ValueError as error:
            problems.append(f"[space]: {key} {error}")
    if not problems:
        problems = [f"[space]: {text}" for text in _settle_conditions(ranges, file, variants)]
    if problems:
        raise InputError(source, *problems)
    return ranges


def _entries(space: dict[str, Any], known: Mapping[str, Parameter]) -> Iterator[tuple[str, Any]]:
    """An operator's name with no range stands for all its parameters that declare one."""
    for key, entry in space.items():
        entry = {} if entry is True or entry == "auto" else entry
        members = [
            name
            for name, parameter in known.items()
            if name.startswith(f"{key}.") and (parameter.choices or parameter.low is not None)
        ]
        if key not in known and members and isinstance(entry, dict) and entry.keys() <= {"when"}:
            yield from ((name, entry) for name in members if name not in space)
        else:
            yield key, entry


def _range(key: str, entry: Any, known: Mapping[str, Parameter]) -> dict[str, Any]:
    if key.endswith(SWITCH):
        declared = Parameter(choices=(True, False))
    elif key in known or key.startswith("operators."):
        declared = known.get(key, Parameter())
    elif key in ExperimentFile.model_fields:
        raise ValueError("belongs at the top of the file, above every [table]")
    else:
        raise ValueError(f"is unknown{suggestion(key, known)}")
    entry = {"choices": entry} if isinstance(entry, list) else entry
    if not isinstance(entry, dict):
        forms = "a list of choices or a range such as { low = 1, high = 9 }"
        raise ValueError(f"should be {forms}, not {brief(entry)}; a fixed value goes under [base]")
    for name in entry:
        if name not in _FIELDS:
            raise ValueError(f"has the unknown field '{name}'{suggestion(name, _FIELDS)}")
    condition = {"when": _condition(entry["when"])} if "when" in entry else {}
    if "choices" in entry or (declared.choices and entry.keys() <= {"when"}):
        return _choices(entry, declared) | condition
    found = _ends(entry, declared)
    for end in found["low"], found["high"]:
        if problems := value_problems(key, end, {}):
            raise ValueError(problems[0].removeprefix(f"{key} "))
    return found | condition


def _choices(entry: dict[str, Any], declared: Parameter) -> dict[str, Any]:
    choices = entry.get("choices", list(declared.choices or ()))
    if entry.keys() & {"low", "high", "log"}:
        raise ValueError("has both choices and a range; keep one of them")
    if not isinstance(choices, list) or not choices:
        raise ValueError(f"should list at least one choice, not {brief(choices)}")
    if len(set(map(canonical, choices))) < len(choices):
        raise ValueError("lists a value twice")
    return {"choices": choices}


def _ends(entry: dict[str, Any], declared: Parameter) -> dict[str, Any]:
    low: Any = entry.get("low", declared.low)
    high: Any = entry.get("high", declared.high)
    log = entry.get("log", declared.log and not entry.keys() >= {"low", "high"})
    for name, end in ("low", low), ("high", high):
        if end is None:
            raise ValueError(f"declares no range of its own, so it needs `{name}`, or choices")
        if not is_number(end) or not abs(end) <= _MOST:
            raise ValueError(f"should have a finite number as `{name}`, not {brief(end)}")
    if not isinstance(log, bool):
        raise ValueError(f"should have true or false as `log`, not {brief(log)}")
    if low == high:
        raise ValueError(f"has an empty range, from {low} to {high}; fix its value under [base]")
    if low > high:
        raise ValueError(f"has a reversed range: low = {low} is above high = {high}")
    if log and low <= 0:
        raise ValueError(f"has a log range, which must stay above 0, but low = {low}")
    if declared.whole and low == math.floor(low) and high == math.floor(high):
        low, high = int(low), int(high)
    # Nobody means a rate from 0 to 1 to take only those two values.
    elif not entry.keys() >= {"low", "high"} or (declared.kind is float and high - low == 1):
        low, high = float(low), float(high)
    return {"low": low, "high": high, "log": log}


def _condition(when: Any) -> dict[str, Any]:
    """Each key with the list of values that it may have, or with their range."""
    if not isinstance(when, dict) or not when:
        example = '{ selection = "tournament" }'
        raise ValueError(f"should have a table such as {example} as `when`, not {brief(when)}")

    def is_range(_: str, table: dict[str, Any]) -> bool:
        return table.keys() <= {"low", "high"} and all(map(is_number, table.values()))

    wanted = flat_keys(when, is_range)
    return {key: one if isinstance(one, list | dict) else [one] for key, one in wanted.items()}


def _settle_conditions(
    ranges: dict[str, dict[str, Any]], file: ExperimentFile, variants: list[str]
) -> Iterator[str]:
    """Yield their faults, and remove those that [base] meets once and for all."""
    varied = {one.key: one.values for one in Space(variants, file.grid, ranges).dimensions}
    for key, entry in ranges.items():
        for other, wanted in list(entry.get("when", {}).items()):
            if other not in varied and other not in file.base:
                hint = suggestion(other, [*varied, *file.base])
                places = "[space], [grid] or [base]"
                yield f"{key} has a condition on '{other}', which is no key of {places}{hint}"
                continue
            values = varied.get(other) or [file.base[other]]
            # Each listed value must occur, or a misspelt one would pass among the others.
            listed = isinstance(wanted, list) and wanted and other in varied
            for part in [[value] for value in wanted] if listed else [wanted]:
                if not any(meets(value, part) for value in values):
                    shown = brief(part[0] if isinstance(part, list) and len(part) == 1 else part)
                    yield f"{key} has a condition that never holds: {other} is never {shown}"
            if other not in varied:
                del entry["when"][other]
    try:
        TopologicalSorter({key: one.get("when", ()) for key, one in ranges.items()}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        yield f"{circle[0]} has a circular condition: {' depends on '.join(circle)}"
