"""How a built-in operator is declared. Every list of operators derives from these declarations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

from ssap.model.instance import Instance
from ssap.parameters import Parameter, parameters_of

Function = TypeVar("Function", bound=Callable[..., Any])
Condition = Literal["own_rules", "own_objective", "model_objective", "objectives", "name"]


@dataclass(frozen=True)
class Declaration:
    """The arguments of ``operator``, with the function."""

    name: str
    function: Callable[..., Any]
    group: str
    summary: str
    default_in: tuple[str, ...]
    weight: float
    order: int
    needs: tuple[Callable[..., Any], ...]
    when: Callable[[Instance], bool] | None
    for_size: Callable[[Instance], bool] | None
    if_named: Mapping[str, Any]
    only_with: Condition | None
    stacked: Callable[..., Any] | None

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_of(self.function)

    def suits(self, instance: Instance) -> bool:
        return self.when is None or self.when(instance)

    def is_unused(self, settings: Any, *, has_own_objective: bool) -> bool:
        """Whether a run that holds it does not call it. Own rules count as an own objective."""
        if self.only_with is None or self.name in settings.also:
            return False
        if self.only_with == "name":
            owners = {key.partition(".")[0] for key in settings.parameters}
            return self.group not in settings.also and self.name not in owners
        if self.only_with == "objectives":
            return not settings.objectives
        if self.only_with == "model_objective":
            return has_own_objective or bool(settings.objectives)
        return not has_own_objective


DECLARED: dict[str, Declaration] = {}


def operator(
    group: str,
    summary: str,
    *,
    default_in: tuple[str, ...] = (),
    weight: float = 1,
    order: int = 0,
    needs: tuple[Callable[..., Any], ...] = (),
    when: Callable[[Instance], bool] | None = None,
    for_size: Callable[[Instance], bool] | None = None,
    if_named: Mapping[str, Any] | None = None,
    only_with: Condition | None = None,
    stacked: Callable[..., Any] | None = None,
    name: str | None = None,
) -> Callable[[Function], Function]:
    """Declare a built-in operator.

    The function takes the ``Context`` and then its group's arguments, which it must not change.
    Each of its keyword-only parameters becomes the setting ``NAME.PARAMETER``.

    Parameters
    ----------
    group
        The operator's group, such as ``"mutation"``.
    summary
        One line for ``ssap operators`` and the manual.
    default_in
        The algorithms that use it unless it is switched off.
    weight
        Its relative chance, in a group from which one member is drawn.
    order
        Its place in a group whose members run in turn; lower runs first.
    needs
        What it asks of ``Context.once``. A run works these out before it sends work to workers.
        If the result has a ``bound``, the run takes that as an upper bound on the profit.
    when
        Whether it can run on an instance at all. By default it can on all.
    for_size
        Whether it is worth its time on an instance of that size. The setting ``for_size`` shows it.
    if_named
        Its parameters' defaults when ``also`` names it. They lift its own limits on size.
    only_with
        It is a default only with ``"own_rules"``, with an ``"own_objective"``, which may be own
        rules or an own ``evaluate``, with the ``"model_objective"`` alone, or with several
        ``"objectives"``. With ``"name"`` a toolbox holds it, but a run calls it only if the
        settings name it or one of its parameters.
    stacked
        The same operator for a stack of genes, which it changes in place. After the ``Context``,
        a crossover or mutation takes the stack, the families to vary and each family's random
        state, and returns the families that have children. A repair takes the stack, the rows to
        mend, their escalations, and the stack's profits, which it fills in. Without this form, a
        run calls the operator row by row.
    name
        By default the function's.
    """

    def declare(function: Function) -> Function:
        key = name or function.__name__
        conditions = when, for_size, if_named or {}, only_with
        DECLARED[key] = Declaration(
            key, function, group, summary, default_in, weight, order, needs, *conditions, stacked
        )
        return function

    return declare
