"""One run of a results folder: its plan and settings, and doing it again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from ssap.errors import InputError, brief, suggestion
from ssap.io.atomic import write_text
from ssap.io.formats import tag
from ssap.io.instance_json import write_instance_json
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.rules import require_valid
from ssap.search.code_hashes import changed_code
from ssap.search.result import Account, Result, with_front
from ssap.search.settings import Settings, parse_settings
from ssap.search.total_keys import with_overrides
from ssap.study.experiment.design import Design
from ssap.study.experiment.loading import INSTANCE
from ssap.study.experiment.objective import PROFIT
from ssap.study.store.fronts import stored_front
from ssap.study.store.manifest import design_of, read_manifest
from ssap.study.store.provenance import code_versions
from ssap.study.store.results import (
    FAILED,
    Folder,
    columns,
    describe,
    given_settings,
    iter_runs,
    row,
    stored_instance,
    stored_plan,
)
from ssap.study.store.sources import SOURCE, archive_of, running_code_of, start_copy


@dataclass(frozen=True)
class StoredRun:
    """A run of an experiment, as `load_run` returns it.

    Attributes
    ----------
    name
        The run's instance, variant, grid values and repeat, in words.
    instance
        The results folder's copy of the instance, with its totals as the settings override them.
    settings
        The run's settings, with its seed.
    result
        What the run found, as `solve` returned it, or None if it crashed.
    error
        The traceback of a run that crashed, or else None.
    code
        The version of ssap that made the run, and a hash of each own module.
    """

    name: str
    instance: Instance = field(repr=False)
    settings: Settings = field(repr=False)
    result: Result | None
    error: str | None = field(repr=False)
    code: dict[str, str]
    _folder: Path = field(repr=False)
    _given: dict[str, Any] = field(repr=False)  # the settings before defaults were filled in

    @property
    def plan(self) -> Plan | None:
        """The run's plan, or None if it found none or crashed."""
        return None if self.result is None else self.result.plan

    def save(self, folder: str | PathLike[str], *, planogram: bool = True) -> None:
        """Write the files of `ssap.save`, and settings.toml and instance.json for `ssap solve`.

        Parameters
        ----------
        folder
            Where the files go. A run that crashed has only its settings and its instance.
        planogram
            Whether to draw the plan.
        """
        from ssap.saving import PICTURES, save

        folder = Path(folder)
        settings = self.settings.model_dump(mode="json", exclude_none=True)
        write_text(folder / "settings.toml", tomli_w.dumps({"format": tag("settings"), **settings}))
        write_instance_json(self.instance, folder / "instance.json")
        if self.result is None:
            for name in ("plan.json", "plan.csv", "history.csv", *PICTURES):
                (folder / name).unlink(missing_ok=True)  # another run's would pass for this one's
            return
        save(self.result, folder, planogram=planogram)

    def replay(self, **changes: Any) -> Result:
        """Do the run again, with today's code. The results folder is not changed.

        With the same code and no time limit, the plan is the same. The error of a run that
        crashed is raised here, where a debugger can stop at it.

        Parameters
        ----------
        **changes
            Further arguments for `solve`, such as a ``callback`` or another setting.

        Returns
        -------
        Result
            What the run finds now.

        Raises
        ------
        InputError
            If the run's own code cannot be imported. It is looked for where the experiment found
            it, and in the working directory.
        """
        from ssap.solving import solve

        with running_code_of(self._folder):
            return solve(self.instance, self._given, **changes)

    def _reasons_to_differ(self) -> list[str]:
        """List why a replay that has just been done may not give the stored plan."""
        now = code_versions(self.settings.own_code())
        reasons = [f"{name} has changed since" for name in changed_code(self.code, now)]
        if self.settings.time_limit is not None:
            reasons.append("the run has a time limit, so it depends on the machine's speed")
        return reasons


def load_run(
    folder: Folder, where: Mapping[str, Any] | None = None, *, best: bool = False, **values: Any
) -> StoredRun:
    """Pick one run from a results folder, by the values in its row of results.csv.

    Parameters
    ----------
    folder
        The results of `run_experiment` or `tune`.
    where
        Values by column, such as ``{"tournament.size": 4}``. A row of `load_results` will do.
    best
        If several runs on one instance match, take the one with the highest fitness or hypervolume.
    **values
        More such values, such as ``instance="paper:p30_l500", variant="full", repeat=3``.

    Returns
    -------
    StoredRun
        The run, with its ``plan``, ``settings`` and ``result``, to ``save`` or ``replay``.

    Raises
    ------
    InputError
        If no run matches, or several do. The message says what tells them apart.
    """
    design = design_of(read_manifest(folder))
    wanted = {**({} if where is None else dict(where)), **values}
    record = _select(Path(folder), design, wanted, best)
    instance = stored_instance(folder, record["instance"])
    # The run has checked its parameters. To do so again would import their own code.
    settings = parse_settings(record["settings"] | {"parameters": {}}, folder)
    settings = settings.model_copy(update={"parameters": record["settings"].get("parameters", {})})
    instance = with_overrides(instance, settings.flat())
    result = None if record["status"] == FAILED else _result(record, instance, settings)
    given = given_settings(design, record)
    if given.get("start"):
        given["start"] = str(start_file(Path(folder), design, record).absolute())
    facts = record.get("traceback"), record["code"], Path(folder).absolute(), given
    return StoredRun(describe(record), instance, settings, result, *facts)


def start_file(folder: Path, design: Design, record: Mapping[str, Any]) -> Path:
    """Return where a run's start plan is now. Folders of ssap 0.2 have no copy of it."""
    name: str = given_settings(design, record)["start"].replace(INSTANCE, record["instance"])
    if archive := archive_of(folder):
        return archive / SOURCE / name
    copy = start_copy(folder, design.starts.get(name, ""))
    return copy if copy.exists() else Path(record["settings"].get("start") or name)


def _select(folder: Path, design: Design, wanted: dict[str, Any], best: bool) -> dict[str, Any]:
    names = columns(design)
    keys = names[: names.index("repeat") + 1]
    if wanted.keys() >= set(keys):  # a whole row, whose other cells may be rounded or added to
        wanted = {key: wanted[key] for key in keys}
    for name in wanted:
        if name not in names:
            raise InputError(folder, f"has no column '{name}'{suggestion(name, names)}")
    seen: dict[str, dict[Any, None]] = {name: {} for name in wanted}
    matching, chosen = [], None
    for record in iter_runs(folder):
        cells = dict(zip(names, row(design, record), strict=True))
        for name in wanted:
            seen[name][cells[name]] = None
        if all(_same(cells[name], value) for name, value in wanted.items()):
            matching.append(cells)
            if chosen is None or _standing(record) > _standing(chosen):
                chosen = record
    if chosen is None:
        raise InputError(folder, _no_match(wanted, seen))
    varying = [
        name
        for name in (("instance", "objective") if best else keys)
        if len({cells[name] for cells in matching}) > 1
    ]
    if varying:
        choices = (f"{name} ({_some([cells[name] for cells in matching])})" for name in varying)
        other = "" if best or "instance" in varying else ", or ask for the best of them"
        problem = f"{len(matching):,} runs match; choose by {' and '.join(choices)}{other}"
        raise InputError(folder, problem)
    return chosen


def _same(cell: Any, value: Any) -> bool:
    """Compare a cell with a value, which the command line gives as text."""
    if cell is None or value is None or value != value:  # pandas has NaN for an empty cell
        return cell is None and (value in (None, "") or value != value)
    if isinstance(cell, bool):
        return str(cell).lower() == str(value).lower()
    if isinstance(cell, int | float):
        try:
            return float(value) == cell
        except (TypeError, ValueError):
            return False
    return bool(cell == str(value))


def _standing(record: Mapping[str, Any]) -> tuple[bool, float]:
    fitness = record.get("fitness")
    return fitness is not None, fitness or 0


def _no_match(wanted: dict[str, Any], seen: dict[str, dict[Any, None]]) -> str:
    for name, value in wanted.items():
        if seen[name] and not any(_same(cell, value) for cell in seen[name]):
            return f"has no run with {name} = {brief(value)}; there are {_some(list(seen[name]))}"
    return "has no finished run" + (" with all of these values" if any(seen.values()) else " yet")


def _some(values: list[Any], most: int = 6) -> str:
    texts = list(dict.fromkeys(map(str, values)))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def _result(record: Mapping[str, Any], instance: Instance, settings: Settings) -> Result:
    plan, trace = stored_plan(record), record["trace"]
    history = [
        {name: value for name, value in zip(trace, values, strict=True) if value is not None}
        for values in zip(*trace.values(), strict=True)
    ]
    measures = ("status", "profit", "seconds", "bound", "fitness", "generations", "evaluations")
    result = Result(
        instance=instance,
        settings=settings,
        plan=plan and require_valid(instance, plan),
        history=history,
        objective=settings.operators.get("evaluate", PROFIT),
        noisy=record.get("noisy", False),
        accounts={name: Account(**account) for name, account in record["accounts"].items()},
        **{name: record[name] for name in measures},
    )
    if (front := stored_front(record)) is None:
        return result
    for point in front:
        require_valid(instance, point.plan)
    return with_front(result, front)
