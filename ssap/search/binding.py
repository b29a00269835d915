"""Operators with their parameters filled in, so that callers see only a group's arguments."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ssap.errors import InputError
from ssap.parameters import REQUIRED, Parameter
from ssap.search.validation import Validator


class Bound:
    """A function with its leading arguments and its keywords.

    Unlike a ``partial``, it is opaque to ``Toolbox.decorate``, which would hand what a partial has
    bound to the decorator. Its keywords follow the settings, also from within a decorator.
    """

    # DEAP and functools.wraps copy the __dict__ to a user's wrapper, so it has only name and doc.
    __slots__ = (
        "__dict__", "function", "keywords", "leading", "parameters", "supplied", "takes",
        "validator",
    )  # fmt: skip

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        *leading: Any,
        supplied: Mapping[str, Any] | None = None,
        parameters: Mapping[str, Parameter] | None = None,
    ) -> None:
        self.__name__ = name
        self.__doc__ = getattr(function, "func", function).__doc__
        self.function = function
        self.leading = leading
        self.supplied = dict(supplied or {})
        self.parameters = parameters or {}
        self.keywords = dict(self.supplied)
        # Of a built-in operator: checks the arguments with which own code calls it.
        self.validator: Validator | None = None
        self.takes: tuple[str, ...] = ()

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self.validator and self.validator.is_on:
            given = dict(zip(self.takes, arguments, strict=False)) | keywords
            self.validator.require_arguments(self.__name__, given)
        keywords = self.keywords | keywords if keywords else self.keywords
        return self.function(*self.leading, *arguments, **keywords)

    def direct(self, form: Callable[..., Any] | None = None) -> Callable[..., Any]:
        """The function, or another form of it, with today's keywords: quicker, and unchecked."""
        return partial(form or self.function, *self.leading, **self.keywords)

    def follow(self, settings: Mapping[str, Any]) -> None:
        """Take each parameter's value from flat settings, or else its default."""
        self.keywords = dict(self.supplied)
        for name, parameter in self.parameters.items():
            default = (
                settings[parameter.default_from] if parameter.default_from else parameter.default
            )
            if (value := settings.get(f"{self.__name__}.{name}", default)) is not REQUIRED:
                self.keywords[name] = value


def require_signature(name: str, function: Callable[..., Any], arguments: Sequence[str]) -> None:
    """Raise InputError unless the function can be called with these positional arguments."""
    given: tuple[Any, ...] = tuple(arguments)
    keywords: dict[str, Any] = {}
    while hasattr(function, "keywords"):  # a partial or a Bound
        inner: Any = function
        keywords = inner.keywords | keywords
        is_bound = isinstance(inner, Bound)
        given = (*(inner.leading if is_bound else inner.args), *given)
        function = inner.function if is_bound else inner.func
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except ValueError:  # some built-in functions have none
        return
    try:
        signature.bind(*given, **keywords)
    except TypeError as error:
        takes = ", ".join(signature.parameters)
        raise InputError(
            name,
            f"is called as f({', '.join(arguments)}), but takes ({takes}): {error}. After those it"
            f" may take rng, instance, run, toolbox, and keyword-only parameters set as"
            f" {name}.PARAMETER",
        ) from None
