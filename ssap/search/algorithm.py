"""The one way in which every algorithm is described and called."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssap.clock import Clock
from ssap.fronts.limits import as_searched
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.parameters import Parameter
from ssap.search.breeder import Stage
from ssap.search.catalog import chosen_for_size
from ssap.search.evolution import Callback
from ssap.search.result import Result
from ssap.search.settings import Settings
from ssap.search.toolbox import Toolbox


@dataclass(frozen=True)
class Request:
    """What an algorithm is asked to do."""

    problem: Problem
    settings: Settings  # with every default filled in
    clock: Clock
    toolbox: Toolbox | None  # None for an algorithm that uses no operators
    start: Plan | None
    callback: Callback | None
    checkpoint: Path | None


@dataclass(frozen=True)
class Algorithm:
    summary: str
    run: Callable[[Request], Result]
    # The values of the settings that a user leaves open.
    defaults: Callable[[Settings, Instance], Mapping[str, Any]] | None = None
    # It gets the operators that are declared `default_in` this name; None if it uses none.
    operators_of: str | None = None
    without: tuple[str, ...] = ()  # groups of those, which it uses only if `also` names them
    stages: tuple[Stage, ...] = ()  # of one generation, for a genetic algorithm
    parameters: Mapping[str, Parameter] = field(default_factory=dict)  # by dotted key
    # Raises InputError for settings that it cannot follow, before any run.
    check: Callable[[Settings], None] | None = None

    def completed(self, instance: Instance, settings: Settings) -> Settings:
        """The settings with every default filled in."""
        instance = as_searched(instance, settings.objectives)
        defaults = self.defaults(settings, instance) if self.defaults else {}
        given = settings.flat()
        filled = {key: value for key, value in defaults.items() if given.get(key) is None}
        if parameters := {key: filled.pop(key) for key in list(filled) if "." in key}:
            filled["parameters"] = settings.parameters | parameters
        if self.stages and settings.elite is None:
            filled["elite"] = filled.get("population_size", settings.population_size)
        if self.operators_of and settings.for_size is None:
            filled["for_size"] = chosen_for_size(instance, self.operators_of, settings.also)
        return settings.model_copy(update=filled)
