"""The side of a toolbox that a run works with: whom to call for a group, and with which settings.

A ``Toolbox`` shows only what users need. All of ssap's own code asks its workshop instead.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ssap.errors import InputError
from ssap.model.table import Floats
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.objectives import need_climbing
from ssap.parameters import Parameter
from ssap.search.binding import Bound
from ssap.search.catalog import ENTRIES, group_of
from ssap.search.groups import ALIASES, GROUP_OF
from ssap.search.own_operators import Guarded
from ssap.search.parameter_keys import builtin_parameters, keys_of, parameter_problems
from ssap.search.settings import Settings, flattened, overridden
from ssap.search.total_keys import is_total_key, own_names
from ssap.search.validation import Validator
from ssap.search.work import Work

# These decide what a toolbox holds, so they cannot change once it is made.
_FIXED = (
    *("algorithm", "also", "without", "for_size", "operators"),
    *("profit_function", "rules", "objectives"),
)


class Member(NamedTuple):
    """One operator of a group, or the group's alias."""

    name: str
    function: Callable[..., Any]
    is_own: bool = False  # it is a user's, or has a user's decorator
    stacked: Callable[..., Any] | None = None  # the same operator for a stack of genes
    evaluates: bool = False  # it asks for the run's fitness


class Lineup(NamedTuple):
    """A group as it stands. Any change of the toolbox makes a new one."""

    members: list[Member]
    edges: Floats  # the running sum of the members' weights
    alias: Member | None  # None if the group is switched off
    has_own: bool  # among the members and the alias
    cache: dict[Any, Any]  # what a stage derives from all this

    @property
    def called(self) -> list[Member]:
        """Whom a run calls: the members, unless a user's alias stands in front of them."""
        return [] if self.alias is None else [self.alias] if self.alias.is_own else self.members


class Workshop:
    def __init__(
        self,
        toolbox: Any,
        context: Context,
        settings: Settings,
        complete: Callable[[Settings], Settings],
    ) -> None:
        self.toolbox = toolbox  # its attributes are the registered functions, as in DEAP
        self.context = context
        self.work = Work()
        self.validator = Validator(context)
        self.complete = complete
        self.given = settings  # as the user gave them
        self.settings = complete(settings)
        self.stages: tuple[Callable[..., Any], ...] = ()
        self.groups: dict[str, list[str]] = {group: [] for group in ALIASES}
        self.builtins: dict[str, Callable[..., Any]] = {}
        self.bound: dict[str, Bound] = {}  # the operators that follow the settings
        self.replaced: set[str] = set()
        # Own operators that settings name as `mate` or `mutate`, behind the built-in alias.
        self.behind_alias: dict[str, Callable[..., Any]] = {}
        self.own_evaluate: Callable[..., Any] | None = None
        self._lineups: dict[str, Lineup] = {}

    def install(self, operator: Bound) -> None:
        """Register a built-in operator or alias."""
        name = operator.__name__
        if (group := group_of(name)) or name == "evaluate":
            operator.validator = self.validator
            operator.takes = GROUP_OF[group].arguments if group else ("individual",)
        registered = self.builtins[name] = partial(operator)
        vars(registered).update(__name__=name, __doc__=operator.__doc__)
        vars(self.toolbox)[name] = registered
        if operator.parameters:
            self.bound[name] = operator

    def move_to(self, group: str, name: str) -> None:
        for names in self.groups.values():
            if name in names and names is not self.groups[group]:
                names.remove(name)
        if name not in self.groups[group]:
            self.groups[group].append(name)

    def note_change(self, name: str = "") -> None:
        """Drop what was worked out from the registered functions and the settings."""
        self._lineups = {}
        vars(self).pop("has_own_code", None)
        if name == "evaluate":
            registered = getattr(self.toolbox, name, None)
            self.own_evaluate = None if registered is self.builtins.get(name) else registered

    def lineup(self, group: str) -> Lineup:
        if group not in self._lineups:
            self._lineups[group] = self._line_up(group)
        return self._lineups[group]

    def uses(self, group: str) -> bool:
        return self.lineup(group).alias is not None

    def is_unused(self, name: str) -> bool:
        """Whether a built-in operator is registered, but has no part in a run as things stand."""
        if name not in ENTRIES or name not in self.builtins:
            return False
        if ENTRIES[name].only_with == "name" and name in self.replaced:
            return False
        has_own = bool(self.context.rules) or self.has_own_fitness
        return ENTRIES[name].is_unused(self.settings, has_own_objective=has_own)

    def builtin(self, name: str) -> Member:
        """A built-in operator or alias with today's parameters, whatever has taken its place."""
        operator, entry = self.builtins[name].func, ENTRIES.get(name)  # type: ignore[attr-defined]
        if entry is None:
            return Member(name, operator.direct())
        stacked = entry.stacked and operator.direct(entry.stacked)
        return Member(name, operator.direct(), False, stacked, entry.only_with == "own_objective")

    @property
    def has_own_fitness(self) -> bool:
        """Whether the built-in local searches, which climb the profit, may lead away from it."""
        return self.own_evaluate is not None or need_climbing(self.settings.objectives)

    @property
    def has_own_objective(self) -> bool:
        return bool(self.context.rules or self.context.objectives) or self.own_evaluate is not None

    @cached_property
    def has_own_code(self) -> bool:
        objectives = self.context.objectives
        return bool(self.context.rules or (objectives and objectives.functions) or self.own_names())

    def own_names(self) -> list[str]:
        """All that a user has registered or decorated."""
        builtins, behind = self.builtins, self.behind_alias
        changed = [
            name
            for name, one in vars(self.toolbox).items()
            if one is not builtins.get(name) or name in behind
        ]
        names = [name for name in changed if name[0] != "_" and name != "map"]
        return [name for name in names if not self.toolbox.is_builtin(name) or name in behind]

    def change(self, changes: Mapping[str, Any], given: Settings | None = None) -> None:
        """Check changes to the settings, and adopt them."""
        own = self.own_names()
        changed = overridden(given or self.given, changes, own)
        old, new = self.given.flat(), changed.flat()
        if new["for_size"] == self.settings.for_size:  # as it was filled in
            old["for_size"] = new["for_size"]
        for key in *_FIXED, *(key for key in new if is_total_key(key, {*own, *own_names(new)})):
            if key in flattened(changes) and new[key] != old.get(key):
                raise InputError(
                    "settings", f"{key} is fixed in a toolbox; give it to make_toolbox"
                )
        self._check_parameters(changed, own)
        self.adopt(changed)

    def adopt(self, given: Settings) -> None:
        self.given, self.settings = given, self.complete(given)
        named = (ENTRIES[name] for name in given.also if name in ENTRIES)
        flat = {f"{one.name}.{key}": value for one in named for key, value in one.if_named.items()}
        flat |= self.settings.flat()
        for operator in self.bound.values():
            operator.follow(flat)
        self.note_change()

    @contextmanager
    def borrowed(self, map: Callable[..., Any] | None) -> Iterator[None]:
        """Run with another map, and leave the map and the settings as they were."""
        given, own_map = self.given, self.toolbox.map
        self.toolbox.map = map or own_map
        try:
            yield
        finally:
            self.toolbox.map = own_map
            if self.given is not given:
                self.adopt(given)

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Undo what is registered meanwhile."""
        before = [(vars(one), dict(vars(one))) for one in (self, self.toolbox)]
        try:
            yield
        finally:
            for attributes, old in before:
                attributes.clear()
                attributes.update(old)
            self.note_change()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lineups": {}}

    def _line_up(self, group: str) -> Lineup:
        members, weights = [], []
        for name in self.groups[group]:
            entry = ENTRIES.get(name)
            weight = entry.weight if entry else 1
            if GROUP_OF[group].drawn:
                weight = self.settings.parameters.get(f"{name}.weight", weight)
            if hasattr(self.toolbox, name) and weight > 0 and not self.is_unused(name):
                members.append(self._member(name, group, self.behind_alias.get(name)))
                weights.append(weight)
        alias = ALIASES[group]
        is_on = hasattr(self.toolbox, alias) and (members or alias in self.replaced)
        whole = self._member(alias, group) if is_on else None
        has_own = any(one and one.is_own for one in (*members, whole))
        return Lineup(members, np.cumsum(weights, dtype=float), whole, has_own, {})

    def _member(self, name: str, group: str, own: Callable[..., Any] | None = None) -> Member:
        toolbox = self.toolbox
        if own is None and toolbox.is_builtin(name):
            return self.builtin(name)
        own = own or getattr(toolbox, name)
        clone = Individual.clone if toolbox.is_builtin("clone") else toolbox.clone
        guarded = Guarded(name, group, own, clone, toolbox.encode, self.validator)
        return Member(name, guarded, is_own=True)

    def _check_parameters(self, settings: Settings, own: list[str]) -> None:
        known: dict[str, Parameter] = dict(builtin_parameters())
        groups = {name: group for group, names in self.groups.items() for name in names}
        for name in own:
            parameters = self.bound[name].parameters if name in self.bound else {}
            known = {key: one for key, one in known.items() if not key.startswith(f"{name}.")}
            known |= keys_of(name, parameters, groups.get(name))
        values = {k: v for k, v in settings.parameters.items() if k.partition(".")[0] in own}
        if problems := parameter_problems(values, known, own):
            raise InputError("settings", *problems)
