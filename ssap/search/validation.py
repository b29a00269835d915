"""Keeps from the kernels what own code has made wrongly, since they check no index or type."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from ssap.errors import InputError, brief
from ssap.jit import inner
from ssap.limits import MAX_COUNT
from ssap.model.table import Ints
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.rectangles import order_of
from ssap.operators.store import find_store, has_blocks

_GENES = np.dtype(np.int32)


class WrongResult(InputError, TypeError):
    """Own code returned or passed the wrong thing."""


class Validator:
    """Checks what own code hands to a toolbox. Built-in operators call each other unchecked."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._caller = ""  # the own code that a run is in; empty outside a run
        self._callers: list[str] = []  # it, and the own code that has called it
        self.is_on = True

    def calling(self, name: str) -> Self:
        """As a context: blame this own code for what is passed. With no name, check nothing."""
        self._callers.append(name)
        return self

    def __enter__(self) -> None:
        self._caller = self._callers[-1]
        self.is_on = bool(self._caller)

    def __exit__(self, *_: object) -> None:
        self._callers.pop()
        self._caller = self._callers[-1] if self._callers else ""
        self.is_on = bool(self._caller) or not self._callers

    def require(self, name: str, verb: str, individuals: Sequence[Any]) -> None:
        """Raise InputError, such as "NAME: VERB an individual whose genes...", if one is wrong."""
        for one in individuals:
            if not self._is_sound(one) and (fault := self._form_fault(one) or _range_fault(one)):
                raise WrongResult(name, f"{verb} {fault}")

    def require_assessment(self, name: str, assessment: Any) -> None:
        if fault := self._assessment_fault(assessment):
            raise WrongResult(name, f"returned {fault}")

    def require_arguments(self, callee: str, arguments: Mapping[str, Any]) -> None:
        """Check the arguments of a built-in operator, by the names that its group gives them."""
        for key, value in arguments.items():
            if fault := self._argument_fault(key, value):
                if self._caller:
                    raise WrongResult(self._caller, f"passed toolbox.{callee} {fault}")
                raise WrongResult(f"toolbox.{callee}", f"was passed {fault}")

    def _argument_fault(self, key: str, value: Any) -> str | None:
        if key in ("individual", "one", "other"):
            if self._is_sound(value):
                return None
            if not isinstance(value, Individual):
                return f"{_described(value)}, but it should be given an individual"
            # Outside a run, repair mends any counts and evaluate calls them invalid.
            return self._form_fault(value) or (_range_fault(value) if self._caller else None)
        if key in ("population", "individuals") and not isinstance(value, Iterator):
            members = value if hasattr(value, "__iter__") else [value]
            return next(filter(None, (self._argument_fault("one", one) for one in members)), None)
        if key == "assessment":
            return self._assessment_fault(value)
        if key == "job":
            shelf, shelves = getattr(value, "shelf", None), len(self._context.table.lengths)
            if not isinstance(shelf, Integral) or not 0 <= int(shelf) < shelves:
                return f"a job whose shelf should be from 0 to {shelves - 1}, not {brief(shelf)}"
        return None

    def _is_sound(self, one: Any) -> bool:
        """A quick test that most individuals pass. The others are looked at in full."""
        if type(one) is not Individual or one.arrangement is not None:
            return False
        genes = one.genes
        is_usual = type(genes) is np.ndarray and genes.dtype is _GENES and genes.flags.carray
        return is_usual and genes.shape == self._shape and _is_in_range(genes)

    @cached_property
    def _shape(self) -> tuple[int, int]:
        table = self._context.table
        return 2 * len(table.lengths) + 1, len(table.products)

    def _form_fault(self, one: Any) -> str | None:
        """Genes that are integers of another width or order are converted in place."""
        if not isinstance(one, Individual):
            return f"{_described(one)} in place of an individual"
        genes, shape = one.genes, self._shape
        if not _is_array(genes, "iu") or genes.shape != shape:
            expected = f"integers in the shape {shape}"
            return f"an individual whose genes should be {expected}, not {_described(genes)}"
        if genes.dtype != np.int32 or not genes.flags.carray:
            converted = np.array(genes, np.int32, order="C")
            if (converted != genes).any():
                return _range_fault(one)
            one.genes = converted
        return None if one.arrangement is None else self._arrangement_fault(one.arrangement)

    def _arrangement_fault(self, arrangement: Any) -> str | None:
        whose = "an individual whose arrangement"
        if not _is_array(arrangement, "iuf") or not np.isfinite(arrangement).all():
            return f"{whose} should be None or an array of integers, not {_described(arrangement)}"
        if has_blocks(self._context.problem.instance):
            try:
                order_of(self._context.once(find_store), arrangement)
            except InputError as error:
                return f"{whose} {error.problems[0]}"
        return None

    def _assessment_fault(self, assessment: Any) -> str | None:
        products, shelves = len(self._context.table.products), len(self._context.table.lengths)
        for part, size in ("merit", products), ("bar", shelves), ("standing", shelves):
            values = getattr(assessment, part, None)
            if not _is_array(values, "biuf") or np.shape(values) != (size,):  # type: ignore[arg-type]
                expected = f"an array of {size} numbers"
                return f"an assessment whose {part} should be {expected}, not {_described(values)}"
        return None


def _range_fault(one: Individual) -> str | None:
    """Counts beyond a product's own limits are no fault: repair sees to those."""
    if one.genes.dtype == np.int32 and _is_in_range(one.genes):
        return None
    for part, most in ("facings", MAX_COUNT), ("extras", MAX_COUNT), ("side", 1):
        values = getattr(one, part)
        for place in np.argwhere((values < 0) | (values > most))[:1].tolist():
            gene = f"{part}{place} is {values[tuple(place)]}"
            return f"an individual whose {gene}, but should be from 0 to {most:,}"
    return None


@inner
def _is_in_range(genes: Ints) -> bool:
    for row in range(len(genes)):
        most = MAX_COUNT if row < len(genes) - 1 else 1
        for product in range(genes.shape[1]):
            if not 0 <= genes[row, product] <= most:
                return False
    return True


def _is_array(value: Any, kinds: str) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in kinds


def _described(value: Any) -> str:
    if type(value) is np.ndarray:
        return f"an array of {value.dtype} in the shape {value.shape}"
    return "None" if value is None else f"a {type(value).__name__}"
