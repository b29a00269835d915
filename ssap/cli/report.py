"""ssap report"""

import logging
import sys
from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Results of `run` or `tune`.")],
    baseline: Annotated[
        str | None, typer.Option(metavar="VARIANT", help="Measure the other variants against it.")
    ] = None,
    alpha: Annotated[float, typer.Option(help="Level of the tests and intervals.")] = 0.05,
    target: Annotated[
        float | None,
        typer.Option(metavar="GAP", help="Gap in percent for time to target; default the median."),
    ] = None,
    exact_seconds: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="Time to find each instance's optimum; 0 to skip."),
    ] = 30.0,
    measure: Annotated[
        str | None,
        typer.Option(
            metavar="profit|MODULE:FUNCTION",
            help="Rank all runs by this common measure, whatever each one optimised.",
        ),
    ] = None,
) -> None:
    """Write report.html, with every table as CSV and LaTeX and every figure as PDF.

    Example: ssap report out/rates --baseline full
    """
    from ssap.analysis import write_report

    log, notes = logging.getLogger("ssap.analysis"), logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        written = write_report(
            folder,
            baseline=baseline,
            alpha=alpha,
            target=target,
            exact_seconds=exact_seconds,
            measure=measure,
        )
    finally:
        log.removeHandler(notes)
    print(*written.conclusion, written.path, sep="\n\n")
