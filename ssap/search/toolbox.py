"""A DEAP toolbox that knows which of its operators form a group."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from deap import base

from ssap.clock import Clock
from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.rules import require_readable
from ssap.operators.chromosome import Individual, from_plan, to_plan
from ssap.operators.context import Context
from ssap.search.catalog import ALIASES, ENTRIES, own_key_problem
from ssap.search.defaults import completed
from ssap.search.settings import Settings


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """Each operator under its name, and each group under its DEAP alias, such as ``mutate``.

    A run calls only what is registered here. Registering an operator's name replaces it,
    registering an alias replaces its whole group, and unregistering either switches it off.
    """

    def __init__(self, context: Context, settings: Settings) -> None:
        self._context = context
        self._groups: dict[str, list[str]] = {group: [] for group in ALIASES}
        self._builtins: dict[str, Callable[..., Any]] = {}
        self._given = settings  # as the user gave them
        self.settings = completed(settings, len(context.problem.instance.products))
        super().__init__()

    @property
    def instance(self) -> Instance:
        return self._context.problem.instance

    @property
    def rng(self) -> np.random.Generator:
        """The generator from which operators must draw for a run to be repeatable."""
        return self._context.rng

    def register(self, alias: str, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        """As in DEAP. Parameters named ``rng`` or ``instance`` are bound to this toolbox's."""
        try:
            parameters = list(inspect.signature(function).parameters)[len(args) :]
        except ValueError:  # some built-in functions have no signature
            parameters = []
        offered: dict[str, Any] = {
            name: getattr(self, name) for name in ("rng", "instance") if name in parameters
        }
        super().register(alias, function, *args, **(offered | kwargs))

    def register_in(
        self, group: str, name: str, function: Callable[..., Any], *args: Any, **kwargs: Any
    ) -> None:
        """Add an operator to a group, beside those that it has."""
        if problem := own_key_problem(f"{group}.{name}"):
            raise InputError("register_in", problem)
        self.register(name, function, *args, **kwargs)
        if name not in self._groups[group]:
            self._groups[group].append(name)

    def members(self, group: str) -> list[str]:
        """The registered names that a run calls for a group."""
        alias = ALIASES[group]
        if not self.is_builtin(alias):
            return [alias] if hasattr(self, alias) else []
        return [name for name in self._groups[group] if hasattr(self, name)]

    def is_builtin(self, name: str) -> bool:
        """Whether the name is registered, and has been neither replaced nor decorated."""
        return name in self._builtins and getattr(self, name, None) is self._builtins[name]

    def plan(self, individual: Individual) -> Plan:
        """The plan that an individual spells. ``ssap.check`` tells whether it is valid."""
        return to_plan(self.instance, individual)

    def encode(self, plan: Plan) -> Individual:
        require_readable(self.instance, plan, "plan")
        return from_plan(self.instance, plan)

    @contextmanager
    def _borrowed(self, settings: Settings, map: Callable[..., Any] | None) -> Iterator[None]:
        """Run with other settings or another map, and leave the toolbox as it was."""
        own = self.settings, self.map
        self.settings = completed(settings, len(self.instance.products))
        self.map: Callable[..., Any] = map or self.map
        try:
            yield
        finally:
            self.settings, self.map = own
            self._context.clock = Clock()

    def __getstate__(self) -> dict[str, Any]:
        # Workers have no use for the map, which may hold sockets.
        return {**vars(self), "map": map}


def install(toolbox: Toolbox, name: str, function: Callable[..., Any], *args: Any) -> None:
    """Register a built-in operator."""
    base.Toolbox.register(toolbox, name, function, *args)
    toolbox._builtins[name] = getattr(toolbox, name)


def draw(names: list[str], rng: np.random.Generator) -> str:
    """One of a group's members, by their weights."""
    weights = [ENTRIES[name].weight if name in ENTRIES else 1 for name in names]
    point = rng.random() * sum(weights)
    for name, weight in zip(names, weights, strict=True):
        if (point := point - weight) < 0:
            return name
    return names[-1]
