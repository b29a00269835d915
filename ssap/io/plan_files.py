"""Plans as JSON and CSV."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from ssap.errors import InputError, brief, cause
from ssap.io.csv_text import write_csv
from ssap.io.formats import untagged
from ssap.io.text import read_json
from ssap.model.arrangement import arrange
from ssap.model.instance import Count, Instance, Number, Text
from ssap.model.plan import Orientation, Placement, Plan


class _Row(BaseModel):
    model_config = ConfigDict(extra="forbid")

    product: Text
    shelf: Text
    orientation: Orientation = "front"
    facings: Count
    caps: Count = 0
    nests: Count = 0
    x: Number | None = None


def read_plan_json(path: Path) -> Plan:
    rows = untagged(read_json(path), "plan", path).get("placements")
    if not isinstance(rows, list):
        raise InputError(path, f"placements should be a list, not {brief(rows)}")
    placements, problems = [], []
    for index, row in enumerate(rows):
        try:
            placements.append(Placement(**_Row.model_validate(row).model_dump(exclude={"x"})))
        except ValidationError as failure:
            for error in failure.errors():
                place = ": ".join([f"placements[{index}]", *map(str, error["loc"])])
                problems.append(f"{place} {cause(error, _Row.model_fields)}")
    if problems:
        raise InputError(path, *problems)
    return Plan(tuple(placements))


def placement_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    return [{**placement._asdict(), "x": x} for placement, x in arrange(instance, plan)]


def write_plan_csv(instance: Instance, plan: Plan, path: Path) -> None:
    write_csv(path, _Row.model_fields, (row.values() for row in placement_rows(instance, plan)))
