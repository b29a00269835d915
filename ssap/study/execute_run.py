"""One run, from its description to its record. This is the part that workers do."""

import json
import platform
import sys
import traceback
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from ssap.model.instance import Instance
from ssap.search.result import Result
from ssap.study.results import FAILED


class Job(NamedTuple):
    labels: dict[str, Any]
    instance: str  # as JSON, since hosts need not share the results folder
    settings: dict[str, Any]
    scripted: dict[str, Any]  # own functions of the caller's script or notebook, by name


class Done(NamedTuple):
    record: str  # as JSON, so that the coordinator only has to append it
    error: str | None = None


def perform(job: Job) -> Done:
    from ssap.solving import solve  # a coordinator has no use for the kernels

    vars(sys.modules["__main__"]).update(job.scripted)
    try:
        return Done(_text(job, _outcome(solve(_instance(job.instance), **job.settings))))
    except (Exception, SystemExit) as error:
        return failure(job, error)


def failure(job: Job, error: BaseException) -> Done:
    summary = f"{type(error).__name__}: {error}".splitlines()[0]
    details = "".join(traceback.format_exception(error))
    fields = {"status": FAILED, "error": summary, "traceback": details, "settings": job.settings}
    return Done(_text(job, {**fields, "placements": None, "trace": {}, "accounts": {}}), summary)


@lru_cache(maxsize=4)
def _instance(content: str) -> Instance:
    return Instance.model_validate_json(content)


def _outcome(result: Result) -> dict[str, Any]:
    names = dict.fromkeys(name for row in result.history for name in row)
    return {
        "status": result.status,
        "profit": result.profit,
        "bound": result.bound,
        "fitness": result.fitness,
        "generations": result.generations,
        "evaluations": result.evaluations,
        "seconds": round(result.seconds, 6),
        "settings": result.settings.model_dump(mode="json"),
        "placements": result.plan.placements if result.plan else None,
        "trace": {name: [_cell(name, row.get(name)) for row in result.history] for name in names},
        "accounts": {
            name: {field: _cell(field, getattr(account, field)) for field in account.__slots__}
            for name, account in result.accounts.items()
        },
    }


def _cell(name: str, value: Any) -> Any:
    if value is None or value - value != 0:  # JSON has no NaN or infinity
        return None
    return round(value, 6) if name == "seconds" else value


def _text(job: Job, fields: Mapping[str, Any]) -> str:
    record = {**job.labels, "host": platform.node(), **fields}
    return json.dumps(record, separators=(",", ":"), default=lambda number: number.item())
