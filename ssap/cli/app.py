"""The ``ssap`` command."""

import inspect
import io
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated

import typer

from ssap import __version__
from ssap.cli.archive import archive, rerun, unpack
from ssap.cli.check import check
from ssap.cli.common import Exit
from ssap.cli.convert import convert
from ssap.cli.diagnose import diagnose
from ssap.cli.diff import diff
from ssap.cli.export import export
from ssap.cli.generate import generate
from ssap.cli.merge import merge
from ssap.cli.operators import operators
from ssap.cli.replay import replay
from ssap.cli.report import report
from ssap.cli.run import run
from ssap.cli.solve import solve
from ssap.cli.status import status
from ssap.cli.tune import tune
from ssap.errors import InputError

# Typer's rich help would show a flag as if it took a value, and drop words such as [base].
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 100},
)
for _command in (
    solve,
    check,
    diff,
    generate,
    convert,
    diagnose,
    export,
    operators,
    run,
    status,
    merge,
    tune,
    report,
    replay,
    archive,
    unpack,
    rerun,
):
    _help = inspect.getdoc(_command) or ""
    # Unasked, Typer would cut the summary short. "\b" keeps it from wrapping the example.
    app.command(
        help=_help.replace("\n\nExample", "\n\n\b\nExample"), short_help=_help.splitlines()[0]
    )(_command)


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


class _Notes(logging.Handler):
    """Prints to whatever sys.stderr is at the moment, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


@contextmanager
def _printing_notes() -> Iterator[None]:
    with ExitStack() as stack:
        notes = _Notes()
        for part in "jit", "parallel", "search", "study":
            log = logging.getLogger(f"ssap.{part}")
            log.addHandler(notes)
            stack.callback(log.removeHandler, notes)
        log = logging.getLogger("ssap.parallel")  # it says where the workers are
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.INFO)
        yield


def _leave_busy_solver() -> None:
    """All is saved, but Python would wait for HiGHS, which may take seconds to heed Ctrl-C."""
    if any(thread.name.startswith("HiGHS") for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(Exit.INTERRUPTED)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may be beyond a pipe's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _printing_notes():
            app(arguments, prog_name="ssap")
    except SystemExit as leaving:
        if leaving.code == Exit.INTERRUPTED and arguments is None:  # else the process is not ours
            _leave_busy_solver()
        raise
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except ChildProcessError as error:  # no worker is left
        print(f"error: {error}", file=sys.stderr)
        sys.exit(Exit.FAILED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
