"""A DEAP toolbox that knows which of its operators form a group."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from deap import base

from ssap.errors import InputError, suggestion
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.readable import require_readable
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate, individual_of, plan_of
from ssap.operators.individual import Individual
from ssap.parameters import arguments_of, parameters_of
from ssap.search.binding import Bound
from ssap.search.catalog import own_key_problem
from ssap.search.groups import ALIASES
from ssap.search.moving import Moving
from ssap.search.scoring import suit_fitness
from ssap.search.settings import Settings
from ssap.search.workshop import Workshop


class Toolbox(Moving, base.Toolbox):  # type: ignore[misc]
    """Each operator under its name, and each group under its DEAP alias, such as ``mutate``.

    A run calls only what is registered here. Registering an operator's name replaces it,
    registering an alias replaces its whole group, and unregistering either switches it off.
    ``make_toolbox`` makes one.
    """

    def __init__(
        self, context: Context, settings: Settings, complete: Callable[[Settings], Settings]
    ) -> None:
        self._context = context
        self._shop = Workshop(self, context, settings, complete)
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
        return self._shop.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        old, new = self._shop.settings.flat(), settings.flat()
        kept = {key: value for key, value in self._shop.given.parameters.items() if key in new}
        changes = {key: value for key, value in new.items() if key not in old or old[key] != value}
        self._shop.change(changes, self._shop.given.model_copy(update={"parameters": kept}))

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
            alias in g for g in self._shop.groups.values()
        ):
            offered["toolbox"] = self  # other functions, such as DEAP's loops, are passed theirs
        supplied = {name: one for name, one in offered.items() if name in takes}
        parameters = {
            name: replace(parameter, default=kwargs.pop(name, parameter.default))
            for name, parameter in parameters_of(function).items()
        }
        if supplied or parameters:
            function = Bound(alias, function, supplied=supplied, parameters=parameters)
            function.follow(self._shop.settings.flat())
            self._shop.bound[alias] = function
        self._shop.replaced.add(alias)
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
        self._shop.move_to(group, name)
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
        names = [name for name in self._shop.groups[group] if hasattr(self, name)]
        return [name for name in names if not self._shop.is_unused(name)]

    def is_builtin(self, name: str) -> bool:
        """Return whether the name is registered, and has been neither replaced nor decorated.

        Parameters
        ----------
        name
            An operator or an alias, such as ``"triads"`` or ``"evaluate"``.
        """
        if name == "evaluate" and hasattr(self, name):  # a run puts its counter in front of it
            return self._shop.own_evaluate is None
        return (
            name in self._shop.builtins and getattr(self, name, None) is self._shop.builtins[name]
        )

    def plan(self, individual: Individual) -> Plan:
        """Return the plan that an individual stands for.

        Parameters
        ----------
        individual
            It need not be valid; ``ssap.check`` tells whether its plan is.
        """
        self._shop.validator.require_arguments("plan", {"individual": individual})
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
        self._shop.validator.require_arguments("profit", {"individual": individual})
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
        individual = individual_of(self._context, plan)
        suit_fitness(self._context, individual)
        return individual

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if not name.startswith("_"):
            self._shop.note_change(name)

    def __delattr__(self, name: str) -> None:
        super().__delattr__(name)
        self._shop.note_change(name)

    def __getstate__(self) -> dict[str, Any]:
        # The map may hold sockets, and is of no use in another process.
        return {**vars(self), "map": map}


def workshop_of(toolbox: Toolbox) -> Workshop:
    """Return the side of a toolbox that ssap's own code works with."""
    return toolbox._shop
