"""Shelves, categories and products. Lengths are in cm; shelves are listed from the bottom up."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, Literal, Self, get_args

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
from ssap.errors import InputError, brief, suggestion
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
from ssap.model.lengths import micrometres

LayoutName = Literal["free", "columns", "blocks"]
LAYOUTS: tuple[LayoutName, ...] = get_args(LayoutName)


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = cls.model_fields
        return {key: value for key, value in data.items() if value is not None or key not in known}


@with_field_docs
class Shelf(_Record):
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
class Category(_Record):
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
class Product(_Record):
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


@with_field_docs
class Instance(_Record):
    """A problem to solve."""

    name: Text = Field(default="instance", description="The name in results and pictures.")
    layout: LayoutName = Field(
        default="free",
        description="How categories stand: anywhere (free), each in a column over all shelves of "
        "a bay (columns), or each in a rectangle (blocks).",
    )
    shelves: tuple[Shelf, ...] = Field(
        min_length=1, max_length=limits.MAX_SHELVES, description="Bay by bay, from the bottom up."
    )
    categories: tuple[Category, ...] = Field(
        default=(),
        max_length=limits.MAX_CATEGORIES,
        description="A category that is not listed has no minimum share.",
    )
    products: tuple[Product, ...] = Field(
        min_length=1, max_length=limits.MAX_PRODUCTS, description="The assortment."
    )

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        for table in ("shelves", "categories", "products"):
            uses = Counter(record.id for record in getattr(self, table))
            if repeated := [name for name, count in uses.items() if count > 1]:
                raise ValueError(f"{table} repeat the id {', '.join(repeated)}")
        return self

    @model_validator(mode="after")
    def _suits_layout(self) -> Self:
        if problems := self._problems_under(self.layout):
            raise ValueError(problems[0])
        return self

    def _problems_under(self, layout: str) -> list[str]:
        return [
            f"{table}[{index}] ({getattr(self, table)[index].id}): {field} {why}"
            for table, index, field, why in layout_problems(layout, self.shelves, self.products)
        ]

    @property
    def bays(self) -> tuple[range, ...]:
        """The indices of each bay's shelves, from the bottom up."""
        return _runs_of_one_bay(self.shelves)

    @property
    def format_version(self) -> int:
        """The oldest version of the file format that holds this instance: 1 or 2."""
        is_new = (
            self.layout != "free"
            or any(s.bay or s.max_unit_weight is not None or s.attributes for s in self.shelves)
            or any(p.weight or p.max_stack > 1 or p.attributes for p in self.products)
            or any(p.demand is not None or p.elasticity == 0 for p in self.products)
        )
        return 2 if is_new else 1

    def with_layout(self, layout: str | None, source: object = None) -> Self:
        """Return the same shelves and products under another layout.

        Parameters
        ----------
        layout
            ``"free"``, ``"columns"`` or ``"blocks"``. None keeps the present one.
        source
            The file that an error names. By default the instance's name.

        Returns
        -------
        Instance
            A copy that differs in its layout alone.

        Raises
        ------
        InputError
            If the layout is unknown, or the shelves or products do not meet its demands.
        """
        if layout is None or layout == self.layout:
            return self
        if problems := unknown_layout(layout) or self._problems_under(layout):
            raise InputError(source or self.name, *problems)
        return self.model_copy(update={"layout": layout})

    def content_hash(self) -> str:
        """Return a hash of all but the name, from which experiments derive their seeds."""
        # Defaults are left out, so that a new optional field changes no hash.
        content = self.model_dump_json(exclude={"name"}, exclude_defaults=True)
        return hashlib.sha256(content.encode()).hexdigest()


def _runs_of_one_bay(shelves: Sequence[Shelf]) -> tuple[range, ...]:
    runs = (list(run) for _, run in groupby(range(len(shelves)), lambda at: shelves[at].bay))
    return tuple(range(run[0], run[-1] + 1) for run in runs)


def unknown_layout(layout: object) -> list[str]:
    """The problem with a layout's name, or an empty list."""
    if layout in LAYOUTS:
        return []
    hint = suggestion(layout, LAYOUTS)
    return [f"layout should be 'free', 'columns' or 'blocks', not {brief(layout)}{hint}"]


def layout_problems(
    layout: str, shelves: Sequence[Shelf], products: Sequence[Product]
) -> Iterator[tuple[str, int, str, str]]:
    """The table, index, field and cause of each breach of what bays and the layout demand."""
    top_of: dict[str | None, Shelf] = {}
    for run in _runs_of_one_bay(shelves):
        bottom = shelves[run.start]
        if bottom.bay in top_of:
            name = "is missing" if bottom.bay is None else f"is {brief(bottom.bay)}"
            why = f"{name} as for {top_of[bottom.bay].id}, but another bay is listed between them"
            yield "shelves", run.start, "bay", f"{why}; list a bay's shelves together"
        top_of[bottom.bay] = shelves[run[-1]]
        for index in run if layout != "free" else ():
            if micrometres(length := shelves[index].length) != micrometres(bottom.length):
                why = f"is {length:.12g} cm, but {bottom.id} has {bottom.length:.12g} cm"
                demand = f"the layout '{layout}' needs equally long shelves in a bay"
                yield "shelves", index, "length", f"{why}; {demand}"
    for index, product in enumerate(products if layout != "free" else ()):
        if product.max_shelves > 2:
            why = f"is {product.max_shelves}; the layout '{layout}' allows 2 at most"
            yield "products", index, "max_shelves", why
