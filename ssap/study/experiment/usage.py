"""Which parameters an experiment's runs have, and which of them they use."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.parameters import Parameter
from ssap.search.description import describe, members_at_work, members_in_use
from ssap.search.settings import parse_settings
from ssap.search.total_keys import is_total_key
from ssap.study.experiment.combining import SWITCH, combine
from ssap.study.experiment.design import Configuration, Design
from ssap.study.experiment.space import canonical, is_number

_OWNERS = ("algorithm", "operators")  # the settings that bring parameters with them
_MOST_SEARCHED = 300  # configurations, for one that uses a key


def known_parameters(
    design: Design, space: Mapping[str, Any], source: object
) -> dict[str, Parameter]:
    """Return every key that a run may have, also through own code that ``space`` chooses."""
    choices: list[dict[str, Any]] = [{}]
    for key, entry in space.items():
        values = entry.get("choices") if isinstance(entry, dict) else entry
        if key.partition(".")[0] in _OWNERS and isinstance(values, list):
            choices += [{key: value} for value in values]
    known: dict[str, Parameter] = {}
    for configuration in design.samples():
        for choice in choices:
            settings = combine(configuration.settings, choice)
            owners = {key: one for key, one in settings.items() if key in _OWNERS}
            try:
                known = describe(parse_settings(owners, source)) | known
            except InputError as error:
                raise InputError(source, str(error)) from None
    taken = {key.partition(".")[0] for key in known}
    return known | {key: Parameter(kind=float) for key in space if is_total_key(key, taken)}


def unused_keys(design: Design, instances: Iterable[Instance]) -> Iterator[str]:
    """Yield a problem for each key of the grid or space that no run would use."""
    unused, instances, seen = design.axes, list(instances), set()
    for configuration in _searched(design):
        if not unused:
            return
        # Numbers do not decide which operators run, so one configuration stands for many.
        parts = configuration.settings.items(), configuration.point.items()
        shape = canonical([{k: is_number(v) or v for k, v in part} for part in parts])
        if shape in seen:
            continue
        with suppress(InputError):  # a race never runs settings that do not fit together
            for instance in instances:
                if not (asked := [key for key in unused if key in configuration.point]):
                    break
                used = _used(asked, configuration, instance)
                unused = [key for key in unused if key not in used]
            seen.add(shape)
    for key in unused:
        place = "[grid]" if key in design.grid else "[space]"
        yield f"{place}: no run would use {key}, so its values would not differ; {_remedy(key)}"


def _searched(design: Design) -> Iterator[Configuration]:
    """A key may be used only with certain values of two others, which no sample need show."""
    yield from design.samples()
    space = design.points
    if space.size <= _MOST_SEARCHED:
        drawn = np.array([space.levels(number) for number in range(space.size)])
    else:
        drawn = space.draw(_MOST_SEARCHED, np.random.default_rng(design.seed))
    for levels in space.settled(drawn, np.zeros_like(drawn)):
        yield design.configurations[space.number(levels)]


def _used(keys: list[str], configuration: Configuration, instance: Instance) -> list[str]:
    settings = parse_settings(configuration.settings, "experiment")
    described = describe(settings, instance)

    def is_used(key: str) -> bool:
        if key.endswith(SWITCH):
            flipped = combine(configuration.settings, {key: not configuration.point[key]})
            other = members_at_work(parse_settings(flipped, "experiment"), instance)
            return described["without"].used and other != members_at_work(settings, instance)
        name = "operators" if key.startswith("operators.") else key
        return described.get(name, Parameter(used=False)).used

    return list(filter(is_used, keys))


def _remedy(key: str) -> str:
    owner, dot, _ = key.partition(".")
    if dot and not key.endswith(SWITCH) and owner != "operators":
        return f"let a run use '{owner}', or remove the key"
    return "remove it, or choose an algorithm and operators that use it"


def default_values(design: Design, instances: Mapping[str, Instance]) -> dict[str, Any]:
    """Return the value that the untuned settings give each key, on an instance of middle size."""
    instance = sorted(instances.values(), key=lambda one: len(one.products))[len(instances) // 2]
    try:
        untuned = parse_settings(design.configurations.combined(design.variants[0].settings), "")
    except InputError:  # the base may name an operator that only the grid adds
        untuned = parse_settings(design.configurations[0].settings, design.name)
    values = {key: one.default for key, one in describe(untuned, instance).items()}
    values |= {key: value for key, value in untuned.flat().items() if value is not None}
    values |= {f"operators.{key}": code for key, code in untuned.operators.items()}
    for group, names in members_in_use(untuned, instance).items():
        values |= {name + SWITCH: True for name in ([group, *names] if names else [])}
    return {
        key: _stored(values.get(key, False if key.endswith(SWITCH) else None))
        for key in design.axes
    }


def _stored(value: Any) -> Any:
    """As JSON holds it. An own function may have any object as a default."""
    if isinstance(value, tuple | list):
        return list(map(_stored, value))
    return value if isinstance(value, bool | int | float | str | dict) else None
