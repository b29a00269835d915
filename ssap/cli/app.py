"""The ``ssap`` command."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from ssap import __version__
from ssap.cli.common import Exit
from ssap.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
# Each command is the function of its name in the module of its name.
for _name in "solve check generate convert diagnose export operators run merge tune report".split():  # noqa: SIM905
    if find_spec(f"ssap.cli.{_name}"):
        app.command()(getattr(import_module(f"ssap.cli.{_name}"), _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ssap {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Retail shelf-space allocation: solve instances, run experiments, report on them."""


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="ssap")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
