"""How a built-in operator is declared. Every list of operators derives from these declarations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

from ssap.model.instance import Instance
from ssap.parameters import Parameter, parameters_of

Function = TypeVar("Function", bound=Callable[..., Any])
Condition = Literal["own_rules", "own_objective", "model_objective"]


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
    only_with: Condition | None
    stacked: Callable[..., Any] | None

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_of(self.function)

    def suits(self, instance: Instance) -> bool:
        return self.when is None or self.when(instance)

    def rests(self, also: tuple[str, ...], *, has_own_objective: bool) -> bool:
        """Whether a run that holds it does not call it. Own rules count as an own objective."""
        if self.only_with == "model_objective":
            return has_own_objective and self.name not in also
        return self.only_with is not None and not has_own_objective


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
        Whether it suits an instance. By default it suits all.
    only_with
        ``"own_rules"`` if it has work only under own rules, ``"own_objective"`` if it has work
        under own rules or an own ``evaluate``, ``"model_objective"`` if it should rest under these
        unless ``also`` names it.
    stacked
        The same operator for a stack of genes, which it changes in place. After the ``Context``,
        a crossover or mutation takes the stack, the families to vary and each family's dice, and
        returns the families that have children. A repair takes the stack, the rows to mend and
        their escalations, and returns the profits by row of the stack. Without this form, a run
        calls the operator row by row.
    name
        By default the function's.
    """

    def declare(function: Function) -> Function:
        key = name or function.__name__
        DECLARED[key] = Declaration(
            key,
            function,
            group,
            summary,
            default_in,
            weight,
            order,
            needs,
            when,
            only_with,
            stacked,
        )
        return function

    return declare
