"""The report's section on runs with several objectives."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.charts.common import sample
from ssap.analysis.charts.fronts import plot_attainment
from ssap.analysis.charts.progress import add_legend, curve_styles
from ssap.analysis.fronts import load_fronts
from ssap.analysis.hypervolume import scales_in
from ssap.analysis.report.parts import Chart, Section, Table
from ssap.analysis.report.subject import Subject
from ssap.analysis.traces import RUN
from ssap.study.experiment.objective import HYPERVOLUME
from ssap.study.store.fronts import REFERENCE, SCALES_TABLE, Scale

_MOST_CURVES, _MOST_PANELS = 5, 6
_WIDTH = 7.0  # inches
_SCALED = (
    "On each instance, every objective is scaled from 0 for its best value in any run's front to 1 "
    "for its worst. A run's hypervolume is what its front dominates, up to the reference point of "
    f"{REFERENCE} in every objective. So all runs on an instance share scales and reference point, "
    "and further runs may change them."
)


def front_section(subject: Subject) -> Iterator[Section]:
    """Yield the section on the fronts, if the runs are ranked by them."""
    runs, objective = subject.runs, subject.runs["objective"].iloc[0]
    planned = runs[runs["score"].notna()]
    if planned.empty or not objective.startswith(HYPERVOLUME):
        return
    fronts = load_fronts(subject.folder, runs)
    sizes = fronts.dropna().groupby(RUN).size().groupby("configuration")
    ranking = [name for name in subject.gaps["configuration"] if name in sizes.groups]
    sizes = sizes.agg(mean_points="mean", fewest_points="min", most_points="max").loc[ranking]
    shown = sample(ranking, _MOST_CURVES)
    text = _SCALED
    if len(shown) < len(ranking):
        text += f" Of {len(ranking)} configurations, the chart shows the best and a sample."

    scales = {key: one for key, one in scales_in(subject.folder).items() if key[1] == objective}
    items: list[Table | Chart] = [
        _scale_table("scales", scales),
        _attainment(pd.concat(fronts[fronts["configuration"] == name] for name in shown)),
        Table("front_sizes", "The number of plans in a run's front.", sizes.reset_index()),
    ]
    yield Section("Fronts", text, items)


def race_scales(folder: Path) -> Iterator[Section]:
    """Yield the section that states a race's scales, if it raced on hypervolume."""
    if (folder / SCALES_TABLE).exists():
        text = f"The race ranked its runs by hypervolume, anew after each step. {_SCALED}"
        table = _scale_table("race_scales", scales_in(folder, across_totals=True))
        yield Section("The scales of the race", text, [table])


def _scale_table(name: str, scales: dict[tuple[str, str], Scale]) -> Table:
    rows = [(instance, *row) for (instance, _), scale in scales.items() for row in scale.rows()]
    columns = ["instance", "objective", "direction", "best", "worst", "reference_point"]
    table = pd.DataFrame(rows, columns=columns).drop_duplicates()
    # A reader must be able to compute with them, however small they are.
    printed = table.assign(**{key: table[key].map("{:.8g}".format) for key in columns[3:]})
    return Table(name, "The scales, in the objectives' own units.", table, printed)


def _attainment(fronts: pd.DataFrame) -> Chart:
    names = [name for name in fronts if name not in RUN]
    pairs = list(combinations(names, 2))
    every = [(one, pair) for one in fronts.dropna()["instance"].unique() for pair in pairs]
    panels, styles = every[:_MOST_PANELS], curve_styles(fronts["configuration"])
    columns = 3 if len(pairs) == 3 else min(2, len(panels))
    rows = math.ceil(len(panels) / columns)
    caption = (
        "Attainment surfaces. Half of a configuration's runs found plans as good as its line. Its "
        "band reaches from what any run attained to what all did."
    )
    if len(names) > 2:
        caption += " A panel looks at two objectives, and ignores the others."
    if len(panels) < len(every):
        caption += f" These are the first {len(panels)} of {len(every)} panels."

    def draw(figure: Figure) -> None:
        for number, (instance, pair) in enumerate(panels, start=1):
            ax = figure.add_subplot(rows, columns, number)
            plot_attainment(fronts, ax, instance=instance, objectives=pair)
            ax.get_legend().remove()  # type: ignore[union-attr]
        add_legend(partial(figure.legend, loc="outside lower center"), styles)

    height = rows * (4.0, 2.9, 2.3)[columns - 1] + 0.18 * len(styles)
    return Chart("attainment", caption, height, draw, _WIDTH)
