"""How the settings of [base], a variant and a point of the grid or space become those of a run."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from ssap.search.catalog import ENTRIES
from ssap.search.description import members_in_use
from ssap.search.objective_keys import own_objectives
from ssap.search.settings import parse_settings
from ssap.study.experiment.objective import directions_of

# Later layers add to these settings; they replace any other.
ADDITIVE = ("without", "also", "operators")
SWITCH = ".on"  # `triads.on = false` stands for `without = ["triads"]`, and true for `also`


def combine(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that the layers give together, with switches spelt out."""
    settings: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            if key.startswith("operators."):
                key, value = "operators", {key.removeprefix("operators."): value}
            if key == "operators":
                value = {**settings.get(key, {}), **value}
            elif key in ADDITIVE:
                value = list(dict.fromkeys([*settings.get(key, ()), *value]))
            settings[key] = value
    for key in [key for key in settings if key.endswith(SWITCH)]:
        name, on = key.removesuffix(SWITCH), settings.pop(key)
        for listing in {"without", "also"} & settings.keys():
            if on == (listing == "without"):
                settings[listing] = [other for other in settings[listing] if other != name]
        # Naming a group under `also` would add the members that the algorithm leaves out.
        if not on or name not in _groups_in_use(str(settings.get("algorithm", ""))):
            listing = "also" if on else "without"
            settings[listing] = list(dict.fromkeys([*settings.get(listing, ()), name]))
    return settings


@cache
def _groups_in_use(algorithm: str) -> set[str]:
    chosen = {"algorithm": "paper" if ":" in algorithm else algorithm} if algorithm else {}
    members = members_in_use(parse_settings(chosen, "experiment"))
    return {group for group, names in members.items() if names}


def own_code(settings: Mapping[str, Any]) -> list[str]:
    """Return every "module:function" in settings that need not be valid."""
    names = [settings.get(key) for key in ("algorithm", "callback", "profit_function")]
    names += [*settings.get("rules", ()), *settings.get("operators", {}).values()]
    names += own_objectives(dict(directions_of(settings)), settings.get("operators", {}))
    return [name for name in names if name and ":" in name]


def own_owners(settings: Mapping[str, Any]) -> set[str]:
    """Return the names under which the own code of these settings has its parameters."""
    names = [*own_code(settings), *settings.get("operators", {})]
    return {name.replace(":", ".").rpartition(".")[2] for name in names} - ENTRIES.keys()


def with_owners(settings: dict[str, Any], owners: Collection[str]) -> dict[str, Any]:
    """Drop the parameters of those ``owners`` that these settings lack.

    So `hill_climb.patience` may stand in a grid although only one variant runs `hill_climb`.
    """
    absent = set(owners) - own_owners(settings) if owners else ()
    return {k: v for k, v in settings.items() if "." not in k or k.partition(".")[0] not in absent}
