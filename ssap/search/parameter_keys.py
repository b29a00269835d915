"""The dotted keys of settings: ``OPERATOR.PARAMETER`` and ``OPERATOR.weight``."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from ssap.algorithms import ALGORITHMS
from ssap.errors import suggestion
from ssap.parameters import Parameter, parameters_of
from ssap.search.catalog import ENTRIES
from ssap.search.groups import GROUP_OF
from ssap.search.own_code import lookup
from ssap.search.total_keys import is_total_key


def keys_of(
    name: str, parameters: Mapping[str, Parameter], group: str | None = None
) -> dict[str, Parameter]:
    """The keys of one operator or algorithm."""
    keys = {f"{name}.{key}": parameter for key, parameter in parameters.items()}
    if group is not None and GROUP_OF[group].drawn and name != GROUP_OF[group].alias:
        weight = ENTRIES[name].weight if name in ENTRIES else 1
        chance = Parameter(weight, low=0, high=max(10, 2 * weight), kind=float)
        keys.setdefault(f"{name}.weight", chance)
    return keys


@cache
def builtin_parameters() -> dict[str, Parameter]:
    keys: dict[str, Parameter] = {}
    for name, entry in ENTRIES.items():
        keys |= keys_of(name, entry.parameters, entry.group)
    for name, reference in ALGORITHMS.items():
        if callable(function := lookup(reference)):
            keys |= keys_of(name, parameters_of(function))
    return keys


def parameter_problems(
    values: Mapping[str, Any],
    known: Mapping[str, Parameter],
    own: Collection[str] = (),
    *,
    strict: bool = False,
) -> list[str]:
    """What is wrong with the keys and values. ``own`` names own operators and algorithms."""
    problems = []
    for key, value in values.items():
        if is_total_key(key, {*own, *ENTRIES, *ALGORITHMS}):
            continue  # only the instance can tell
        if key not in known:
            problems.append(f"{key} is unknown{_hint(key, known, own)}")
        elif problem := known[key].problem(value, strict=strict or key.endswith(".weight")):
            problems.append(f"{key} {problem}")
    return problems


def _hint(key: str, known: Collection[str], own: Collection[str]) -> str:
    owner, _, parameter = key.partition(".")
    owners = [*ENTRIES, *ALGORITHMS, *own]
    if owner not in owners:
        hint = suggestion(owner, owners) or "; a total has only min, max and cost"
        return f": '{owner}' is no operator or algorithm of this run{hint}"
    if parameter == "weight":
        drawn = ", ".join(name for name, group in GROUP_OF.items() if group.drawn)
        return f": only the members of {drawn} are drawn by weight"
    siblings = [other for other in known if other.startswith(f"{owner}.")]
    if not siblings:
        return f": '{owner}' has no keyword-only parameter"
    return suggestion(key, siblings) or f": there are {', '.join(siblings)}"
