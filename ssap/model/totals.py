"""A total, with the checks on its own fields."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from ssap import limits
from ssap.errors import brief
from ssap.field_docs import with_field_docs
from ssap.model.entities import Entity
from ssap.model.fields import Number, ReadOnlyDict, Text, plain

Quantity = Literal["facings", "items", "stock", "length", "products"]
TOLERANCE = 1e-6  # by which a sum may pass its limits


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _number_or_name(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, str) and value:
        return value
    if not is_number(value) or not abs(value) <= limits.MAX_SUM:
        expected = f"a number of at most {limits.MAX_SUM:g}, or the name of a field or attribute"
        raise ValueError(f"should be {expected}, not {brief(value)}")
    return float(value)


def _listed(value: Any) -> tuple[Any, ...]:
    """One value stands for a list of one. A set gets an order, so that hashes repeat."""
    if isinstance(value, set | frozenset):
        return tuple(sorted(value, key=repr))
    is_one = isinstance(value, str | Mapping) or not hasattr(plain(value), "__iter__")
    return (value,) if is_one else tuple(value)


def _filter(wanted: Any) -> Any:
    if not isinstance(wanted, Mapping):
        raise ValueError(f'should be a record such as {{"brand": "own"}}, not {brief(wanted)}')
    checked = {}
    for name in sorted(wanted, key=str):
        checked[name] = values = tuple(map(plain, _listed(wanted[name])))
        for value in values:
            is_finite = is_number(value) and math.fabs(min(value, 2**63)) < math.inf
            if not (is_finite or value is None or isinstance(value, str | bool)):
                kinds = "a number, text, true, false or a list of those"
                raise ValueError(f"should give '{name}' {kinds}, not {brief(value)}")
    return checked


NumberOrName = Annotated[float | str, BeforeValidator(_number_or_name)]
Filter = Annotated[dict[Text, tuple[Any, ...]], BeforeValidator(_filter)]


@with_field_docs
class Total(Entity):
    """A quantity that is added up over placements: a limit, a cost, or a figure to report."""

    name: Text = Field(description="A name that no other total has. Settings and results use it.")
    sum: Quantity = Field(
        description="What a placement adds: its facings, its items (with all on top), its stock "
        "(with all behind), or its length in cm. With products, a product adds 1 to each sum in "
        "which it has a placement."
    )
    times: NumberOrName = Field(
        default=1.0,
        description="A numeric field or attribute of the product, or a number, by which that is "
        "multiplied.",
    )
    products: Filter = Field(
        default_factory=ReadOnlyDict,
        description="The products that count: fields or attributes, each with its value or a list "
        "of values. All must match. By default all products.",
    )
    shelves: Filter = Field(
        default_factory=ReadOnlyDict, description="The shelves that count, in the same form."
    )
    per: Annotated[tuple[Text, ...], BeforeValidator(_listed)] = Field(
        default=(),
        description="There is a sum for each combination of these: shelf, bay, and fields or "
        "attributes of products. By default there is one sum.",
    )
    min: NumberOrName | None = Field(
        default=None,
        description="The least of each sum: a number, or a field or attribute of the shelf (per "
        "shelf) or else of the product (per id). One that lacks it has no limit.",
    )
    max: NumberOrName | None = Field(
        default=None, description="The most of each sum, in the same form."
    )
    cost: Number = Field(
        default=0.0,
        ge=-limits.MAX_PROFIT,
        le=limits.MAX_PROFIT,
        description="The profit falls by this for each unit of all its sums. A negative cost is a "
        "reward.",
    )

    @field_validator("products", "shelves")
    @classmethod
    def _read_only(cls, wanted: dict[str, Any]) -> dict[str, Any]:
        return ReadOnlyDict(wanted)

    @field_validator("per")
    @classmethod
    def _listed_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"lists '{name}' twice")
        return names

    @field_validator("max")
    @classmethod
    def _not_below_minimum(cls, most: Any, info: ValidationInfo) -> Any:
        least: Any = info.data.get("min")
        if is_number(most) and is_number(least) and most < least:
            raise ValueError(f"is {most:.12g}, below min {least:.12g}")
        return most
