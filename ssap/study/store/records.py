"""What a line of a journal must hold, in any release, for its readers to rely on it."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from ssap.model.plan import Orientation
from ssap.search.result import Status
from ssap.search.settings import Settings

_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Count = Annotated[int, Field(strict=True, ge=0, lt=2**63)]
_Placement = (
    tuple[str, str, Orientation, _Count, _Count, _Count]
    | tuple[str, str, Orientation, _Count, _Count, _Count, _Count, _Number | None]
)


@with_config(ConfigDict(extra="forbid"))
class _Account(TypedDict):
    calls: _Count
    valid: _Count
    better: _Count
    new_best: _Count
    seconds: _Number
    unchanged: NotRequired[_Count]
    moves: NotRequired[_Count]


class _Front(TypedDict):
    format: str
    objectives: dict[str, Literal["max", "min"]]
    values: list[list[_Number]]
    packed: str


class _Record(TypedDict):
    instance: str
    variant: str
    grid: dict[str, Any]
    repeat: _Count
    seed: _Count
    recipe: str
    host: str
    code: NotRequired[dict[str, str]]
    settings: dict[str, Any]
    placements: list[_Placement] | None
    trace: dict[str, list[_Number | None]]
    accounts: dict[str, _Account]


class _Failed(_Record):
    status: Literal["failed"]
    error: NotRequired[str]
    traceback: NotRequired[str]


class _Finished(_Record):
    status: Status
    profit: _Number | None
    bound: _Number | None
    fitness: _Number | None
    generations: _Count | None
    evaluations: _Count | None
    moves: NotRequired[_Count]
    seconds: _Number
    front: NotRequired[_Front]


class _Header(TypedDict, total=False):
    versions: dict[str, str]
    own_code: dict[str, str]
    own_code_folders: list[str]
    copies: dict[str, Annotated[str, Field(pattern="^[0-9a-f]{16}$")]]


def _consistent(record: _Finished) -> _Finished:
    has_plan, trace = record["placements"] is not None, record["trace"]
    front = record.get("front")
    if (
        has_plan != (record["profit"] is not None)
        or (has_plan and record["fitness"] is None)
        or (front and {*map(len, front["values"])} - {len(front["objectives"])})
        or len(set(map(len, trace.values()))) > 1
        or (trace and not trace.keys() >= {"seconds", "best"})
        or not record["settings"].keys() <= Settings.model_fields.keys()
    ):
        raise ValueError("the fields contradict each other")
    return record


_RECORD: TypeAdapter[Any] = TypeAdapter(Annotated[_Finished, AfterValidator(_consistent)] | _Failed)
_HEADER = TypeAdapter(_Header)


def is_record(content: object) -> bool:
    return _fits(_RECORD, content)


def is_header(content: object) -> bool:
    return _fits(_HEADER, content)


def _fits(shape: TypeAdapter[Any], content: object) -> bool:
    try:
        shape.validate_python(content)
    except ValidationError:
        return False
    return True
