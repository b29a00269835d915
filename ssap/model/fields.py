"""The kinds of value that the fields of shelves and products hold, with their checks."""

import json
from numbers import Real
from typing import Annotated, Any, NoReturn

from pydantic import AfterValidator, BeforeValidator, Field

from ssap import limits
from ssap.errors import brief
from ssap.model.lengths import micrometres


def plain(value: Any) -> Any:
    """Python's number or truth value for one of NumPy's."""
    return value.item() if type(value).__module__ == "numpy" and value.ndim == 0 else value


def _whole(value: Any) -> Any:
    # Tables and NumPy hand over counts as 5.0 or int64.
    if isinstance(value, Real) and not isinstance(value, bool | int) and float(value).is_integer():
        return int(float(value))
    return value


def _measurable(cm: float) -> float:
    if cm > 0 and micrometres(cm) == 0:
        raise ValueError(f"should be at least 0.0001 cm, not {cm}")
    return cm


class ReadOnlyDict(dict[str, Any]):
    """A dict that cannot change, so that the record which holds it can be hashed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("attributes and filters cannot be changed; make a new record")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnlyDict, (dict(self),)


def _storable(attributes: dict[str, Any]) -> dict[str, Any]:
    """The values as JSON gives them back, so that a stored instance equals the original."""
    stored = {}
    for key, value in sorted(attributes.items()):
        try:
            stored[key] = json.loads(json.dumps(value, allow_nan=False, default=plain))
        except (TypeError, ValueError):
            kinds = "a finite number, text, true, false or a list of those"
            raise ValueError(f"'{key}' should be {kinds}, not {brief(value)}") from None
    return ReadOnlyDict(stored)


Attributes = Annotated[dict[str, Any], AfterValidator(_storable)]
Text = Annotated[str, Field(strict=True, min_length=1)]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(plain)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Length = Annotated[Number, Field(gt=0, le=limits.MAX_LENGTH_CM), AfterValidator(_measurable)]
Gap = Annotated[Number, Field(ge=0, le=limits.MAX_LENGTH_CM), AfterValidator(_measurable)]
Amount = Annotated[Number, Field(ge=0, le=limits.MAX_COUNT)]
Count = Annotated[int, Field(strict=True, ge=0, le=limits.MAX_COUNT), BeforeValidator(_whole)]
Positive = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_COUNT), BeforeValidator(_whole)]
