"""What a report says when the runs override a total with different values."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.charts.common import COLOURS, label, tidy
from ssap.analysis.conclusion import score_name
from ssap.analysis.report.parts import Chart, Section, Table
from ssap.analysis.wording import listing
from ssap.study.experiment.design import Design
from ssap.study.experiment.objective import Objective, objective_of, varied_totals
from ssap.study.experiment.space import is_number

_MOST_PANELS, _PANELS_ACROSS = 12, 3


def different_problems(design: Design) -> str | None:
    """Say why the runs are reported apart, if a total is the reason."""
    if not (keys := varied_totals(one.settings for one in design.samples())):
        return None
    return (
        f"Each value of {listing(keys)} makes a different problem, with its own optimum and bound. "
        "More profit under a looser limit or a lower cost says nothing about the search, so runs "
        "are ranked only within a problem."
    )


def sweep_section(design: Design, groups: list[pd.DataFrame]) -> Iterator[Section]:
    """Yield the best result of each problem, if they differ in a total. A group is an objective."""
    keys = varied_totals(one.settings for one in design.samples())
    if not keys or len(groups) < 2:
        return
    objectives = {
        str(one): one for one in (objective_of(c.settings) for c in design.configurations)
    }
    rows = pd.DataFrame(
        row
        for number, runs in enumerate(groups, start=1)
        for row in _rows(number, runs, objectives[runs["objective"].iloc[0]], keys)
    ).sort_values("instance", kind="stable")
    text = (
        "The best result of any run on each problem, beside its reference. Where the reference is "
        "the optimum, the difference between two rows is what the change is worth."
    )
    printed = rows.astype(dict.fromkeys(keys, str))
    items: list[Table | Chart] = [Table("sweep", "The best of each problem.", rows, printed)]
    drawn = rows[rows[keys[0]].map(is_number)]
    if len(keys) == 1 and drawn[keys[0]].nunique() > 1 and _differ_only_in_totals(objectives):
        panels = list(drawn.groupby("instance", sort=False))[:_MOST_PANELS]
        caption = f"The best result for each number of {keys[0]}. A cross marks one with no plan."
        height = 2.8 * math.ceil(len(panels) / _PANELS_ACROSS)
        items.insert(
            0,
            Chart("sweep", caption, height, partial(_draw, panels, keys[0], score_name(groups[0]))),
        )
    yield Section(
        f"What {listing(keys)} changes" if len(keys) == 1 else "The problems", text, items
    )


def _rows(
    number: int, runs: pd.DataFrame, objective: Objective, keys: list[str]
) -> Iterator[dict[str, object]]:
    values = {key: dict(objective.totals).get(key, "as in the instance") for key in keys}
    for instance, own in runs.groupby("instance", sort=False):
        found = {name: own[name].iloc[0] for name in ("reference", "reference_kind")}
        yield {
            "instance": instance,
            **values,
            "best": own["score"].max(),
            **found,
            "objective": number,
        }


def _differ_only_in_totals(objectives: dict[str, Objective]) -> bool:
    return len({one._replace(totals=()) for one in objectives.values()}) == 1


def _draw(panels: list[tuple[str, pd.DataFrame]], key: str, score: str, figure: Figure) -> None:
    shape = math.ceil(len(panels) / _PANELS_ACROSS), min(len(panels), _PANELS_ACROSS)
    for place, (instance, rows) in enumerate(panels, start=1):
        ax, own = figure.add_subplot(*shape, place), rows.astype({key: float}).sort_values(key)
        ax.plot(own[key], own["reference"], "_--", color="0.55", label="reference")
        ax.plot(own[key], own["best"], "o-", color=COLOURS[0], label="best run")
        lost = own.loc[own["best"].isna(), key]
        ax.plot(lost, [0.05] * len(lost), "x", color=COLOURS[3], transform=ax.get_xaxis_transform())
        ax.set(title=label(instance, 36), xlabel=label(key, 36), ylabel=score)
        tidy(ax, "both")
    figure.axes[0].legend(frameon=False)
