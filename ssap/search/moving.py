"""The part of the toolbox that serves an own local search: see ``ssap.moves``."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

from ssap.errors import InputError, brief
from ssap.moves.kernels import State
from ssap.moves.states import Options, Prices, find_options, read_only, spelt_by, state_of
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.search.own_code import resolve
from ssap.search.workshop import Workshop

_FIND_PRICES = "ssap.hybrid.public_prices:find_prices"  # by name, as operators are gathered
_MOST_MOVES = 10**15  # in one call, so that a run's count fits the 64 bits of a results table


class _OptionTable:
    """Unlike a property, it gives way to a function that a user registers under its name."""

    def __init__(self, get: Callable[[Any], Options]) -> None:
        self._get, self.__doc__ = get, get.__doc__

    def __get__(self, toolbox: object, _: type) -> Any:
        return self if toolbox is None else self._get(toolbox)


class Moving:
    _context: Context
    _shop: Workshop

    @_OptionTable
    def options(self) -> Options:
        """The option table, as named arrays that a kernel can take."""
        return Options(*map(read_only, self._context.once(find_options)))

    def prices(self) -> Prices:
        """Return the linear program's prices and reduced costs. A run works them out once."""
        return Prices(*map(read_only, self._context.once(resolve(_FIND_PRICES))))

    def state(self, individual: Individual) -> State:
        """Return an individual's plan as one option for each product, for ``ssap.moves``.

        Parameters
        ----------
        individual
            It need not be valid. Each product gets the option nearest to its genes, and a cluster
            that stands apart follows its first product.
        """
        self._shop.validator.require_arguments("state", {"individual": individual})
        return state_of(self._context, individual)

    def individual_of(self, state: State) -> Individual:
        """Return a new individual with a state's plan, to evaluate or to return.

        Parameters
        ----------
        state
            It need not be valid.

        Raises
        ------
        InputError
            If the state is of another instance.
        """
        return spelt_by(self._context, state)

    def count_moves(self, n: int) -> None:
        """Declare work that is no evaluation, for the account of the running operator or algorithm.

        Parameters
        ----------
        n
            The moves that were tried, whether they were made or not.

        Raises
        ------
        InputError
            If that is no count.
        """
        if not isinstance(n, Integral) or not 0 <= n <= _MOST_MOVES:
            expected = f"a whole number from 0 to {_MOST_MOVES:.0e}"
            raise InputError("toolbox.count_moves", f"should be passed {expected}, not {brief(n)}")
        self._context.moves += int(n)
