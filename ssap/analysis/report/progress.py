"""The report's section on how fast the runs got there."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.charts.common import sample
from ssap.analysis.charts.progress import add_legend, plot_convergence, plot_time_to_target
from ssap.analysis.report.parts import Chart, Section
from ssap.analysis.report.subject import Subject
from ssap.analysis.traces import CLOCKS, load_traces

_MOST_CURVES = 5


def progress_section(subject: Subject, target: float | None) -> Iterator[Section]:
    runs = subject.comparison.runs if subject.comparison else subject.runs
    planned = set(runs.loc[runs["profit"].notna(), "configuration"])
    ranking = [name for name in subject.gaps["configuration"] if name in planned]
    if not ranking:
        return
    shown = sample(ranking, _MOST_CURVES)
    if (baseline := subject.comparison and subject.comparison.baseline) and baseline in planned:
        shown = list(dict.fromkeys([baseline, *shown]))
    traces = load_traces(subject.folder, runs[runs["configuration"].isin(shown)])
    traces = traces.sort_values("configuration", key=lambda c: c.map(shown.index), kind="stable")
    timed = traces.dropna(subset="seconds")
    clocks = [clock for clock in CLOCKS if timed[clock].notna().all()]  # `exact` evaluates nothing

    text = "Seconds depend on the machine and its load; evaluations do not."
    if len(shown) < len(ranking):
        text += f" Of {len(ranking)} configurations, the best and a sample of the rest are shown."
    curves = (
        "Mean gap of the best plan so far, with a bootstrap band. A curve starts once its runs all "
        "have their first plan; a run that has ended keeps its gap."
    )
    goal = "the median final gap of these runs on its instance"
    reach = (
        f"Time to target. A run's target is {goal if target is None else f'a gap of {target:g}%'}; "
        "those that never reach it keep a curve below 100%."
    )
    height = 3.2 + 0.17 * len(shown)
    converge = partial(plot_convergence, alpha=subject.alpha)
    arrive = partial(plot_time_to_target, target=target)
    yield Section(
        "Convergence",
        text,
        [
            Chart("convergence", curves, height, partial(_draw, converge, traces, clocks)),
            Chart("time_to_target", reach, height, partial(_draw, arrive, traces, clocks)),
        ],
    )


def _draw(
    plot: Callable[..., object], traces: pd.DataFrame, clocks: list[str], figure: Figure
) -> None:
    """A panel for each clock, above one legend."""
    for place, clock in enumerate(clocks, start=1):
        ax = figure.add_subplot(1, len(clocks), place)
        plot(traces, ax, clock=clock)
        if legend := ax.get_legend():
            legend.remove()
    add_legend(partial(figure.legend, loc="outside lower center"), traces)
