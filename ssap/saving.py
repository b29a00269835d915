"""Writes the files of a result."""

import math
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from ssap import __version__
from ssap.fronts.front import Front
from ssap.io.atomic import write_text
from ssap.io.csv_text import write_csv
from ssap.io.formats import tag
from ssap.io.instance_json import record_per_line
from ssap.io.plan_files import placement_rows, sales_rows, write_plan_csv, write_sales_csv
from ssap.io.work_list import WORK_LISTS, write_work_list
from ssap.model.bounds import refutes
from ssap.model.breakdown import MovedDemand, parts_of, plan_moved_demand
from ssap.model.difference import diff, todays_plan
from ssap.model.instance import Instance
from ssap.model.pairs import as_pairs
from ssap.model.plan import Plan
from ssap.model.rules import require_valid
from ssap.model.sums import sums_of
from ssap.search.result import Result, bounded

PICTURES = ("planogram.svg", "planogram.png")
FRONT_PICTURES = ("front.svg", "front.png")


def save(result: Result, folder: str | PathLike[str], *, planogram: bool = True) -> None:
    """Write a result into a folder: plan.json, plan.csv, history.csv and the planogram.

    Where products have a demand, sales.csv gives their stock, sales and unmet demand, and
    under substitution moved_demand.csv says whose demand went where. With several
    objectives, front.csv lists the front, and the folder ``front`` has its plans. With a
    ``current``, worklist.txt and worklist.csv say what to do on each shelf.

    Parameters
    ----------
    result
        From ``solve``.
    folder
        Made if it does not exist. Each file is written whole or not at all.
    planogram
        Whether to draw the planogram and any front, as SVG and PNG.

    Raises
    ------
    OSError
        If a file cannot be written.
    """
    folder = Path(folder)
    save_tables(result, folder)
    if planogram:
        save_pictures(result, folder)


def save_tables(result: Result, folder: Path, *, keep_pictures: bool = False) -> None:
    """Write all but the planogram. The one in the folder may be kept if it shows this plan."""
    instance = result.instance
    plan = Plan() if result.plan is None else require_valid(instance, result.plan)
    if (
        result.profit is not None
        and result.bound is not None
        and refutes(result.profit, result.bound)
    ):
        result = bounded(result, math.inf)  # the caller has put in a better plan
    front = {} if result.front is None else _front(result.front)
    _write_plan_json(result, folder / "plan.json", **front, run=_run(result))
    _write_front(result, folder)
    # An earlier run's would pass for this one's.
    for name in () if keep_pictures else (*PICTURES, *FRONT_PICTURES):
        (folder / name).unlink(missing_ok=True)
    write_plan_csv(instance, plan, folder / "plan.csv")
    columns = list(dict.fromkeys(["seconds", "best", *chain.from_iterable(result.history)]))
    rows = ([row.get(column, "") for column in columns] for row in result.history)
    write_csv(folder / "history.csv", columns, rows)
    if result.plan is not None and any(one.demand is not None for one in instance.products):
        write_sales_csv(instance, plan, folder / "sales.csv")
    else:
        (folder / "sales.csv").unlink(missing_ok=True)
    (folder / "moved_demand.csv").unlink(missing_ok=True)
    if result.plan is not None and _has_substitution(instance):
        moved = plan_moved_demand(instance, plan)
        write_csv(folder / "moved_demand.csv", MovedDemand._fields, moved)
    if result.plan is not None and instance.current is not None:
        found = diff(instance, todays_plan(instance), plan)
        # An own profit function may no longer be at hand, and the model's figures would mislead.
        write_work_list(instance, plan, found, folder, with_profit=found.after == result.profit)
    else:
        for name in WORK_LISTS:
            (folder / name).unlink(missing_ok=True)


def save_pictures(result: Result, folder: Path) -> None:
    """Draw the planogram if there is a plan, and the front if there is one."""
    if result.plan is not None:
        from ssap.plotting import save_planogram

        paths = (folder / name for name in PICTURES)
        save_planogram(result.instance, result.plan, *paths, profit=result.profit)
    if result.front:
        from ssap.fronts.picture import save_front

        save_front(result.front, result.instance.name, [folder / one for one in FRONT_PICTURES])


def _write_plan_json(result: Result, path: Path, **more: object) -> None:
    instance, plan = result.instance, result.plan or Plan()
    content = {
        "format": tag("plan"),
        "instance": instance.name,
        "status": result.status,
        "profit": result.profit,
        "bound": result.bound,
        "placements": placement_rows(instance, plan),
        "products": [] if result.plan is None else sales_rows(instance, plan),
        **_couplings(result),
        **more,
    }
    write_text(path, record_per_line(content))


def _write_front(result: Result, folder: Path) -> None:
    """front.csv and a plan file for each of its rows, in place of any from an earlier run."""
    (folder / "front.csv").unlink(missing_ok=True)
    for path in (folder / "front").glob("point_*.json"):
        if path.stem.removeprefix("point_").isdecimal():
            path.unlink()
    if (front := result.front) is None:
        with suppress(OSError):  # it may hold a user's files
            (folder / "front").rmdir()
        return
    rows = []
    for number, point in enumerate(front, start=1):
        name = f"front/point_{number:0{len(str(len(front)))}}.json"
        plan = require_valid(result.instance, point.plan)
        alone = replace(result, status="feasible", plan=plan, profit=point.profit)
        _write_plan_json(alone, folder / name, objectives=point.values)
        cells = [int(one) if one.is_integer() else one for one in point.values.values()]
        rows.append([*cells, name])
    write_csv(folder / "front.csv", [*front.objectives, "plan"], rows)


def _front(front: Front) -> dict[str, object]:
    summary = {"objectives": front.objectives, "points": len(front), "complete": front.complete}
    return {"objectives": front[0].values if front else None, "front": summary}


def _couplings(result: Result) -> dict[str, object]:
    """What the totals and pairs come to. An instance with neither gets no such keys."""
    instance, plan, profit = result.instance, result.plan, result.profit
    keys = ["totals"] * bool(instance.totals) + ["moved_demand"] * _has_substitution(instance)
    if not (instance.totals or instance.pairs):
        return {}
    if plan is None or profit is None:
        return {"profit_parts": None, **{key: [] for key in keys}}
    parts = parts_of(instance, plan, profit)._asdict()
    if not instance.pairs:
        del parts["affinity"]
    rows: dict[str, Any] = {"totals": sums_of, "moved_demand": plan_moved_demand}
    lists = {key: [one._asdict() for one in rows[key](instance, plan)] for key in keys}
    return {"profit_parts": parts, **lists}


def _has_substitution(instance: Instance) -> bool:
    return "substitution" in as_pairs(instance.pairs).effects


def _run(result: Result) -> dict[str, object]:
    return {
        "algorithm": result.settings.algorithm,
        "objective": result.objective,
        "fitness": result.fitness,
        "seed": result.settings.seed,
        "seconds": round(result.seconds, 6),
        "settings": result.settings.model_dump(mode="json", exclude_none=True),
        "version": __version__,
        "generations": result.generations,
        "evaluations": result.evaluations,
        "moves": result.moves,
        "interrupted": result.interrupted,
        "operators": {name: asdict(account) for name, account in result.accounts.items()},
    }
