"""Today's plan as a part of an instance: its records, their checks, and which products change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, PlainValidator

from ssap import limits
from ssap.errors import brief, cause, suggestion
from ssap.model.entities import Shelf
from ssap.model.fields import Count, Number, Text
from ssap.model.plan import Orientation, Placement, Plan
from ssap.model.total_checks import Finding
from ssap.model.totals import Total

CHANGES = Total(name="changes", sum="changes")  # which comes with a `current`
NEEDS_CURRENT = "needs today's plan: give the instance a 'current', or use --current PLAN"
Stance = frozenset[tuple[str, str, int]]  # a product's shelves, with orientation and facings
_MOST_NAMED = 5


class PlacementRecord(BaseModel):
    """A placement as a file has it."""

    model_config = ConfigDict(extra="forbid")

    product: Text
    shelf: Text
    orientation: Orientation = "front"
    facings: Count
    caps: Count = 0
    nests: Count = 0
    stacked: Count = 0
    x: Number | None = None


def as_placement(value: Any) -> Placement:
    fields = value._asdict() if isinstance(value, Placement) else value
    return Placement(**PlacementRecord.model_validate(fields).model_dump())


def as_record(one: Placement) -> dict[str, Any]:
    return {key: value for key, value in one._asdict().items() if value or key in ("facings", "x")}


Placements = Annotated[
    tuple[Annotated[Placement, PlainValidator(as_placement), PlainSerializer(as_record)], ...],
    BeforeValidator(lambda given: given.placements if isinstance(given, Plan) else given),
]


def current_problems(
    current: Sequence[Placement] | None, shelves: Sequence[Shelf], totals: Sequence[Total]
) -> Iterator[Finding]:
    """What makes today's plan unreadable, or its lack an error. It may break any rule."""
    for index, total in enumerate(totals if current is None else ()):
        if total.sum == "changes":
            yield "totals", index, "sum", f"'changes' {NEEDS_CURRENT}"
    known, seen, hints = {shelf.id for shelf in shelves}, set(), _MOST_NAMED
    for index, one in enumerate(current or ()):
        if one.shelf not in known:
            hint, hints = suggestion(one.shelf, sorted(known)) if hints > 0 else "", hints - 1
            yield "current", index, "shelf", f"{brief(one.shelf)} is no shelf of the instance{hint}"
        elif one[:2] in seen:
            yield "current", index, "product", f"{brief(one.product)} is twice on {one.shelf}"
        if abs(one.x or 0) > limits.MAX_LENGTH_CM:
            yield "current", index, "x", f"should be a left edge in cm, not {brief(one.x)}"
        seen.add(one[:2])


def current_doubts(
    current: Sequence[Placement], delisted: Sequence[Placement], shelves: Sequence[Shelf]
) -> Iterator[tuple[str, str]]:
    """Notes and warnings about a readable plan."""
    if names := list(dict.fromkeys(one.product for one in delisted)):
        some = ", ".join(names[:_MOST_NAMED])
        more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        lacking = "has products that the instance lacks" if current else "has no listed product"
        yield "note" if current else "warning", f"{lacking}; dropped as delisted: {some}{more}"
    length = {shelf.id: shelf.length for shelf in shelves}
    if beyond := next((one for one in current if (one.x or 0) > length[one.shelf]), None):
        place = f"{beyond.product} at x = {beyond.x:.12g} cm, beyond the end of {beyond.shelf}"
        yield "warning", f"has {place}; if a table's x is in mm, name its column x_mm"


def problem_of(error: Any) -> str:
    """One of pydantic's errors about today's plan, with its place."""
    place = "".join(f"[{part}]" if isinstance(part, int) else f": {part}" for part in error["loc"])
    return f"{place.removeprefix(': ')} {cause(error, PlacementRecord.model_fields)}".strip()


def stances(placements: Iterable[Placement]) -> dict[str, Stance]:
    """How each placed product stands, as far as that makes a change."""
    found = defaultdict(set)
    for one in placements:
        found[one.product].add((one.shelf, one.orientation, one.facings))
    return {product: frozenset(own) for product, own in found.items()}


def changed_products(before: Iterable[Placement], after: Iterable[Placement]) -> set[str]:
    old, new = stances(before), stances(after)
    return {product for product in old.keys() | new.keys() if old.get(product) != new.get(product)}
