"""A DEAP toolbox that knows which of its operators form a group."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from deap import base

from ssap.errors import InputError, suggestion
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.rules import require_readable
from ssap.model.table import Floats
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate, individual_of, plan_of
from ssap.operators.individual import Individual
from ssap.parameters import Parameter, arguments_of, parameters_of
from ssap.search.binding import Bound
from ssap.search.catalog import ENTRIES, group_of, own_key_problem
from ssap.search.groups import ALIASES, GROUP_OF
from ssap.search.own_operators import Guarded
from ssap.search.parameter_keys import builtin_parameters, keys_of, parameter_problems
from ssap.search.settings import Settings, flattened, overridden
from ssap.search.total_keys import is_total_key, own_names
from ssap.search.validation import Validator
from ssap.search.work import Work

# These decide what a toolbox holds, so they cannot change once it is made.
_FIXED = ("algorithm", "also", "without", "operators", "profit_function", "rules")


class Member(NamedTuple):
    """One operator of a group."""

    name: str
    function: Callable[..., Any]
    evaluates: bool = False  # it asks for the run's fitness


class Lineup(NamedTuple):
    """How a run calls one group."""

    members: list[Member]
    edges: Floats  # the running sum of the members' weights
    alias: Member | None  # None if the group is switched off
    wrapped: bool  # the alias is a user's, or has a user's decorator
    cache: dict[Any, Any]  # what a stage derives from all this; any change of the toolbox drops it


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """Each operator under its name, and each group under its DEAP alias, such as ``mutate``.

    A run calls only what is registered here. Registering an operator's name replaces it,
    registering an alias replaces its whole group, and unregistering either switches it off.
    ``make_toolbox`` makes one.
    """

    def __init__(
        self, context: Context, settings: Settings, complete: Callable[[Settings], Settings]
    ) -> None:
        self._context = context
        self._work = Work()
        self._complete = complete
        self._given = settings  # as the user gave them
        self._settings = complete(settings)
        self._stages: tuple[Callable[..., Any], ...] = ()
        self._groups: dict[str, list[str]] = {group: [] for group in ALIASES}
        self._builtins: dict[str, Callable[..., Any]] = {}
        self._bound: dict[str, Bound] = {}
        self._replaced: set[str] = set()
        # Own operators that settings name as `mate` or `mutate`, behind the built-in alias.
        self._behind_alias: dict[str, Callable[..., Any]] = {}
        self._lineups: dict[str, Lineup] = {}
        self._own_evaluate: Callable[..., Any] | None = None
        self.map: Callable[..., Any] = partial(map)

    @property
    def instance(self) -> Instance:
        """The instance that the operators work on."""
        return self._context.problem.instance

    @property
    def rng(self) -> np.random.Generator:
        """The generator from which the built-in operators draw, and which ``rng`` gets."""
        return self._context.rng

    @property
    def settings(self) -> Settings:
        """The settings with every default filled in. Assign a changed copy to change them."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        old, new = self._settings.flat(), settings.flat()
        kept = {key: value for key, value in self._given.parameters.items() if key in new}
        changes = {key: value for key, value in new.items() if key not in old or old[key] != value}
        self._change(changes, self._given.model_copy(update={"parameters": kept}))

    def register(self, alias: str, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        """Register a function under a name, as in DEAP.

        Its parameters named ``rng``, ``instance`` and ``run`` are filled in, and so is an
        operator's ``toolbox``. Each keyword-only one becomes the setting ``ALIAS.PARAMETER``.

        Parameters
        ----------
        alias
            The name of an operator or group to replace, ``"evaluate"``, or a name of your own.
        function
            The operator.
        *args, **kwargs
            Arguments that it gets in every call. A setting outweighs a keyword given here.
        """
        takes = list(arguments_of(function))[len(args) :]
        offered = {"rng": self.rng, "instance": self.instance, "run": self._context.run}
        if alias in (*ALIASES.values(), "evaluate") or any(
            alias in g for g in self._groups.values()
        ):
            offered["toolbox"] = self  # other functions, such as DEAP's loops, are passed theirs
        supplied = {name: one for name, one in offered.items() if name in takes}
        parameters = {
            name: replace(parameter, default=kwargs.pop(name, parameter.default))
            for name, parameter in parameters_of(function).items()
        }
        if supplied or parameters:
            function = Bound(alias, function, supplied=supplied, parameters=parameters)
            function.follow(self._settings.flat())
            self._bound[alias] = function
        self._replaced.add(alias)
        super().register(alias, function, *args, **kwargs)

    def register_in(
        self, group: str, name: str, function: Callable[..., Any], *args: Any, **kwargs: Any
    ) -> None:
        """Add an operator to a group, beside those that it has.

        Parameters
        ----------
        group
            Such as ``"mutation"``.
        name
            A new name, under which the operator gets its account and its settings.
        function, *args, **kwargs
            As for ``register``.

        Raises
        ------
        InputError
            If there is no such group, or the name is taken.
        """
        if problem := own_key_problem(f"{group}.{name}"):
            raise InputError("register_in", problem)
        if self.is_builtin(name):
            raise InputError("register_in", f"'{name}' cannot name a new operator: it is taken")
        self._move_to(group, name)
        self.register(name, function, *args, **kwargs)

    def decorate(self, alias: str, *decorators: Callable[..., Any]) -> None:
        """Wrap what is registered under a name, as in DEAP.

        Parameters
        ----------
        alias
            The name of an operator or group, or ``"evaluate"``.
        *decorators
            Applied in order. Each sees the documented arguments of the operator's group.
        """
        registered = getattr(self, alias)
        function = registered.func
        for decorator in decorators:
            function = decorator(function)
        super().register(alias, function, *registered.args, **registered.keywords)

    def members(self, group: str) -> list[str]:
        """Return the registered names that a run calls for a group.

        Parameters
        ----------
        group
            Such as ``"mutation"``.

        Raises
        ------
        InputError
            If there is no such group.
        """
        if group not in ALIASES:
            raise InputError("members", f"'{group}' is no group{suggestion(group, ALIASES)}")
        if not self.is_builtin(alias := ALIASES[group]):
            return [alias] if hasattr(self, alias) else []
        return [name for name in self._groups[group] if hasattr(self, name)]

    def is_builtin(self, name: str) -> bool:
        """Return whether the name is registered, and has been neither replaced nor decorated.

        Parameters
        ----------
        name
            An operator or an alias, such as ``"triads"`` or ``"evaluate"``.
        """
        if name == "evaluate" and hasattr(self, name):  # a run puts its counter in front of it
            return self._own_evaluate is None
        return name in self._builtins and getattr(self, name, None) is self._builtins[name]

    def plan(self, individual: Individual) -> Plan:
        """Return the plan that an individual stands for.

        Parameters
        ----------
        individual
            It need not be valid; ``ssap.check`` tells whether its plan is.
        """
        self._validator.require_arguments("plan", {"individual": individual})
        return plan_of(self._context, individual)

    def profit(self, individual: Individual) -> float:
        """Return the model's profit, or minus infinity if the plan breaks a rule of the model.

        It is as quick as the built-in ``evaluate``, whatever is registered under that name, and
        counts as no evaluation.

        Parameters
        ----------
        individual
            Own rules are not asked about it.
        """
        self._validator.require_arguments("profit", {"individual": individual})
        return evaluate(self._context, individual)[0]

    def encode(self, plan: Plan) -> Individual:
        """Return the individual that stands for a plan.

        Parameters
        ----------
        plan
            A plan for the toolbox's instance.

        Raises
        ------
        InputError
            If the plan names a product or shelf that the instance lacks.
        """
        require_readable(self.instance, plan, "plan")
        return individual_of(self._context, plan)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if not name.startswith("_"):
            self._forget_derived()
        if name == "evaluate":
            self._own_evaluate = None if value is self._builtins.get(name) else value

    def __delattr__(self, name: str) -> None:
        super().__delattr__(name)
        self._forget_derived()
        if name == "evaluate":
            self._own_evaluate = None

    def __getstate__(self) -> dict[str, Any]:
        # The map may hold sockets, and is of no use in another process.
        return {**vars(self), "map": map, "_lineups": {}}

    def _forget_derived(self) -> None:
        """Drop what was worked out from the registered functions and the settings."""
        self._lineups.clear()
        self.__dict__.pop("_has_own_code", None)

    def _move_to(self, group: str, name: str) -> None:
        for names in self._groups.values():
            if name in names and names is not self._groups[group]:
                names.remove(name)
        if name not in self._groups[group]:
            self._groups[group].append(name)

    def _install(self, operator: Bound) -> None:
        """Register a built-in operator or alias."""
        name = operator.__name__
        if (group := group_of(name)) or name == "evaluate":
            operator.validator = self._validator
            operator.takes = GROUP_OF[group].arguments if group else ("individual",)
        registered = self._builtins[name] = partial(operator)
        vars(registered).update(__name__=name, __doc__=operator.__doc__)
        self.__dict__[name] = registered
        if operator.parameters:
            self._bound[name] = operator

    def _lineup(self, group: str) -> Lineup:
        if group not in self._lineups:
            self._lineups[group] = self._line_up(group)
        return self._lineups[group]

    def _line_up(self, group: str) -> Lineup:
        members, weights = [], []
        for name in self._groups[group]:
            entry = ENTRIES.get(name)
            weight = entry.weight if entry else 1
            if GROUP_OF[group].drawn:
                weight = self._settings.parameters.get(f"{name}.weight", weight)
            if hasattr(self, name) and weight > 0 and not self._is_idle(name):
                members.append(self._member(name, group, self._behind_alias.get(name)))
                weights.append(weight)
        alias = ALIASES[group]
        is_on = hasattr(self, alias) and (members or alias in self._replaced)
        whole = self._member(alias, group) if is_on else None
        edges = np.cumsum(weights, dtype=float)
        return Lineup(members, edges, whole, not self.is_builtin(alias), {})

    def _is_idle(self, name: str) -> bool:
        """Whether a built-in operator is for another kind of objective than the present one."""
        if name not in ENTRIES or name not in self._builtins:
            return False
        has_own = bool(self._context.rules) or self._own_evaluate is not None
        return ENTRIES[name].rests(self._settings.also, has_own_objective=has_own)

    def _member(self, name: str, group: str, own: Callable[..., Any] | None = None) -> Member:
        if own is None and self.is_builtin(name):
            evaluates = name in ENTRIES and ENTRIES[name].only_with == "own_objective"
            return Member(name, getattr(self, name).func.direct(), evaluates)
        own = own or getattr(self, name)
        return Member(name, Guarded(name, group, own, self.clone, self.encode, self._validator))

    @cached_property
    def _validator(self) -> Validator:
        return Validator(self._context)

    @cached_property
    def _has_own_code(self) -> bool:
        return bool(self._context.rules or self._own_names())

    def _own_names(self) -> list[str]:
        """All that a user has registered or decorated."""
        builtins, behind = self._builtins, self._behind_alias
        changed = [
            name
            for name, one in vars(self).items()
            if one is not builtins.get(name) or name in behind
        ]
        names = [name for name in changed if name[0] != "_" and name != "map"]
        return [name for name in names if not self.is_builtin(name) or name in behind]

    def _change(self, changes: Mapping[str, Any], given: Settings | None = None) -> None:
        own = self._own_names()
        changed = overridden(given or self._given, changes, own)
        old, new = self._given.flat(), changed.flat()
        for key in *_FIXED, *(key for key in new if is_total_key(key, {*own, *own_names(new)})):
            if key in flattened(changes) and new[key] != old.get(key):
                raise InputError(
                    "settings", f"{key} is fixed in a toolbox; give it to make_toolbox"
                )
        self._check_parameters(changed, own)
        self._adopt(changed)

    def _check_parameters(self, settings: Settings, own: list[str]) -> None:
        known: dict[str, Parameter] = dict(builtin_parameters())
        groups = {name: group for group, names in self._groups.items() for name in names}
        for name in own:
            parameters = self._bound[name].parameters if name in self._bound else {}
            known = {key: one for key, one in known.items() if not key.startswith(f"{name}.")}
            known |= keys_of(name, parameters, groups.get(name))
        values = {k: v for k, v in settings.parameters.items() if k.partition(".")[0] in own}
        if problems := parameter_problems(values, known, own):
            raise InputError("settings", *problems)

    def _adopt(self, given: Settings) -> None:
        self._given, self._settings = given, self._complete(given)
        flat = self._settings.flat()
        for operator in self._bound.values():
            operator.follow(flat)
        self._forget_derived()

    @contextmanager
    def _borrowed(self, map: Callable[..., Any] | None) -> Iterator[None]:
        """Run with another map, and leave the map and the settings as they were."""
        given, own_map = self._given, self.map
        self.map = map or own_map
        try:
            yield
        finally:
            self.map = own_map
            if self._given is not given:
                self._adopt(given)
