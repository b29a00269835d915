"""Totals on the command line: the option that overrides them, and their values in words."""

from typing import TYPE_CHECKING, Annotated

import typer

from ssap.errors import InputError

if TYPE_CHECKING:
    from ssap.model.instance import Instance
    from ssap.model.plan import Plan

SetTotals = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TOTAL.KEY=VALUE", help="Another min, max or cost of a total."),
]
_MOST_LINES = 12


def with_assignments(instance: "Instance", assignments: list[str] | None) -> "Instance":
    if not assignments:
        return instance
    from ssap.search.settings_file import parse_assignments
    from ssap.search.total_keys import is_total_key, with_overrides

    values = parse_assignments(assignments)
    if others := [key for key in values if not is_total_key(key)]:
        raise InputError("--set", f"takes only a total's min, max or cost here, not {others[0]}")
    return with_overrides(instance, values)


def totals_text(instance: "Instance", plan: "Plan") -> str:
    """A line for each total. All but the first are indented, to stand beside a heading."""
    from ssap.model.standing import standings

    lines = [f"{name}: {line}" for name, line in standings(instance, plan).items()]
    if len(lines) > _MOST_LINES + 1:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES:,} more"]
    return f"\n{'':10}".join(lines)
