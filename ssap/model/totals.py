"""A total, with the checks on its own fields."""

import math
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from ssap import limits
from ssap.errors import brief
from ssap.field_docs import with_field_docs
from ssap.model.entities import Entity
from ssap.model.fields import Number, ReadOnlyDict, Text, plain

Quantity = Literal["facings", "items", "stock", "length", "products", "changes"]
TOLERANCE = 1e-6  # by which a sum may pass its limits
SETTABLE = "min", "max", "cost"  # as the settings NAME.min and so on
# A total's name leads its settings and heads its column of results.csv. Settings that are added
# later must not join these, or a stored instance would no longer open.
_SETTINGS = (
    "algorithm seed time_limit generations evaluations stall_generations population_size elite "
    "selection crossover_rate mutation_rate mutation_repeats products_moved products_paired "
    "improved stall_step max_improved improvement_tries anneal_steps operators without also "
    "profit_function rules callback start parameters"
)
_COLUMNS = "instance variant repeat status profit bound fitness seconds host error objective code"
_COLUMN_ENDINGS = "sum", "lowest", "highest"
_TAKEN = dict.fromkeys(_SETTINGS.split(), "a setting") | dict.fromkeys(
    _COLUMNS.split(), "a column of results.csv"
)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _number_or_name(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, str) and value:
        return value
    if not is_number(value) or not abs(value) <= limits.MAX_SUM:
        size = f" of at most {limits.MAX_SUM:g}" * is_number(value)
        expected = f"a number{size}, or the name of a field or attribute"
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
            is_finite = isinstance(value, float) and math.isfinite(value)
            if not (is_finite or value is None or isinstance(value, str | int)):
                kinds = "a number, text, true, false or a list of those"
                raise ValueError(f"should give {brief(name)} {kinds}, not {brief(value)}")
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
        "which it has a placement. With changes, it adds 1 if its shelves, orientation or facings "
        "differ from today's plan."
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

    @field_validator("name")
    @classmethod
    def _is_free(cls, name: str) -> str:
        first = name.partition(".")[0]
        if first in _TAKEN:
            raise ValueError(f"clashes with '{first}', which is {_TAKEN[first]}; choose another")
        if name.endswith(endings := tuple(f".{end}" for end in (*SETTABLE, *_COLUMN_ENDINGS))):
            raise ValueError(f"should not end in {', '.join(endings)}, as a total's keys do")
        return name

    @field_validator("products", "shelves")
    @classmethod
    def _read_only(cls, wanted: dict[str, Any]) -> dict[str, Any]:
        return ReadOnlyDict(wanted)

    @field_validator("shelves", "per")
    @classmethod
    def _changes_have_no_place(cls, names: Any, info: ValidationInfo) -> Any:
        places = [name for name in names if info.field_name != "per" or name in ("shelf", "bay")]
        if places and info.data.get("sum") == "changes":
            why = "a change belongs to a product, not to a shelf or bay"
            raise ValueError(f"cannot name {brief(places[0])} in a total of changes: {why}")
        return names

    @field_validator("per")
    @classmethod
    def _listed_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name, count in Counter(names).items():
            if count > 1:
                raise ValueError(f"lists {brief(name)} twice")
        return names

    @field_validator("max")
    @classmethod
    def _not_below_minimum(cls, most: Any, info: ValidationInfo) -> Any:
        least: Any = info.data.get("min")
        if is_number(most) and is_number(least) and most < least:
            raise ValueError(f"is {most:.12g}, below min {least:.12g}")
        return most
