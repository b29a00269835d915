"""What a run with given settings would use: its operators, its parameters and its own code."""

from dataclasses import replace
from typing import Any, cast

from ssap.algorithms import ALGORITHMS
from ssap.algorithms.table import find_algorithm
from ssap.errors import InputError
from ssap.fronts.limits import as_searched
from ssap.model.instance import Instance
from ssap.operators.objectives import need_climbing, require_known
from ssap.parameters import SUPPLIED, Parameter, arguments_of, described, parameters_of
from ssap.search.binding import Bound, require_signature
from ssap.search.catalog import ENTRIES, FOR_SOME_SIZES, GROUPS, chosen_for_size, group_of
from ssap.search.groups import ALIASES, GROUP_OF
from ssap.search.objective_keys import own_objectives
from ssap.search.own_code import resolve
from ssap.search.parameter_keys import builtin_parameters, keys_of, parameter_problems
from ssap.search.settings import Settings
from ssap.search.total_keys import own_names, total_parameters

_OF_ANY_RUN = ("algorithm", "seed", "time_limit", "profit_function", "objectives", "start")
_OF_GENERATIONS = ("generations", "stall_generations", "elite", "callback")


def members_in_use(settings: Settings, instance: Instance | None = None) -> dict[str, list[str]]:
    """By group. Naming an operator in ``also`` or ``without`` outweighs naming its group.

    Without an instance, the operators for every kind of instance are listed.
    """
    family, unwanted = "paper", cast(tuple[str, ...], ())
    if settings.algorithm in ALGORITHMS:  # an own one need not be importable to be listed
        algorithm = find_algorithm(settings.algorithm)
        family, unwanted = algorithm.operators_of or "", algorithm.without
    added = {
        key.partition(".")[2]: key.partition(".")[0] for key in settings.operators if "." in key
    }

    instance, for_size = instance and as_searched(instance, settings.objectives), settings.for_size
    if for_size is None:
        for_size = chosen_for_size(instance, family, settings.also) if instance else FOR_SOME_SIZES

    def is_on(name: str) -> bool:
        entry = ENTRIES[name]
        if name in settings.without or name in added:
            return False
        if name in settings.operators:
            return True
        is_needless = {"own_rules": not settings.rules, "objectives": not settings.objectives}
        if (instance and not entry.suits(instance)) or is_needless.get(entry.only_with or ""):
            return False
        by_group = bool({family, settings.algorithm} & {*entry.default_in})
        by_group = (by_group and entry.group not in unwanted) or entry.group in settings.also
        by_group &= not entry.for_size or name in for_size
        return name in settings.also or (by_group and entry.group not in settings.without)

    members = {group: list(filter(is_on, names)) for group, names in GROUPS.items()}
    for name, group in added.items():
        if name not in settings.without:
            members[group].append(name)
    if not members["improvement"] and "assess" not in settings.operators:
        members["moves"] = []
    return members


def members_at_work(settings: Settings, instance: Instance | None = None) -> dict[str, list[str]]:
    """As ``members_in_use``, less the built-in operators that the run holds but does not call."""
    own = {key.rpartition(".")[2] for key in settings.operators}
    has_own = bool(settings.rules) or "evaluate" in own or need_climbing(settings.objectives)

    def works(name: str) -> bool:
        return name in own or not ENTRIES[name].is_unused(settings, has_own_objective=has_own)

    members = members_in_use(settings, instance)
    return {group: list(filter(works, names)) for group, names in members.items()}


def describe(settings: Settings, instance: Instance | None = None) -> dict[str, Parameter]:
    """Each setting and parameter: its default, its range, and whether this run would use it.

    Own code is imported. Defaults that depend on the instance are None unless one is given.
    """
    algorithm = find_algorithm(settings.algorithm)
    members = members_at_work(settings, instance)
    for group, alias in ALIASES.items():
        if alias in settings.operators:
            members[group] = [alias]
    filled = algorithm.completed(instance, settings) if instance else settings
    if filled.selection is not None and "select" not in settings.operators:
        members["selection"] = [name for name in members["selection"] if name == filled.selection]
    used = {"evaluate"} | {name for names in members.values() for name in names}
    used = used if algorithm.operators_of else set()

    keys = {
        key: replace(one, used=key in algorithm.parameters or key.partition(".")[0] in used)
        for key, one in _parameters(settings).items()
    }
    followed = {one.default_from: False for one in keys.values()}
    followed |= {one.default_from: True for one in keys.values() if one.used}
    unset = Settings(algorithm=settings.algorithm)
    defaults = (algorithm.completed(instance, unset) if instance else unset).flat()
    plain = {}
    for key, field in Settings.model_fields.items():
        extra: Any = field.json_schema_extra or {}
        is_used = bool(algorithm.stages if key in _OF_GENERATIONS else algorithm.operators_of)
        if group := extra.get("serves"):
            is_used &= bool(members[group]) and not (key == "selection" and "select" in used)
        plain[key] = replace(
            described(field.rebuild_annotation(), defaults.get(key)),
            used=key in _OF_ANY_RUN or (is_used and followed.get(key, True)),
        )
    plain["selection"] = replace(plain["selection"], choices=GROUPS["selection"])
    del plain["parameters"]
    plain |= total_parameters(instance) if instance else {}
    return plain | {
        key: replace(one, default=defaults[one.default_from]) if one.default_from else one
        for key, one in keys.items()
    }


def _parameters(settings: Settings) -> dict[str, Parameter]:
    """By dotted key: those of the built-in operators and algorithms, and of the own ones."""
    keys = builtin_parameters() | dict(find_algorithm(settings.algorithm).parameters)
    for key, reference in settings.operators.items():
        name = key.rpartition(".")[2]
        keys = {other: one for other, one in keys.items() if not other.startswith(f"{name}.")}
        keys |= keys_of(name, parameters_of(resolve(reference)), group_of(key))
    return keys


def check_objectives(settings: Settings, instance: Instance) -> None:
    """Raise InputError if an objective is no total of the instance, nor anything else."""
    if settings.objectives and "evaluate" not in settings.operators:
        require_known(instance, [name for name in settings.objectives if ":" not in name])


def check_own_code(settings: Settings) -> None:
    """Raise InputError if own code cannot be imported or called, or if the run would ignore it."""
    algorithm = find_algorithm(settings.algorithm)
    if algorithm.check:
        algorithm.check(settings)
    if settings.objectives and settings.final_evaluations:
        cause = "it gives one plan a mean fitness, and a front has many plans"
        raise InputError("settings", f"final_evaluations does not go with objectives: {cause}")
    if not settings.own_code():
        return
    if settings.callback and not algorithm.stages:
        cause = f"'{settings.algorithm}' has no generations after which to call it"
        raise InputError("settings", f"callback {settings.callback} would be ignored: {cause}")
    own = own_names(settings.flat())
    if problems := parameter_problems(settings.parameters, _parameters(settings), own):
        raise InputError("settings", *problems)

    for key, reference in settings.operators.items():
        function, group = resolve(reference), group_of(key)
        supplied = dict.fromkeys(name for name in SUPPLIED if name in arguments_of(function))
        name = key.rpartition(".")[2]
        bound = Bound(name, function, supplied=supplied, parameters=parameters_of(function))
        bound.follow(settings.flat())
        require_signature(name, bound, GROUP_OF[group].arguments if group else ["individual"])
        if group and "." in key and ALIASES[group] in settings.operators:
            cause = f"'{ALIASES[group]}' replaces its whole group"
            raise InputError("settings", f"the own operator '{name}' would be ignored: {cause}")
    for reference in *settings.rules, *own_objectives(settings.objectives, settings.operators):
        require_signature(reference, resolve(reference), ["instance", "plan"])
    if settings.callback:
        require_signature(settings.callback, resolve(settings.callback), ["run"])
    if settings.profit_function:
        function = resolve(settings.profit_function)
        require_signature(settings.profit_function, function, ["product", "display"])
