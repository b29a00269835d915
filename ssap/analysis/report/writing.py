"""Writes a report's page and files."""

import base64
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from ssap import __version__
from ssap.analysis.latex import to_latex
from ssap.analysis.references import EXACT_SECONDS
from ssap.analysis.report.parts import Chart, Table
from ssap.analysis.report.sections import sections
from ssap.analysis.report.subject import load_subject, opening
from ssap.analysis.wording import cells, heading, is_numeric
from ssap.errors import InputError
from ssap.io.atomic import replacing, write_text
from ssap.io.csv_text import write_csv
from ssap.study.results import Folder

_WIDTH = 9.5  # inches
_MOST_ROWS = 500
_DETAILS = ["lost", "won", "p_raw", "operators"]  # too wide for a printed page
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.fonttype": "none",  # the browser then has a font for every script
    "svg.hashsalt": "ssap",
}
# Every file that a report can have. One that no longer applies is removed; no other file is.
_TABLES = "ablation effects gaps instances operators pairs race ranks tests variance"
_CHARTS = (
    "ablation convergence effects gaps heatmaps ranks_instances ranks_seeds time_to_target variance"
)

log = logging.getLogger(__name__)


class Report(NamedTuple):
    path: Path  # of report.html
    conclusion: list[str]  # its opening paragraphs


def write_report(
    folder: Folder,
    *,
    baseline: str | None = None,
    alpha: float = 0.05,
    target: float | None = None,
    exact_seconds: float = EXACT_SECONDS,
) -> Report:
    """Write report.html into a results folder, and its tables and figures into report/ there.

    ``baseline`` is the variant that the others are measured against; an ablation has its own.
    ``target`` is the gap, in percent, for the time-to-target chart.
    """
    if not 0 < alpha < 1:
        raise InputError("alpha", f"should be between 0 and 1, not {alpha}")
    if target is not None and not target >= 0:
        raise InputError("target", f"should be a gap of at least 0, not {target}")
    files = Path(folder, "report")
    subject = load_subject(Path(folder), baseline, alpha, exact_seconds)
    parts = list(sections(subject, target))
    with _drawing():
        shown = [[_write(item, files) for item in section.items] for section in parts]
    written = {name for items in shown for item in items for name in item["files"]}
    possible = {f"{name}.{kind}" for name in _TABLES.split() for kind in ("csv", "tex")}
    for stale in (possible | {f"{name}.pdf" for name in _CHARTS.split()}) - written:
        (files / stale).unlink(missing_ok=True)

    report = Report(Path(folder, "report.html"), opening(subject))
    loader = jinja2.PackageLoader(__package__, ".")
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    page = pages.get_template("page.html").render(
        design=subject.design,
        conclusion=report.conclusion,
        sections=list(zip(parts, shown, strict=True)),
        version=__version__,
    )
    write_text(report.path, page)
    return report


@contextmanager
def _drawing() -> Iterator[None]:
    """Our own style, whatever the user's is, and one warning for all letters that a font lacks."""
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
    write_text(folder / tex, to_latex(rows.drop(columns=_DETAILS, errors="ignore")))
    return {
        "files": [csv, tex],
        "columns": [(heading(name), is_numeric(rows[name])) for name in rows.columns],
        "rows": cells(rows.head(_MOST_ROWS)),
        "size": len(rows),
    }


def _write_chart(chart: Chart, folder: Path) -> dict[str, Any]:
    figure = Figure(figsize=(_WIDTH, chart.height), layout="constrained")
    chart.draw(figure)
    with replacing(folder / f"{chart.name}.pdf") as scratch:
        figure.savefig(scratch, metadata={"CreationDate": None})
    figure.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
    return {"files": [f"{chart.name}.pdf"], "image": base64.b64encode(image.getvalue()).decode()}
