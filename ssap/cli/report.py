"""ssap report"""

import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from ssap.errors import InputError, brief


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
    external: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE", help="Other people's results to compare with. Repeatable."),
    ] = None,
    best_known: Annotated[
        str | None, typer.Option(metavar="TABLE", help="Best known values to measure gaps to.")
    ] = None,
    targets: Annotated[
        str | None,
        typer.Option(metavar="GAPS", help="Gaps for the ECDF and running times, as in 5,1,0.1."),
    ] = None,
    iohprofiler: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the runs there, in IOHprofiler's format."),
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
            external=external or (),
            best_known=best_known,
            targets=None if targets is None else _gaps(targets),
            iohprofiler=iohprofiler,
        )
    finally:
        log.removeHandler(notes)
    print(*written.conclusion, written.path, sep="\n\n")


def _gaps(text: str) -> list[float]:
    try:
        return [float(gap.strip().removesuffix("%")) for gap in text.split(",")]
    except ValueError:
        raise InputError("--targets", f"should look like 5,1,0.1, not {brief(text)}") from None
