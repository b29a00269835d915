"""Makes a user's operator keep the promises of a built-in one, so that all are called alike.

A built-in operator leaves its arguments as they are, and returns what its group expects.
"""

from collections.abc import Callable
from typing import Any

from ssap.errors import InputError, brief
from ssap.model.plan import Plan
from ssap.operators.individual import UNSUITED, Individual
from ssap.search.binding import require_signature
from ssap.search.groups import GROUP_OF
from ssap.search.validation import Validator, WrongResult

_MANY = list, tuple


class Guarded:
    def __init__(
        self,
        name: str,
        group: str,
        function: Callable[..., Any],
        clone: Callable[[Individual], Individual],
        encode: Callable[[Plan], Individual],
        validator: Validator,
    ) -> None:
        self.name, self.group, self.function = name, group, function
        self.clone, self.encode, self.validator = clone, encode, validator

    def __call__(self, *arguments: Any) -> Any:
        lent = list(map(self._lent, arguments))
        try:
            with self.validator.calling(self.name):
                made = self.function(*lent)
        except TypeError as error:
            require_signature(self.name, self.function, GROUP_OF[self.group].arguments)
            if UNSUITED in str(error):
                raise InputError(self.name, f"this operator cannot be used: {UNSUITED}") from error
            raise
        except AttributeError as error:
            # DEAP's evolution strategies, for one, expect attributes such as `strategy`.
            if isinstance(error.obj, Individual):
                raise InputError(self.name, f"an individual has no '{error.name}'") from error
            raise
        if self.group == "improvement":
            if not all(hasattr(made, part) for part in ("merit", "bar", "standing")):
                raise self._wrong(made)
            self.validator.require_assessment(self.name, made)
            return made
        if made is None:
            return self._nothing(lent != list(arguments) if self.group == "crossover" else False)
        listed = list(made) if isinstance(made, _MANY) and not isinstance(made, Plan) else [made]
        if self.group in ("initializers", "rescue"):
            listed = [self._encoded(one) if isinstance(one, Plan) else one for one in listed]
        for one in listed:
            if not isinstance(one, Individual):
                raise self._wrong(made)
        if not listed and self.group == "survival":
            raise self._wrong(made)
        self.validator.require(self.name, "returned", listed)
        if self.group == "selection":  # it was lent the parents themselves, which live on
            self.validator.require(self.name, "left in the population", arguments[0])
        return listed

    def _encoded(self, plan: Plan) -> Individual:
        try:
            return self.encode(plan)
        except InputError as error:
            problems = (f"returned a plan with a fault: {one}" for one in error.problems)
            raise WrongResult(self.name, *problems) from None

    def _lent(self, argument: Any) -> Any:
        """DEAP's operators work in place, so they get clones."""
        if isinstance(argument, Individual):
            return self.clone(argument)
        return list(argument) if isinstance(argument, list) else argument

    def _nothing(self, changed_its_parents: bool) -> list[Individual]:
        if changed_its_parents or self.group in ("mutation", "selection", "survival"):
            raise self._wrong(None, "; one that works in place must still return its children")
        return []

    def _wrong(self, made: Any, hint: str = "") -> WrongResult:
        expected = GROUP_OF[self.group].returns
        return WrongResult(self.name, f"should return {expected}, not {brief(made)}{hint}")
