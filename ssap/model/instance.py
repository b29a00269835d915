"""Shelves, categories and products. Lengths are in cm; shelves are listed from the bottom up."""

import hashlib
from collections import Counter
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ssap import limits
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


Text = Annotated[str, Field(strict=True, min_length=1)]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(plain)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Length = Annotated[Number, Field(gt=0, le=limits.MAX_LENGTH_CM), AfterValidator(_measurable)]
Gap = Annotated[Number, Field(ge=0, le=limits.MAX_LENGTH_CM), AfterValidator(_measurable)]
Count = Annotated[int, Field(strict=True, ge=0, le=limits.MAX_COUNT), BeforeValidator(_whole)]
Positive = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_COUNT), BeforeValidator(_whole)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = cls.model_fields
        return {key: value for key, value in data.items() if value is not None or key not in known}


class Shelf(_Record):
    id: Text
    length: Length
    height: Length
    depth: Length
    price_tier: Count | None = None
    visibility: Number = Field(default=1.0, gt=0, le=1e6)


class Category(_Record):
    id: Text
    min_share: Number = Field(default=0.0, ge=0, le=1)


class Product(_Record):
    # Each rule between fields is checked on the later one, so that one pass finds all problems.
    id: Text
    name: Text = Field(default_factory=lambda fields: fields.get("id", ""))
    width: Length
    height: Length
    depth: Length
    profit: Number = Field(ge=-limits.MAX_PROFIT, le=limits.MAX_PROFIT)
    category: Text | None = None
    price_tier: Count = 1
    cluster: Text | None = None
    supply: Count | None = None
    min_facings: Count = 1
    max_facings: Count | None = None
    min_caps: Count = 0
    max_caps: Count = Field(default=0, validate_default=True)
    min_nests: Count = 0
    max_nests: Count = Field(default=0, validate_default=True)
    nest_height: Gap = Field(default=0.0, validate_default=True)
    front: Flag = True
    side: Flag = Field(default=False, validate_default=True)
    min_shelves: Positive = 1
    max_shelves: Positive = Field(default_factory=lambda fields: fields.get("min_shelves", 1))
    elasticity: Number = Field(default=1.0, gt=0, le=1)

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


class Instance(_Record):
    """A problem to solve."""

    name: Text = "instance"
    shelves: tuple[Shelf, ...] = Field(min_length=1, max_length=limits.MAX_SHELVES)
    categories: tuple[Category, ...] = Field(default=(), max_length=limits.MAX_CATEGORIES)
    products: tuple[Product, ...] = Field(min_length=1, max_length=limits.MAX_PRODUCTS)

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        for table in ("shelves", "categories", "products"):
            uses = Counter(record.id for record in getattr(self, table))
            if repeated := [name for name, count in uses.items() if count > 1]:
                raise ValueError(f"{table} repeat the id {', '.join(repeated)}")
        return self

    def content_hash(self) -> str:
        """Identifies the problem whatever its name or file. Experiments' seeds derive from it."""
        # Defaults are left out, so that a new optional field changes no hash.
        content = self.model_dump_json(exclude={"name"}, exclude_defaults=True)
        return hashlib.sha256(content.encode()).hexdigest()
