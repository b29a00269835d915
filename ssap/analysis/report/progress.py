"""The report's sections on how the runs went over time."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.charts.common import sample
from ssap.analysis.charts.progress import (
    add_legend,
    curve_styles,
    plot_convergence,
    plot_history,
    plot_hypervolume,
    plot_time_to_target,
)
from ssap.analysis.charts.targets import plot_ecdf
from ssap.analysis.findings import score_name
from ssap.analysis.report.parts import Chart, Section, Table
from ssap.analysis.report.subject import Subject
from ssap.analysis.targets import ert_table, over_instances, targets_for
from ssap.analysis.traces import CLOCKS, DIVERSITY, load_history, load_traces
from ssap.analysis.wording import quoted
from ssap.study.experiment.objective import HYPERVOLUME

_MOST_WHOLE, _SAMPLED = 8, 5  # configurations: up to so many are all drawn, or else a sample
_MOST_LOGGED = 12
_SCORES = ("best", "mean")  # the convergence chart shows these, as gaps
_WIDTH = 7.0  # inches; a page with two columns has that much
_LEGEND_LETTERS, _HANDLE_LETTERS = 105, 10  # that fit the width, and that a line's sample takes


def progress_sections(
    subject: Subject, target: float | None, targets: list[float] | None
) -> Iterator[Section]:
    """Yield the sections on convergence, on targets, and on diversity and logged values."""
    runs = subject.comparison.runs if subject.comparison else subject.runs
    planned = set(runs.loc[runs["score"].notna(), "configuration"])
    ranking = [name for name in subject.gaps["configuration"] if name in planned]
    if not ranking:
        return
    shown = ranking if len(ranking) <= _MOST_WHOLE else sample(ranking, _SAMPLED)
    baseline = subject.comparison and subject.comparison.baseline
    if baseline in planned:
        shown = list(dict.fromkeys([baseline, *shown]))
    runs = runs[runs["configuration"].isin(shown)]

    def in_order(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.sort_values("configuration", key=lambda c: c.map(shown.index), kind="stable")

    note = ""
    if len(shown) < len(ranking):
        note = f" Of {len(ranking)} configurations, the best and a sample of the rest are shown."
    traces = in_order(load_traces(subject.folder, runs))
    convergence = _convergence(traces, subject.alpha, target, note)
    if score_name(runs) == HYPERVOLUME:
        caption = "Hypervolume over the budget, in percent of that of all runs' fronts together."
        grow = partial(plot_hypervolume, traces, alpha=subject.alpha)
        convergence.items.insert(0, _chart(HYPERVOLUME, caption, grow, traces, traces))
    yield convergence
    yield _targets(traces, runs, targets_for(traces, targets), note)
    history = in_order(load_history(subject.folder, runs))
    if not history["name"].isin(_SCORES).all():
        yield _history(history, subject.alpha, note)


def _convergence(traces: pd.DataFrame, alpha: float, target: float | None, note: str) -> Section:
    text = "Seconds depend on the machine and its load; evaluations do not."
    counted = traces.groupby("configuration", sort=False)["evaluations"].count()
    if counted.any() and not counted.all():
        text += f" No evaluations are counted for {quoted(counted.index[counted == 0])}."
    curves = (
        "The mean gap of the best plan so far, with a bootstrap band. A curve starts once all its "
        "runs have a plan, and ends with its last run. A run that ends earlier keeps its gap. If "
        "some runs are late, the curve starts with the mean of the others and no band, and a strip "
        "above shows how many have a plan."
    )
    goal = "the median final gap of these runs on its instance"
    reach = (
        f"Time to target. A run's target is {goal if target is None else f'a gap of {target:g}%'}. "
        "A curve stays below 100% if some runs never reach it."
    )
    converge = partial(plot_convergence, traces, alpha=alpha)
    arrive = partial(plot_time_to_target, traces, target=target)
    charts = [
        _chart("convergence", curves, converge, traces, traces),
        _chart("time_to_target", reach, arrive, traces, traces),
    ]
    return Section("Convergence", text + note, [*charts])


def _targets(traces: pd.DataFrame, runs: pd.DataFrame, targets: list[float], note: str) -> Section:
    text = f"The targets are gaps of {', '.join(f'{gap:g}%' for gap in targets)}."
    shares = (
        "The distribution (ECDF) of the budget needed: the share of all pairs of a run and a "
        "target that is reached. Each instance has the same weight."
    )
    expected = (
        "The expected running time (ERT) on an instance is what all its runs spent until they "
        "reached the target or ended, divided by the number that reached it. These are medians "
        "over the instances, and are left empty if on half of them all runs missed the target. "
        "The CSV file has each instance."
    )
    table = ert_table(traces, runs, targets=targets)
    chart = _chart("ecdf", shares, partial(plot_ecdf, traces, targets=targets), traces, traces)
    items: list[Table | Chart] = [chart, Table("ert", expected, table, over_instances(table))]
    return Section("Time to target", text + note, items)


def _history(history: pd.DataFrame, alpha: float, note: str) -> Section:
    text = (
        "These are means over the runs, with bootstrap bands; a run that has ended keeps its last "
        "value. A chart has a curve for each configuration that records its value."
    )
    recorded = list(history["name"].unique())
    logged = [name for name in recorded if name not in (*_SCORES, DIVERSITY)]
    if len(logged) > _MOST_LOGGED:
        note += f" These logged values are not drawn: {quoted(logged[_MOST_LOGGED:])}."
    captions = {name: f"The logged value “{name}”." for name in logged[:_MOST_LOGGED]}
    if DIVERSITY in recorded:
        meaning = (
            "The diversity of the population: the share of products whose facings differ from "
            "those of the leading individual, on average."
        )
        captions = {DIVERSITY: meaning} | captions
    charts: dict[str, Chart] = {}
    for name, caption in captions.items():
        words = re.findall("[a-z0-9]+", name.lower())
        file = name if name == DIVERSITY else "_".join(["logged", *words])[:47]
        while file in charts:
            file += "_"
        plot = partial(plot_history, history, name, alpha=alpha)
        charts[file] = _chart(file, caption, plot, history[history["name"] == name], history)
    title = "Diversity and logged values" if logged else "Diversity"
    return Section(title, text + note, [*charts.values()])


def _chart(
    name: str, caption: str, plot: Callable[..., object], rows: pd.DataFrame, styled: pd.DataFrame
) -> Chart:
    """Return a chart of ``rows`` with a panel for each clock, above one legend."""
    clocks = [clock for clock in CLOCKS if rows[clock].notna().any()]
    styles = curve_styles(styled["configuration"])
    styles = {key: styles[key] for key in rows["configuration"].unique()}
    columns = max(1, min(4, _LEGEND_LETTERS // (max(map(len, styles)) + _HANDLE_LETTERS)))

    def draw(figure: Figure) -> None:
        for ax, clock in zip(
            figure.subplots(1, len(clocks), squeeze=False)[0], clocks, strict=True
        ):
            plot(ax, clock=clock)
            ax.get_legend().remove()
        add_legend(partial(figure.legend, loc="outside lower center", ncols=columns), styles)

    return Chart(name, caption, 2.7 + 0.18 * math.ceil(len(styles) / columns), draw, _WIDTH)
