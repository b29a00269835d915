"""Moves on a plan, for an own local search. They work from Python and inside ``numba.njit``.

Products and options are numbered from 0, and the option -1 leaves a product out.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from numbers import Integral
from typing import Any, TypeVar, cast

from numba import types
from numba.extending import overload

from ssap.errors import brief
from ssap.jit.own import own_kernel
from ssap.moves import kernels
from ssap.moves.kernels import BadMove, State
from ssap.moves.states import Options, Prices, require_state

__all__ = [
    "Options", "Prices", "State", "adopt", "assign", "copy", "delta", "kernel", "option_of",
    "options", "profit", "violation",
]  # fmt: skip

Function = TypeVar("Function", bound=Callable[..., Any])


def options(state: State, product: int) -> tuple[int, int]:
    """Return ``(start, stop)``: the product's options are ``range(start, stop)``.

    Parameters
    ----------
    state, product
        A state, and the number of one of its products.
    """
    return kernels.options(state, *_checked("options", state, product))


def option_of(state: State, product: int) -> int:
    """Return the option that a product has, or -1 if it is left out.

    Parameters
    ----------
    state, product
        A state, and the number of one of its products.
    """
    return kernels.option_of(state, *_checked("option_of", state, product))


def delta(state: State, product: int, option: int) -> tuple[float, int]:
    """Return the profit and the violation that ``assign`` would add, and change nothing.

    Parameters
    ----------
    state, product, option
        As for ``assign``.
    """
    return kernels.delta(state, *_checked("delta", state, product, option))


def assign(state: State, product: int, option: int) -> None:
    """Give a product an option, whatever rules that breaks.

    Parameters
    ----------
    state, product
        A state, and the number of one of its products.
    option
        One of that product's options, or -1.

    Raises
    ------
    InputError
        If there is no such product, or the option is not its own. The state stays as it was.
    """
    kernels.assign(state, *_checked("assign", state, product, option))


def profit(state: State) -> float:
    """Return the model's profit, whether the plan is valid or not.

    Parameters
    ----------
    state
        It keeps a running sum, whose last digits may differ from those of ``toolbox.profit``.
    """
    require_state("moves.profit", state)
    return kernels.profit(state)


def violation(state: State) -> int:
    """Return how far the plan is from obeying every rule of the model, as micrometres of shelf.

    Parameters
    ----------
    state
        Its violation is 0 exactly when it obeys them all.
    """
    require_state("moves.violation", state)
    return kernels.violation(state)


def adopt(state: State, other: State) -> None:
    """Make a state equal to another, such as to keep the best or to go back to it.

    Parameters
    ----------
    state, other
        Two states of one instance. Only the first changes.

    Raises
    ------
    InputError
        If they are of different instances.
    """
    require_state("moves.adopt", state)
    require_state("moves.adopt", other)
    kernels.adopt(state, other)


def copy(state: State) -> State:
    """Return a state that is equal to this one, and changes apart from it. From Python only.

    Parameters
    ----------
    state
        Any state.
    """
    require_state("moves.copy", state)
    shared = state.table, state.layout.store
    return deepcopy(state, {id(one): one for one in shared})


def kernel(function: Function) -> Function:
    """Return the function compiled by ``numba.njit``, with its machine code kept on disk.

    Unlike Numba's ``cache=True``, this cache notices a change to ssap, or to any function or
    constant that the function uses.

    Parameters
    ----------
    function
        Division by zero follows NumPy's rules in it, and does not raise.
    """
    return cast(Function, own_kernel(function))


def _checked(name: str, state: State, *numbers: Any) -> list[int]:
    """The kernels check too, but cannot put a number into a message."""
    place = f"moves.{name}"
    require_state(place, state)
    for number in numbers:
        if not isinstance(number, Integral) or isinstance(number, bool):
            raise BadMove(place, f"products and options are whole numbers, not {brief(number)}")
    product, *rest = whole = [int(number) for number in numbers]
    products = state.table.products
    if not 0 <= product < len(products):
        raise BadMove(place, f"no such product: {brief(product)} is not in range({len(products)})")
    own = range(products["option_start"][product], products["option_stop"][product])
    for option in rest:
        if option != -1 and option not in own:
            why = f"is neither -1 nor among those of product {product}, {own}"
            raise BadMove(place, f"the option {brief(option)} {why}")
    return whole


def _in_kernels(public: Callable[..., Any], compiled: Callable[..., Any]) -> None:
    """Have Numba compile a call of a public function to that of its kernel."""

    @overload(public, jit_options={"_nrt": False, "forceinline": True})  # type: ignore[untyped-decorator]
    @wraps(compiled)
    def choose(*arguments: Any, **keywords: Any) -> Any:
        kinds = (*arguments, *keywords.values())
        # Numba would cut a fraction down to a whole number in silence.
        is_right = all(isinstance(kind, types.Integer | types.NamedTuple) for kind in kinds)
        return getattr(compiled, "py_func", compiled) if is_right else None


for _public in options, option_of, delta, assign, profit, violation, adopt:
    _in_kernels(_public, getattr(kernels, _public.__name__))
