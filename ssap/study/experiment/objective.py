"""What a run optimises, and how much effort it is allowed. Both follow from its settings."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from ssap.search.objective_keys import Directions
from ssap.search.settings import flattened
from ssap.search.total_keys import total_overrides

PROFIT, HYPERVOLUME = "profit", "hypervolume"
_DIRECTIONS: TypeAdapter[Directions] = TypeAdapter(Directions)


class Objective(NamedTuple):
    """The problem that a run solves. Only runs with equal objectives can be ranked together."""

    evaluate: str | None = None  # an own fitness function, as module:function
    profit_function: str | None = None
    rules: tuple[str, ...] = ()
    parameters: tuple[tuple[str, Any], ...] = ()  # the dotted settings of those functions
    totals: tuple[tuple[str, Any], ...] = ()  # the settings that override the instance's totals
    objectives: tuple[tuple[str, str], ...] = ()  # several, each with "max" or "min"

    def __str__(self) -> str:
        text = f"fitness {self.evaluate}" if self.evaluate else PROFIT
        if self.objectives:
            aims = " and ".join(f"{direction} {name}" for name, direction in self.objectives)
            text = f"{HYPERVOLUME} of {aims}" + (f" from {self.evaluate}" if self.evaluate else "")
        if self.profit_function:
            text += f"{'' if text == PROFIT else ' with profit'} by {self.profit_function}"
        if self.totals:
            text += f" with {assignments(self.totals)}"
        if self.rules:
            text += f" subject to {' and '.join(self.rules)}"
        if self.parameters:
            text += f" ({assignments(self.parameters)})"
        return text

    def settings(self) -> dict[str, Any]:
        """Return the settings that give a run this objective."""
        own = {
            "operators": self.evaluate and {"evaluate": self.evaluate},
            "profit_function": self.profit_function,
            "rules": self.rules,
        }
        return {key: value for key, value in own.items() if value} | dict(
            self.parameters + self.totals
        )


def assignments(pairs: Iterable[tuple[str, Any]]) -> str:
    """Write settings as in "load.max=80, holding.cost=0"."""
    return ", ".join(f"{key}={value}" for key, value in pairs)


def objective_of(settings: Mapping[str, Any]) -> Objective:
    """Return the objective of a run with these settings, which need not be valid any more."""
    flat = dict(_dotted(settings))
    evaluate, profit_function = flat.get("operators.evaluate"), flat.get("profit_function")
    rules = flat.get("rules") or ()
    if isinstance(rules, str):
        rules = [name.strip() for name in rules.split(",") if name.strip()]
    directions = directions_of(settings)
    functions = filter(None, [evaluate, profit_function, *rules])
    owners = {"evaluate", *(name.replace(":", ".").rpartition(".")[2] for name in functions)}
    overrides = total_overrides(flattened(settings))
    totals = tuple((key, _comparable(overrides[key])) for key in sorted(overrides))
    parameters = [
        (key, _comparable(flat[key]))
        for key in sorted(flat)
        if key.partition(".")[0] in owners and "." in key and key not in overrides
    ]
    rules = tuple(sorted(set(rules)))
    return Objective(evaluate, profit_function, rules, tuple(parameters), totals, directions)


def directions_of(settings: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    """Return the setting ``objectives`` in pairs, in whichever form it was written."""
    if not any(key.startswith("objectives") for key in settings):
        return ()
    with suppress(ValidationError):
        given = _DIRECTIONS.validate_python(flattened(settings).get("objectives"))
        return tuple((given or {}).items())
    return ()


def varied_totals(configurations: Iterable[Mapping[str, Any]]) -> list[str]:
    """List the keys of totals on which the settings of these configurations do not agree."""
    given = [set(objective_of(settings).totals) for settings in configurations]
    return sorted({key for key, _ in set.union(*given) - set.intersection(*given)})


def budget_of(settings: Mapping[str, Any]) -> str:
    """Return the limits of a run in words, such as "400 evaluations or 2 seconds"."""
    units = {"evaluations": "evaluation", "generations": "generation", "time_limit": "second"}
    limits = [
        f"{settings[key]:,.12g} {unit}{'' if settings[key] == 1 else 's'}"
        for key, unit in units.items()
        if settings.get(key) is not None
    ]
    text = " or ".join(limits) or "the default limits"
    return f"{text} from the plan {settings['start']}" if settings.get("start") else text


def _dotted(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, "" if key == "parameters" else f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _comparable(value: Any) -> Any:
    """Make a value hashable, and let 2.0 read as 2."""
    if isinstance(value, list):
        return tuple(map(_comparable, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
