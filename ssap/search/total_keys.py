"""The settings ``NAME.min``, ``NAME.max`` and ``NAME.cost``, which override a total."""

from collections.abc import Collection, Mapping
from typing import Any

from pydantic import ValidationError

from ssap.algorithms import ALGORITHMS
from ssap.errors import InputError, brief, cause, suggestion
from ssap.model.current import CHANGES, NEEDS_CURRENT
from ssap.model.instance import Instance
from ssap.model.total_checks import TotalChecks
from ssap.model.totals import SETTABLE, Total, is_number
from ssap.parameters import Parameter
from ssap.search.own_code import function_name

NO_LIMIT = "none"  # since TOML has no null


def own_names(settings: Mapping[str, Any]) -> set[str]:
    """The names under which the own operators and algorithm of flat settings have parameters."""
    names = {key.rpartition(".")[2] for key in settings.get("operators", {})}
    algorithm = settings.get("algorithm", "")
    return names | {function_name(algorithm)} if ":" in algorithm else names


def is_total_key(key: str, own: Collection[str] = ()) -> bool:
    """An own operator may have a parameter named ``max`` too."""
    name, _, field = key.rpartition(".")
    return bool(name) and field in SETTABLE and name.partition(".")[0] not in {*own, "operators"}


def total_overrides(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of some flat settings that override a total."""
    own = own_names(settings)
    return {k: v for k, v in settings.items() if is_total_key(k, own) and v is not None}


def total_parameters(instance: Instance) -> dict[str, Parameter]:
    """The keys that an instance brings, each with its own value as the default."""
    return {
        f"{total.name}.{field}": Parameter(getattr(total, field), kind=float)
        for total in instance.totals
        for field in SETTABLE
    }


def with_overrides(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """The instance that a run with these flat settings solves. Raises InputError."""
    changes: dict[str, dict[str, Any]] = {total.name: {} for total in instance.totals}
    if changes:
        _require_free_names(instance, own_names(settings))
    for key, value in total_overrides(settings).items():
        name, _, field = key.rpartition(".")
        if name not in changes:
            raise InputError("settings", f"{key} is unknown: {_no_total(name, instance)}")
        changes[name][field] = None if value == NO_LIMIT else value
    if not any(changes.values()):
        return instance
    totals = tuple(_changed(total, changes[total.name]) for total in instance.totals)
    if found := list(TotalChecks(instance.shelves, instance.products).problems(totals)):
        problems = (f"{totals[index].name}.{field} {why}" for _, index, field, why in found)
        raise InputError("settings", *problems)
    return instance.model_copy(update={"totals": totals})


def _changed(total: Total, changes: dict[str, Any]) -> Total:
    try:
        return Total.model_validate(total.model_dump(exclude_unset=True) | changes)
    except ValidationError as failure:
        error = failure.errors()[0]
        problem = f"{total.name}.{error['loc'][0]} {cause(error, ())}"
        if error["loc"][0] != "cost" and is_number(error["input"]):
            problem += f"; '{NO_LIMIT}' lifts a limit"
        raise InputError("settings", problem) from None


def _no_total(name: str, instance: Instance) -> str:
    if name == CHANGES.name:
        return f"the total 'changes' {NEEDS_CURRENT}"
    names = [total.name for total in instance.totals]
    listed = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
    hint = suggestion(name, names) or (f"; it has {listed}" if names else "")
    return f"{brief(name)} is no total of {instance.name}{hint}"


def _require_free_names(instance: Instance, own: Collection[str]) -> None:
    from ssap.search.catalog import ENTRIES

    for index, total in enumerate(instance.totals):
        if (first := total.name.partition(".")[0]) in (*ENTRIES, *ALGORITHMS, *own):
            clash = f"name clashes with '{first}', which is an operator or algorithm"
            problem = f"totals[{index}] ({total.name}): {clash}; choose another"
            raise InputError(instance.name, problem)
