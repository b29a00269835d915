"""Pickles own code and its state, without the private classes of ssap that they hold on to.

Stored checkpoints name the functions of this module, so those must keep their names and arguments.
"""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

import ssap
from ssap.parameters import Parameter
from ssap.search.binding import Bound
from ssap.search.leaving_out import Pickler


class OwnPickler(Pickler):
    def reduce_other(self, value: Any) -> Any:
        if isinstance(value, Bound) and not value.leading:
            parameters = {name: vars(one) for name, one in value.parameters.items()}
            parts = value.__name__, value.function, value.supplied, parameters, value.keywords
            return own_operator, parts
        if isinstance(value, BaseModel) and is_public(type(value)):
            return public_model, (type(value).__name__, dict(value), value.model_fields_set)
        return super().reduce_other(value)


def is_public(kind: type) -> bool:
    return kind.__name__ in ssap.__all__ and getattr(ssap, kind.__name__) is kind


def own_operator(
    name: str,
    function: Any,
    supplied: Mapping[str, Any],
    parameters: Mapping[str, Mapping[str, Any]],
    keywords: dict[str, Any],
) -> Bound:
    described = {key: Parameter(**fields) for key, fields in parameters.items()}
    operator = Bound(name, function, supplied=supplied, parameters=described)
    operator.keywords = keywords
    return operator


def public_model(name: str, fields: Mapping[str, Any], given: set[str]) -> Any:
    """A product, shelf or the like. Fields that a later release has added get their defaults."""
    return getattr(ssap, name).model_construct(given, **fields)


def toolbox_parts(toolbox: Any, rng: object, view: object, builtins: Mapping[str, Any]) -> Any:
    """What own code may hold of a toolbox, by the keys under which a checkpoint refers to it.

    ``builtins`` has each built-in operator as it is registered. A decorator sees its ``func``.
    """
    parts: dict[Any, Any] = {"toolbox": toolbox, "rng": rng, "run": view}
    for name, registered in builtins.items():
        parts["registered", name], parts["operator", name] = registered, registered.func
    return parts
