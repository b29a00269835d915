"""Executes one run of an experiment, and turns its result into a record. Workers do this part."""

import json
import math
import platform
import sys
import traceback
from collections.abc import Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from ssap.model.instance import Instance
from ssap.model.plan import placement_values
from ssap.search.own_code import resolve
from ssap.search.result import Result
from ssap.study.experiment.combining import own_code
from ssap.study.experiment.total_columns import total_cells
from ssap.study.store.fronts import front_record
from ssap.study.store.provenance import code_versions
from ssap.study.store.results import FAILED
from ssap.study.store.writing import Done


class Job(NamedTuple):
    labels: dict[str, Any]
    instance: str  # as JSON, since hosts need not share the results folder
    settings: dict[str, Any]
    scripted: dict[str, Any]  # own functions of the caller's script or notebook, by name


def perform(job: Job) -> Done:
    """Do a run. One that raises an exception gets a record too."""
    from ssap.solving import solve  # a coordinator has no use for the kernels

    vars(sys.modules["__main__"]).update(job.scripted)
    try:
        for name in (functions := own_code(job.settings)):
            resolve(name)
        code = code_versions(functions)  # now, since files may be edited during the run
        result = solve(_instance(job.instance), job.settings, _in_sweep=True)
        outcome = _outcome(result, code)
        front = outcome["front"] | {"packed": ""} if "front" in outcome else None
        return Done(_text(job, outcome), profit=result.profit, front=front)
    except (Exception, SystemExit) as error:
        return failure(job, error)


def failure(job: Job, error: BaseException) -> Done:
    """Return the record of a run that crashed."""
    summary = f"{type(error).__name__}: {error}".splitlines()[0]
    details = "".join(traceback.format_exception(error))
    fields = {"status": FAILED, "error": summary, "traceback": details, "settings": job.settings}
    return Done(_text(job, {**fields, "placements": None, "trace": {}, "accounts": {}}), summary)


@lru_cache(maxsize=4)
def _instance(content: str) -> Instance:
    return Instance.model_validate_json(content)


def _outcome(result: Result, code: dict[str, str]) -> dict[str, Any]:
    names = dict.fromkeys(name for row in result.history for name in row)
    totals = {} if result.plan is None else total_cells(result.instance, result.plan)
    return {
        "status": result.status,
        "profit": result.profit,
        "bound": result.bound,
        "fitness": _cell("fitness", result.fitness),
        **({"noisy": True} if result.noisy else {}),
        "generations": result.generations,
        "evaluations": result.evaluations,
        "moves": result.moves,
        "seconds": round(result.seconds, 6),
        "settings": result.settings.model_dump(mode="json"),
        "code": code,
        "placements": result.plan and list(map(placement_values, result.plan.placements)),
        **({"totals": totals} if totals else {}),
        **({} if result.front is None else {"front": front_record(result.front)}),
        "trace": {name: [_cell(name, row.get(name)) for row in result.history] for name in names},
        "accounts": {
            name: {field: _cell(field, getattr(account, field)) for field in account.__slots__}
            for name, account in result.accounts.items()
        },
    }


def _cell(name: str, value: Any) -> Any:
    """Return a value as JSON can hold it. Own code may log anything."""
    if getattr(value, "ndim", None) == 0:  # one of NumPy's scalars
        value = value.item()
    if value is None or isinstance(value, int | str):
        return value
    if not isinstance(value, Real):
        return str(value)
    if not math.isfinite(value):
        return None
    return round(float(value), 6) if name == "seconds" else float(value)


def _text(job: Job, fields: Mapping[str, Any]) -> str:
    record = {**job.labels, "host": platform.node(), **fields}
    return json.dumps(record, separators=(",", ":"), default=lambda number: number.item())
