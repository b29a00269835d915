"""Writes the manual's tables of settings, operators and commands from their declarations.

`make docs` runs this. On each page, all that follows the line `MARK` is replaced.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from typer.main import get_command

import ssap
from ssap.algorithms import ALGORITHMS
from ssap.algorithms.table import find_algorithm
from ssap.cli.app import app
from ssap.parameters import Parameter
from ssap.search.catalog import ENTRIES, GROUPS
from ssap.search.description import describe, members_in_use
from ssap.search.groups import GROUP_OF
from ssap.search.parameter_keys import builtin_parameters

DOCS = Path(__file__).parent
MARK = "<!-- `make docs` writes the rest of this page from the source. Edit it there. -->\n"
GENETIC = ("hybrid", "paper")
SAMPLE = "paper:p30_l500"  # defaults that depend on the instance are shown for this one


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table."""
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in [headings, *rows])
    head, *body = (f"| {line} |" for line in lines)
    return "\n".join([head, "|" + "---|" * len(headings), *body])


def settings() -> Iterator[str]:
    """Yield the table of settings, with the defaults of the two genetic algorithms."""
    instance = ssap.load(SAMPLE)
    known = {name: describe(ssap.Settings(algorithm=name), instance) for name in GENETIC}

    def default(parameter: Parameter) -> str:
        if not parameter.used:
            return "unused"
        return "" if parameter.default in (None, (), {}) else parameter.shown_default

    yield f"The defaults are those for `{SAMPLE}`, which has {len(instance.products)} products."
    yield table(
        ["Setting", "Meaning", *(f"`{name}`" for name in known), "Range to tune"],
        (
            [
                f"`{key}`",
                field.description or "",
                *(default(keys[key]) for keys in known.values()),
                known["paper"][key].span,
            ]
            for key, field in ssap.Settings.model_fields.items()
            if key in known["paper"]
        ),
    )


def operators() -> Iterator[str]:
    """Yield the table of algorithms, and one for each group of operators."""
    yield "## Algorithms"
    yield table(
        ["Algorithm", "What it is", "Parameters"],
        ([f"`{name}`", find_algorithm(name).summary, _parameters(name)] for name in ALGORITHMS),
    )
    in_use = {name: members_in_use(ssap.Settings(algorithm=name)) for name in GENETIC}

    def row(name: str) -> list[str]:
        entry = ENTRIES[name]
        users = [user for user, members in in_use.items() if name in members[entry.group]]
        users = [] if entry.only_with == "name" else users
        return [f"`{name}`", entry.summary, ", ".join(users), _parameters(name)]

    for name, members in GROUPS.items():
        group = GROUP_OF[name]
        drawn = " Each call draws one member, by their weights." if group.drawn else ""
        drawn += " The setting `selection` names the one to use." if name == "selection" else ""
        yield f"## The group `{name}`"
        yield (
            f"A toolbox holds this group as `{group.alias}`. A member takes "
            f"`({', '.join(group.arguments)})` and returns {group.returns}.{drawn}"
        )
        yield table(["Operator", "What it does", "On in", "Parameters"], map(row, members))


def _parameters(owner: str) -> str:
    return "; ".join(
        f"`{key.partition('.')[2]}` = {one.shown_default}" + (f" ({one.span})" if one.span else "")
        for key, one in builtin_parameters().items()
        if key.startswith(f"{owner}.")
    )


def commands() -> Iterator[str]:
    """Yield each command's help: what it does, its examples, and its arguments and options."""
    root: Any = get_command(app)
    for name, command in root.commands.items():
        yield f"## ssap {name}"
        for paragraph in inspect.cleandoc(command.help).split("\n\n"):
            if examples := re.findall(r"^(?:Examples?:)?\s*(ssap .+)", paragraph, re.MULTILINE):
                yield "\n".join(["```sh", *examples, "```"])
            elif not re.fullmatch("Examples?:", paragraph):
                yield paragraph
        if shown := [one for one in command.params if not one.hidden]:
            yield table(["Argument", "Meaning", "Default"], map(_argument, shown))


def _argument(one: Any) -> list[str]:
    is_flag = getattr(one, "is_flag", False)
    if one.param_type_name == "argument":
        usage = one.metavar or one.name.upper()
    else:
        names = " / ".join([*one.opts, *one.secondary_opts])
        usage = names if is_flag else f"{names} {one.metavar or one.name.upper()}"
    default = "" if one.default is None or one.default is False else one.default
    if is_flag and default:
        default = f"`{one.opts[0]}`"
    return [f"`{usage}`", (one.help or "").replace("\\[", "["), str(default)]


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "settings.md": settings,
    "operators.md": operators,
    "commands.md": commands,
}


def current_text(name: str) -> str:
    """Return a page as it should read today."""
    introduction = (DOCS / name).read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "".join(f"\n{part}\n" for part in PAGES[name]())


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(current_text(page), encoding="utf-8")
