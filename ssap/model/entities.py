"""Shelves, categories and products, each with the checks on its own fields. Lengths are in cm."""

from collections.abc import Mapping
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from ssap import limits
from ssap.field_docs import with_field_docs
from ssap.model.fields import (
    Amount,
    Attributes,
    Count,
    Flag,
    Gap,
    Length,
    Number,
    Positive,
    ReadOnlyDict,
    Text,
)


class Entity(BaseModel):
    """Frozen, with no unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = cls.model_fields
        return {key: value for key, value in data.items() if value is not None or key not in known}


@with_field_docs
class Shelf(Entity):
    """One shelf."""

    id: Text = Field(description="A name that no other shelf has.")
    length: Length = Field(description="From left to right, in cm.")
    height: Length = Field(description="The clear height above the shelf, in cm.")
    depth: Length = Field(description="From front to back, in cm.")
    price_tier: Count | None = Field(
        default=None, description="The dearest price tier allowed here. By default any."
    )
    visibility: Number = Field(
        default=1.0, gt=0, le=1e6, description="What one item here adds to a product's exposure."
    )
    bay: Text | None = Field(
        default=None,
        description="Shelves of one bay stand above each other, and are listed together from the "
        "bottom up. Shelves with none form one bay.",
    )
    max_unit_weight: Amount | None = Field(
        default=None, description="The heaviest item allowed here, in kg. By default any."
    )
    attributes: Attributes = Field(
        default_factory=ReadOnlyDict, description="Further values, for own rules and operators."
    )


@with_field_docs
class Category(Entity):
    """A group of products."""

    id: Text = Field(description="The name that its products give as their category.")
    min_share: Number = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The least share (0 to 1) that it takes of each shelf on which it appears.",
    )


def _default_elasticity(fields: Mapping[str, Any]) -> float:
    return 1.0 if fields.get("demand") is None else 0.0


@with_field_docs
class Product(Entity):
    """One product."""

    # Each rule between fields is checked on the later one, so that one pass finds all problems.
    id: Text = Field(description="A name that no other product has.")
    name: Text = Field(
        default_factory=lambda fields: fields.get("id", ""),
        description="The name that the planogram shows. By default the id.",
    )
    width: Length = Field(description="Of one item that faces front, in cm.")
    height: Length = Field(description="Of one upright item, in cm.")
    depth: Length = Field(description="Of one item that faces front, in cm.")
    profit: Number = Field(
        ge=-limits.MAX_PROFIT,
        le=limits.MAX_PROFIT,
        description="What one item earns. It may be zero or negative.",
    )
    category: Text | None = Field(default=None, description="The id of its category.")
    price_tier: Count = Field(default=1, description="Its price class; higher is dearer.")
    cluster: Text | None = Field(
        default=None, description="Products of one cluster stand on exactly the same shelves."
    )
    supply: Count | None = Field(
        default=None, description="The most items on show over all shelves. By default any."
    )
    min_facings: Count = Field(
        default=1, description="The fewest facings over all shelves. 0 makes it optional."
    )
    max_facings: Count | None = Field(
        default=None, description="The most facings over all shelves. By default any."
    )
    min_caps: Count = Field(default=0, description="The fewest caps on each of its shelves.")
    max_caps: Count = Field(
        default=0,
        validate_default=True,
        description="The most layers of caps, which are items that lie on top of the facings.",
    )
    min_nests: Count = Field(default=0, description="The fewest nests on each of its shelves.")
    max_nests: Count = Field(
        default=0, validate_default=True, description="The most items nested in one facing."
    )
    nest_height: Gap = Field(
        default=0.0, validate_default=True, description="The height that one nest adds, in cm."
    )
    front: Flag = Field(default=True, description="Whether it may face front.")
    side: Flag = Field(
        default=False, validate_default=True, description="Whether it may face sideways."
    )
    min_shelves: Positive = Field(
        default=1, description="The fewest shelves on which it stands, if it is placed."
    )
    max_shelves: Positive = Field(
        default_factory=lambda fields: fields.get("min_shelves", 1),
        description="The most shelves on which it stands. By default min_shelves.",
    )
    weight: Amount = Field(default=0.0, description="Of one item, in kg.")
    max_stack: Positive = Field(
        default=1, description="The most items that stand upright on top of each other."
    )
    demand: Amount | None = Field(
        default=None,
        description="The items that shoppers would buy between two refills, at an exposure of 1.",
    )
    elasticity: Number = Field(
        default_factory=_default_elasticity,
        ge=0,
        le=1,
        description="Sales grow as exposure to this power. By default 0 with a demand, else 1.",
    )
    attributes: Attributes = Field(
        default_factory=ReadOnlyDict, description="Further values, for own rules and operators."
    )

    @field_validator("max_facings", "max_shelves")
    @classmethod
    def _not_below_minimum(cls, most: int | None, info: ValidationInfo) -> int | None:
        minimum = str(info.field_name).replace("max", "min")
        if most is not None and most < info.data.get(minimum, 0):
            raise ValueError(f"is {most}, below {minimum} {info.data[minimum]}")
        return most

    @field_validator("max_caps", "max_nests")
    @classmethod
    def _allows_minimum(cls, most: int, info: ValidationInfo) -> int:
        # The minimum is per shelf and the maximum per group or facing: only zero contradicts it.
        minimum = str(info.field_name).replace("max", "min")
        if most == 0 and info.data.get(minimum, 0) > 0:
            raise ValueError(f"is 0, below {minimum} {info.data[minimum]}")
        return most

    @field_validator("max_nests")
    @classmethod
    def _capped_or_nested(cls, most: int, info: ValidationInfo) -> int:
        if most > 0 and info.data.get("max_caps", 0) > 0:
            raise ValueError("and max_caps are both above 0; a product is capped or nested")
        return most

    @field_validator("max_stack")
    @classmethod
    def _stacked_alone(cls, most: int, info: ValidationInfo) -> int:
        for other in ("max_caps", "max_nests"):
            if most > 1 and info.data.get(other, 0) > 0:
                kinds = "a product has caps, nests or stacks, one at most"
                raise ValueError(f"is above 1 and {other} is above 0; {kinds}")
        return most

    @field_validator("nest_height")
    @classmethod
    def _nests_have_height(cls, height: float, info: ValidationInfo) -> float:
        if height == 0 and info.data.get("max_nests", 0) > 0:
            raise ValueError("should be above 0 when max_nests is")
        return height

    @field_validator("side")
    @classmethod
    def _faces_some_way(cls, side: bool, info: ValidationInfo) -> bool:
        if not side and info.data.get("front") is False:
            raise ValueError("and front are both false; allow at least one orientation")
        return side

    @model_serializer(mode="wrap")
    def _without_default_elasticity(  # type: ignore[no-untyped-def]
        self, dump: SerializerFunctionWrapHandler, info: SerializationInfo
    ):
        # Pydantic does not know a default that depends on another field, and would write it out.
        fields = dump(self)
        if info.exclude_defaults and self.elasticity == _default_elasticity(vars(self)):
            fields.pop("elasticity", None)
        return fields
