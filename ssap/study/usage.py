"""Which parameters an experiment's runs have, and which of them they use."""

from collections.abc import Iterator, Mapping
from typing import Any

from ssap.model.instance import Instance
from ssap.parameters import Parameter
from ssap.search.catalog import members_in_use
from ssap.search.defaults import completed
from ssap.search.settings import Settings, parse_settings
from ssap.study.combining import SWITCH
from ssap.study.design import Design


def known_parameters(
    design: Design, space: Mapping[str, Any], source: object
) -> dict[str, Parameter]:
    return {key: Parameter() for key in Settings.model_fields}


def unused_keys(design: Design) -> Iterator[str]:
    yield from ()


def default_values(design: Design, instances: Mapping[str, Instance]) -> dict[str, Any]:
    """Return the value that the untuned settings give each key, on an instance of middle size."""
    instance = sorted(instances.values(), key=lambda one: len(one.products))[len(instances) // 2]
    untuned = design.configurations[design.points.defaults or 0].settings
    settings = completed(parse_settings(untuned, design.name), len(instance.products))
    values = settings.model_dump(mode="json")
    for group, names in members_in_use(settings).items():
        values |= {name + SWITCH: True for name in ([group, *names] if names else [])}
    return {key: values.get(key, False if key.endswith(SWITCH) else None) for key in design.axes}
