"""An instance, and the checks across its shelves and products. Shelves go from the bottom up."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any, Literal, Self, get_args

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from ssap import limits
from ssap.errors import InputError, brief, suggestion
from ssap.field_docs import with_field_docs
from ssap.model.current import (
    CHANGES,
    Placements,
    as_record,
    current_doubts,
    current_problems,
    problem_of,
)
from ssap.model.entities import Category, Entity, Product, Shelf
from ssap.model.fields import (
    Text,
)
from ssap.model.lengths import micrometres
from ssap.model.pair_checks import pair_problems
from ssap.model.pairs import Pairs, as_pairs, pair_label
from ssap.model.plan import Placement, Plan
from ssap.model.total_checks import Finding, TotalChecks
from ssap.model.totals import Total

LayoutName = Literal["free", "columns", "blocks"]
LAYOUTS: tuple[LayoutName, ...] = get_args(LayoutName)
# For each table, the field that tells its records apart.
KEYS = {"shelves": "id", "categories": "id", "products": "id", "totals": "name"}
# As the context of a validation, this says that the records are known to suit each other.
CHECKED = "checked"
# (table, index of the record, field or None) -> the place in the user's terms
Locate = Callable[[str, int, str | None], str]
_MOST_WARNINGS = 20


@with_field_docs
class Instance(Entity):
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
    totals: tuple[Total, ...] = Field(
        default=(),
        max_length=limits.MAX_TOTALS,
        description="Limits, costs and figures that add a quantity up over placements.",
    )
    pairs: Pairs = Field(
        default_factory=Pairs,
        description="How products affect each other. It is given as any sequence of Pair.",
    )
    current: Placements | None = Field(
        default=None,
        max_length=limits.MAX_PLACEMENTS,
        description="Today's plan, as placements or a Plan. It need not be valid. It brings a "
        "total named changes, unless one has that name.",
    )
    _delisted: tuple[Placement, ...] = PrivateAttr(default=())

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        for table, key in KEYS.items():
            uses = Counter(getattr(record, key) for record in getattr(self, table))
            if repeated := [name for name, count in uses.items() if count > 1]:
                raise ValueError(f"{table} repeat the {key} {', '.join(repeated)}")
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _records_suit_each_other(
        cls, data: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        self = validate(data)
        if info.context == CHECKED:
            return self._completed()
        problems = self._problems_under(self.layout)
        problems += self._located(TotalChecks(self.shelves, self.products).problems(self.totals))
        problems += self._located(pair_problems(self.shelves, self.products, self.pairs))
        problems += self._located(current_problems(self.current, self.shelves, self.totals))
        if problems:
            raise ValueError(problems[0])
        self._completed()
        if info.mode == "python" and self is not data:  # and not again for each worker's copy
            warn_of_doubts(self, self.name)
        return self

    def _completed(self) -> Self:
        """While it is being made: add the total of changes, and set delisted products aside."""
        if self.current is not None:
            listed = {product.id for product in self.products}
            self._delisted += tuple(one for one in self.current if one.product not in listed)
            vars(self)["current"] = tuple(one for one in self.current if one.product in listed)
            if all(total.name != CHANGES.name for total in self.totals):
                vars(self)["totals"] = (*self.totals, CHANGES)
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        fields = dump(self)
        if fields.get("current") is not None:
            fields["current"] += type(fields["current"])(map(as_record, self._delisted))
            if "totals" in fields and self.totals[-1:] == (CHANGES,):
                *declared, _ = totals = fields.pop("totals")
                fields |= {"totals": type(totals)(declared)} if declared else {}
        return fields

    def _problems_under(self, layout: str) -> list[str]:
        return self._located(layout_problems(layout, self.shelves, self.products))

    def _located(self, problems: Iterator[Finding]) -> list[str]:
        return [
            f"{self._place(table, index, field)} {why}" for table, index, field, why in problems
        ]

    def _place(self, table: str, index: int, field: str | None) -> str:
        if table == "pairs":
            return f"pairs[{index}]{pair_label(self.pairs[index])}: {field}"
        name = getattr(getattr(self, table)[index], KEYS.get(table, "product"))
        return f"{table}[{index}] ({name}): {field}"

    @property
    def delisted(self) -> tuple[Placement, ...]:
        """Today's placements of products that it lacks. They count only in the work list."""
        return self._delisted

    @property
    def bays(self) -> tuple[range, ...]:
        """The indices of each bay's shelves, from the bottom up."""
        return _runs_of_one_bay(self.shelves)

    @property
    def format_version(self) -> int:
        """The oldest version of the file format that holds this instance: 1, 2 or 3."""
        if self.pairs or self.totals:
            return 3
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

    def with_current(self, plan: Plan | Iterable[Placement] | None) -> "Instance":
        """Return the same instance with another plan as today's.

        Parameters
        ----------
        plan
            It need not be valid, and may have products that the instance lacks. None removes
            today's plan.

        Returns
        -------
        Instance
            A copy that differs in its ``current``, and in the total that this brings.

        Raises
        ------
        InputError
            If the plan names an unknown shelf, or has a product twice on one.
        """
        totals = self.totals[: -1 if self.totals[-1:] == (CHANGES,) else None]
        try:
            return Instance.model_validate(dict(self) | {"totals": totals, "current": plan})
        except ValidationError as failure:
            raise InputError(self.name, *map(problem_of, failure.errors())) from None

    def content_hash(self) -> str:
        """Return a hash of all but the name, from which experiments derive their seeds."""
        # Defaults are left out, so that a new optional field changes no hash.
        content = self.model_dump_json(exclude={"name", "pairs"}, exclude_defaults=True)
        content += as_pairs(self.pairs).digest if self.pairs else ""
        return hashlib.sha256(content.encode()).hexdigest()


def warn_of_doubts(
    instance: Instance, source: object, locate: Locate | None = None, before: Instance | None = None
) -> None:
    """Log what is doubtful or dropped, unless it was so in the instance from ``before``."""
    log = logging.getLogger("ssap.tables")
    if not (before and (before.current, before.delisted) == (instance.current, instance.delisted)):
        for kind, why in current_doubts(
            instance.current or (), instance.delisted, instance.shelves
        ):
            log.warning("%s: %s: today's plan %s", kind, source, why)

    def doubts(one: Instance) -> Iterator[Finding]:
        return islice(TotalChecks(one.shelves, one.products).doubts(one.totals), _MOST_WARNINGS)

    told = set(doubts(before)) if before else set()
    for table, index, field, why in (each for each in doubts(instance) if each not in told):
        place = (locate or instance._place)(table, index, field)
        log.warning("warning: %s: %s %s", source, place, why)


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
) -> Iterator[Finding]:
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
