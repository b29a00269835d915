"""Writes a report's page and files."""

import base64
import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from ssap import __version__
from ssap.analysis.conclusion import Paragraph
from ssap.analysis.external import Source
from ssap.analysis.iohprofiler import export_iohprofiler, require_empty
from ssap.analysis.latex import grid_of, to_latex
from ssap.analysis.references import EXACT_SECONDS
from ssap.analysis.report.parts import Chart, Section, Table
from ssap.analysis.report.race import load_race
from ssap.analysis.report.sections import operator_sections, sections
from ssap.analysis.report.subject import Subject, load_subjects, opening
from ssap.analysis.report.sweep import sweep_section
from ssap.analysis.targets import checked_targets
from ssap.errors import InputError
from ssap.io.atomic import replacing, write_text
from ssap.io.csv_text import write_csv
from ssap.study.store.manifest import design_of
from ssap.study.store.results import Folder, as_first_read, read_manifest

_MOST_ROWS = 500
_CONFIRMED = "What follows is about the winner's runs on seeds that the race never saw."
_DETAILS = ["lost", "won", "p_raw", "operators"]  # too wide for a printed page
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.fonttype": "none",  # the browser then has a font for every script
    "svg.hashsalt": "ssap",
}
# The files whose names are fixed. Others are found by the links of the earlier page.
_TABLES = "ablation effects effort gaps instances operators pairs race ranks summary tests variance"
_CHARTS = (
    "ablation boxes convergence diversity effects gaps heatmaps ranks_instances ranks_seeds "
    "time_to_target variance"
)

log = logging.getLogger(__name__)


class Report(NamedTuple):
    """What `write_report` wrote: the ``path`` of report.html, and its opening paragraphs."""

    path: Path
    conclusion: list[str]


@as_first_read()
def write_report(
    folder: Folder,
    *,
    baseline: str | None = None,
    alpha: float = 0.05,
    target: float | None = None,
    exact_seconds: float = EXACT_SECONDS,
    measure: str | None = None,
    external: Source | Iterable[Source] = (),
    best_known: Source | None = None,
    targets: Iterable[float] | None = None,
    iohprofiler: Folder | None = None,
) -> Report:
    """Write report.html into a results folder, and its tables and figures into report/ there.

    Parameters
    ----------
    folder
        The results of `run_experiment` or `tune`, finished or not.
    baseline
        The variant that the others are measured against. In an ablation it is by default the
        one that changes no operator.
    alpha
        The level of the tests and intervals.
    target
        The gap, in percent, for the time-to-target chart; by default the median final gap.
    exact_seconds
        The time that the exact solver gets to find each instance's optimum; 0 skips it.
    measure
        A common measure to rank all runs by, as for `load_gaps`. Without one, runs with
        different objectives are reported apart.
    external
        One or more tables of other people's results, as for `add_external`.
    best_known
        A table of values to measure gaps to, as for `with_best_known`.
    targets
        The gaps, in percent, for the ECDF and the expected running times.
    iohprofiler
        A new folder, into which the runs are written as `export_iohprofiler` does.

    Returns
    -------
    Report
        The ``path`` of the page, and its ``conclusion`` as a list of paragraphs.

    Raises
    ------
    InputError
        If the folder has no finished run, or an argument is wrong.
    """
    if not 0 < alpha < 1:
        raise InputError("alpha", f"should be between 0 and 1, not {alpha}")
    if target is not None and not target >= 0:
        raise InputError("target", f"should be a gap of at least 0, not {target}")
    targets = None if targets is None else checked_targets(targets)
    tables = [external] if isinstance(external, str | PathLike | pd.DataFrame) else list(external)
    if iohprofiler is not None:
        require_empty(Path(iohprofiler))
    design = design_of(read_manifest(folder))
    load = partial(
        load_subjects, baseline=baseline, alpha=alpha, exact_seconds=exact_seconds, measure=measure
    )
    race = load_race(Path(folder), alpha)
    tested = race.confirmation if race else Path(folder)
    subjects = load(tested, external=tables, best_known=best_known) if tested else []
    if not subjects and (tables or best_known is not None or iohprofiler is not None):
        raise InputError(folder, "its race has not confirmed a winner, so it has no runs to use")
    if tested and iohprofiler is not None:
        export_iohprofiler(tested, pd.concat([subject.runs for subject in subjects]), iohprofiler)
    paragraphs = opening(subjects) if subjects else []
    if race:
        note = [Paragraph(_CONFIRMED)] if subjects else []
        paragraphs = [*map(Paragraph, race.paragraphs), *note, *paragraphs]
    parts = [*(race.sections if race else []), *_sections(subjects, target, targets)]

    path, files = Path(folder, "report.html"), Path(folder, "report")
    with _drawing():
        shown = [[_write(item, files) for item in section.items] for section in parts]
    written = {name for items in shown for item in items for name in item["files"]}
    for stale in _earlier_files(path) - written:
        (files / stale).unlink(missing_ok=True)
    loader = jinja2.PackageLoader(__package__, ".")
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    page = pages.get_template("page.html").render(
        design=design,
        conclusion=paragraphs,
        sections=list(zip(parts, shown, strict=True)),
        version=__version__,
    )
    write_text(path, page)
    return Report(path, [paragraph.text for paragraph in paragraphs])


def _sections(
    subjects: list[Subject], target: float | None, targets: list[float] | None
) -> Iterator[Section]:
    """Yield the sections of each objective. If there are several, titles and files say which."""
    if subjects:
        yield from sweep_section(subjects[0].design, [subject.runs for subject in subjects])
    for number, subject in enumerate(subjects, start=1):
        for section in sections(subject, target, targets):
            if len(subjects) == 1:
                yield section
                continue
            items = [replace(one, name=f"objective{number}_{one.name}") for one in section.items]
            text = f"Objective {number} is the {subject.runs['objective'].iloc[0]}. {section.text}"
            yield Section(f"{section.title} (objective {number})", text, items)
    if subjects:
        yield from operator_sections(subjects[0])


def _earlier_files(page: Path) -> set[str]:
    """List the files that an earlier report may have left. No other file is ever removed."""
    names = {f"{name}.{kind}" for name in _TABLES.split() for kind in ("csv", "tex")}
    names |= {f"{name}.pdf" for name in _CHARTS.split()}
    if page.exists():
        text = page.read_text(encoding="utf-8", errors="replace")
        names.update(re.findall(r'<a href="report/(\w+\.(?:csv|tex|pdf))">', text))
    return names


@contextmanager
def _drawing() -> Iterator[None]:
    """Draw in the report's own style, and give one warning for all letters that a font lacks."""
    with (
        matplotlib.style.context(["default", _STYLE]),
        warnings.catch_warnings(record=True) as seen,
    ):
        warnings.filterwarnings("always", "Glyph .* missing from")
        yield
    lacking = [warning for warning in seen if "missing from" in str(warning.message)]
    if lacking:
        log.warning("the PDF figures lack some letters of your names; report.html has them all")
    for warning in seen:
        if warning not in lacking:
            warnings.warn(warning.message, stacklevel=1)


def _write(item: Table | Chart, folder: Path) -> dict[str, Any]:
    """Save a table or chart, and return what the page shows of it."""
    shown = _write_table(item, folder) if isinstance(item, Table) else _write_chart(item, folder)
    return {"caption": item.caption, **shown}


def _write_table(table: Table, folder: Path) -> dict[str, Any]:
    rows, csv, tex = table.rows, f"{table.name}.csv", f"{table.name}.tex"
    values = ([None if pd.isna(v) else v for v in row] for row in rows.itertuples(index=False))
    write_csv(folder / csv, rows.columns, values)
    printed = rows if table.printed is None else table.printed
    write_text(folder / tex, to_latex(printed.drop(columns=_DETAILS, errors="ignore")))
    grid = grid_of(printed)
    return {"files": [csv, tex], "grid": grid, "rows": grid.rows[:_MOST_ROWS]}


def _write_chart(chart: Chart, folder: Path) -> dict[str, Any]:
    figure = Figure(figsize=(chart.width, chart.height), layout="constrained")
    chart.draw(figure)
    with replacing(folder / f"{chart.name}.pdf") as scratch:
        figure.savefig(scratch, metadata={"CreationDate": None})
    figure.set_layout_engine("none")  # the layout is most of the work, and is done
    figure.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
    return {"files": [f"{chart.name}.pdf"], "image": base64.b64encode(image.getvalue()).decode()}
