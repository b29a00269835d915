"""The error for bad input, and the wording that all its messages share."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

_MOST_LISTED = 50


class InputError(ValueError):
    """Bad input, with all the problems that were found in it.

    Parameters
    ----------
    source
        The file, or the argument, that is at fault. It is kept as text in ``source``.
    *problems
        Each names a place and a cause. They are kept in ``problems``.
    """

    def __init__(self, source: object, *problems: str) -> None:
        super().__init__(str(source), *problems)
        self.source = str(source)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return f"{self.source}: {self.problems[0]}"
        lines = [f"{self.source}: {len(self.problems)} problems"]
        lines += [f"  - {problem}" for problem in self.problems[:_MOST_LISTED]]
        if len(self.problems) > _MOST_LISTED:
            lines.append(f"  and {len(self.problems) - _MOST_LISTED} more")
        return "\n".join(lines)


class PricingTimeout(TimeoutError):
    """The time ran out while an own profit function priced the options. It holds the calls made."""

    def __str__(self) -> str:
        return (
            f"pricing the options with the own profit function used up the time limit after "
            f"{self.args[0]:,} calls, so no search took place; raise the limit, or set max_facings "
            "or supply to leave fewer displays"
        )


def suggestion(word: object, known: Iterable[str]) -> str:
    """A "did you mean" to append to a message, or nothing when no known word is close."""
    close = get_close_matches(str(word), list(known), n=1)
    return f"; did you mean '{close[0]}'?" if close else ""


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in 3 runs."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def brief(value: object) -> str:
    """A value as a message can quote it."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def cause(error: Mapping[str, Any], known: Iterable[str]) -> str:
    """One of pydantic's errors in plain words. ``known`` lists the fields of the model."""
    match error["type"]:
        case "missing":
            return "is missing"
        case "extra_forbidden":
            return f"is unknown{suggestion(error['loc'][-1], known)}"
        case "value_error":
            return str(error["ctx"]["error"])
        case "string_too_short":
            return "should not be empty"
        case "dict_type":
            return f"should be a record of fields, not {brief(error['input'])}"
        case "tuple_type":
            return f"should be a list, not {brief(error['input'])}"
        case _:
            return f"{error['msg'].removeprefix('Input ')}, not {brief(error['input'])}"
