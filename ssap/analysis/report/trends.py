"""The report's section on where a configuration wins."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.charts.common import label, sample
from ssap.analysis.charts.instances import draw_trend, point_styles
from ssap.analysis.charts.progress import add_legend
from ssap.analysis.comparison import Comparison
from ssap.analysis.features import load_features
from ssap.analysis.gaps import is_external
from ssap.analysis.report.parts import Chart, Section, Table
from ssap.analysis.trends import (
    LEAST_INSTANCES,
    differences,
    trend_sentences,
    trend_table,
    varying,
)
from ssap.analysis.wording import count

_MOST_TESTED, _MOST_DRAWN, _MOST_TOLD = 12, 4, 3
_COLUMNS = 3
_FEATURES = (
    "The instances' features. Tightness is the length that the shortest display of every product "
    "would take, over the length of all shelves. Options and rows are those of the option table. "
    "The pair density is the share of all pairs of products that affect each other. Instances "
    "of one family have the same products."
)


class Trends(NamedTuple):
    """The differences to one configuration, and how they go with the instances' features."""

    against: str
    behind: pd.DataFrame  # by instance and configuration
    features: pd.DataFrame
    tests: pd.DataFrame
    sentences: list[str]
    is_backed: bool  # whether other tests have shown any difference


def find_trends(
    folder: Path, runs: pd.DataFrame, comparison: Comparison | None, alpha: float
) -> Trends | None:
    """Return None unless several configurations have gaps on several instances."""
    theirs = runs[is_external(runs)]
    own = comparison.runs if comparison else runs[~is_external(runs)].dropna(subset="gap")
    means = own.groupby(["configuration", "instance"])["gap"].mean().groupby(level=0)
    order = pd.DataFrame({"missing": -means.count(), "gap": means.mean()})
    ranking = list(order.sort_values(["missing", "gap"]).index)
    if own["instance"].nunique() < 2 or len(ranking) + len(theirs) < 2:
        return None
    baseline = comparison.baseline if comparison else None
    against = baseline if baseline is not None and baseline in ranking else ranking[0]
    names = [against, *theirs["configuration"].unique()[:_MOST_TESTED]]
    names += sample([name for name in ranking if name != against], _MOST_TESTED)
    both = pd.concat([own, theirs])[["instance", "configuration", "objective", "gap"]]
    both = both[both["configuration"].isin(names)]
    behind = differences(both, against)[1][names[1:]]
    features = load_features(folder).loc[list(own["instance"].unique())]
    tests = trend_table(both, features, against=against)
    sentences = list(trend_sentences(tests, features, against, alpha))
    is_backed = bool(comparison and comparison.distinguishable)
    return Trends(against, behind, features, tests, sentences, is_backed)


def trend_section(trends: Trends | None, alpha: float) -> Iterator[Section]:
    """Yield the section. Of instances that are alike in every feature, it only lists those."""
    if trends is None:
        return
    items: list[Table | Chart] = [Table("features", _FEATURES, trends.features.reset_index())]
    if len(trends.tests):
        caption = (
            "Spearman's correlation of each feature with the points by which a configuration is "
            f"behind “{trends.against}”. Instances with the same products are not independent, so "
            "such families are tested by their means, or within themselves if the feature varies "
            "there. Holm's correction counts all rows. “Low” and “high” are the mean points "
            "behind on the instances at or below the “split”, and above it. Of more than "
            f"{_MOST_TESTED} other configurations, the best and a sample of the rest are tested."
        )
        items = [_chart(trends, alpha), Table("trends", caption, trends.tests), *items]
    yield Section("Where it wins", _text(trends), items)


def _text(trends: Trends) -> str:
    instances = count(len(trends.features), "instance")
    if trends.tests.empty:
        return f"No feature tells the {instances} apart."
    if len(trends.features) < LEAST_INSTANCES:
        return f"With {instances}, no trend can be told from chance. The points are only shown."
    if not trends.sentences:
        return (
            f"Over these {instances}, no difference to “{trends.against}” is shown to rise or "
            "fall with a feature. That does not rule a trend out; more instances, with other "
            "products, could reveal one."
        )
    text = " ".join(trends.sentences[:_MOST_TOLD])
    text += " A trend shows where a difference is, not its cause, and only within these ranges."
    if not trends.is_backed:
        text += " The paired tests show no difference, so confirm it on new instances."
    return text


def _chart(trends: Trends, alpha: float) -> Chart:
    clear = trends.tests.loc[trends.tests["p"] < alpha, "configuration"]
    drawn = list(dict.fromkeys([*clear, *trends.behind]))[:_MOST_DRAWN]
    features = varying(trends.features, trends.behind.index)
    columns = 2 if features.shape[1] == 4 else min(features.shape[1], _COLUMNS)
    rows = math.ceil(features.shape[1] / columns)
    styles = point_styles(trends.behind[drawn])

    def draw(figure: Figure) -> None:
        for place, (_, values) in enumerate(features.items()):
            ax = figure.add_subplot(rows, columns, place + 1, sharey=[*figure.axes, None][0])
            draw_trend(ax, trends.behind, values, styles)
            ax.tick_params(labelleft=place % columns == 0)
        figure.supylabel(
            f"points behind\n{label(trends.against, 25 * rows + 10)}", fontsize=9, ma="center"
        )
        add_legend(partial(figure.legend, loc="outside lower center", ncols=2), styles)

    caption = f"A point is one instance. Below the line, “{trends.against}” is beaten."
    if len(drawn) < trends.behind.shape[1]:
        caption += (
            f" These are {len(drawn)} of {trends.behind.shape[1]}: any with a trend, then external "
            "results, and then the best configurations."
        )
    return Chart("trends", caption, 0.7 + 2.1 * rows, draw)
