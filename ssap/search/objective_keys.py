"""The setting ``objectives``, as users write it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from ssap.errors import brief, suggestion
from ssap.search.own_code import reference_to

_DIRECTIONS = ("max", "min")
_EXAMPLE = '{ profit = "max", changes = "min" }'


def _directions(given: Any) -> Any:
    if isinstance(given, str) and "=" in given:  # a shell has dropped the quotes
        pairs = [part.partition("=") for part in given.strip("{ }").split(",")]
        given = {name.strip(" '\""): direction.strip(" '\"") for name, _, direction in pairs}
    if given is None or (isinstance(given, Mapping) and not given):
        return None
    if not isinstance(given, Mapping):
        raise ValueError(f"should be a table such as {_EXAMPLE}, not {brief(given)}")
    named = {reference_to(key) if callable(key) else key: one for key, one in given.items()}
    for name, direction in named.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"should have a name or a function as each key, not {brief(name)}")
        if name == "plan":
            raise ValueError("cannot have one named 'plan', which is a column of front.csv")
        if not isinstance(direction, str) or direction not in _DIRECTIONS:
            begun = [one for one in _DIRECTIONS if str(direction).lower().startswith(one)]
            hint = f"; did you mean '{begun[0]}'?" if begun else suggestion(direction, _DIRECTIONS)
            raise ValueError(f"should give {name} 'max' or 'min', not {brief(direction)}{hint}")
    if len(named) < 2:
        alone = "to optimise one thing other than the profit, give an own evaluate"
        raise ValueError(f"should name two or more, as in {_EXAMPLE}; {alone}")
    return named


Directions = Annotated[dict[str, Literal["max", "min"]] | None, BeforeValidator(_directions)]


def own_objectives(objectives: Mapping[str, str] | None, operators: Mapping[str, str]) -> list[str]:
    """The keys that name own functions. Under an own ``evaluate``, all are only names."""
    return [] if "evaluate" in operators else [name for name in objectives or () if ":" in name]
