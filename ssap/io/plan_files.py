"""Plans as JSON and CSV."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ssap import limits
from ssap.errors import InputError, brief, cause
from ssap.io.csv_text import write_csv
from ssap.io.formats import untagged
from ssap.io.text import read_json
from ssap.model.arrangement import arrange
from ssap.model.current import PlacementRecord
from ssap.model.instance import Instance
from ssap.model.plan import Placement, Plan
from ssap.model.profit import Sales, plan_sales
from ssap.model.readable import require_readable


def read_plan_json(path: Path, instance: Instance) -> Plan:
    return parse_plan(json_placements(path), instance, path, json_place, {})


def json_placements(path: Path) -> list[Any]:
    rows = untagged(read_json(path), "plan", path).get("placements")
    if rows is None:
        raise InputError(path, "placements is missing")
    if not isinstance(rows, list):
        raise InputError(path, f"placements should be a list, not {brief(rows)}")
    if len(rows) > limits.MAX_PLACEMENTS:
        raise InputError(path, f"the placements exceed the limit of {limits.MAX_PLACEMENTS:,}")
    return rows


def json_place(index: int, field: str | None) -> str:
    return f"placements[{index}]" + (f": {field}" if field else "")


def parse_plan(
    rows: Sequence[Any],
    instance: Instance,
    source: object,
    locate: Callable[[int, str | None], str],
    unreadable: Mapping[tuple[int, str], str],
) -> Plan:
    """Validate placements. ``unreadable`` has the cause for each field that a row had to omit."""
    problems = [(cell[0], f"{locate(*cell)} {why}") for cell, why in unreadable.items()]
    placements = {}
    # Under the free layout, x follows from the rest and is stale after an edit.
    ignored = {"x"} if instance.layout == "free" else set()
    for index, row in enumerate(rows):
        try:
            placements[index] = Placement(
                **PlacementRecord.model_validate(row).model_dump(exclude=ignored)
            )
        except ValidationError as failure:
            for error in failure.errors():
                field = str(error["loc"][0]) if error["loc"] else None
                why = (
                    cause(error, PlacementRecord.model_fields)
                    if field
                    else f"should be a record of fields, not {brief(row)}"
                )
                if (index, field) not in unreadable:
                    problems.append((index, f"{locate(index, field)} {why}"))
    plan = Plan(tuple(placements.values()))
    try:
        require_readable(instance, plan, source, positions=True)
    except InputError as error:
        # The checker counts the placements that it was given, and knows no rows.
        indices = {json_place(at, None): index for at, index in enumerate(placements)}
        for place, _, why in (problem.partition(": ") for problem in error.problems):
            if not (why.startswith("x ") and (indices[place], "x") in unreadable):
                problems.append((indices[place], f"{locate(indices[place], None)}: {why}"))
    if problems:
        raise InputError(source, *(problem for _, problem in sorted(problems)))
    return plan


def _columns(instance: Instance) -> list[str]:
    # The plan of a version 1 instance stays readable to a program that knows no stacks.
    return [
        name
        for name in PlacementRecord.model_fields
        if name != "stacked" or instance.format_version > 1
    ]


def placement_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    columns = _columns(instance)
    return [
        {name: x if name == "x" else getattr(placement, name) for name in columns}
        for placement, x in arrange(instance, plan)
    ]


def sales_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    return [row._asdict() for row in plan_sales(instance, plan)]


def write_plan_csv(instance: Instance, plan: Plan, path: Path) -> None:
    write_csv(path, _columns(instance), (row.values() for row in placement_rows(instance, plan)))


def write_sales_csv(instance: Instance, plan: Plan, path: Path) -> None:
    write_csv(path, Sales._fields, plan_sales(instance, plan))
