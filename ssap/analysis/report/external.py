"""The report's section on other people's results."""

from collections.abc import Iterator

import pandas as pd

from ssap.analysis.charts.instances import draw_leads
from ssap.analysis.gaps import is_external
from ssap.analysis.report.parts import Chart, Section, Table, rows_high
from ssap.analysis.rivals import CAVEAT, MOST_OPPONENTS, rivalry
from ssap.analysis.summary import summary_table

_MOST_DRAWN = 30
_MOST_BESIDE = 4  # configurations in the printed table
_PAIRS = (
    "The external algorithm's “lead” is in points of gap, on the instances that both have. A "
    "difference within the rounding of its values is “level”. “P instances” is from Wilcoxon's "
    "test of the instances' means, and holds for instances in general. “P runs” is from a "
    "rank-sum test within instances, holds for these instances, and needs several external runs "
    "on one. An effect size above 0 favours the external algorithm. Holm's correction counts all "
    f"pairs, of which up to {MOST_OPPONENTS} are listed for each algorithm."
)


def external_section(runs: pd.DataFrame) -> Iterator[Section]:
    """Yield the section, if some of these rows are external."""
    names = runs.loc[is_external(runs), "configuration"].unique()
    if not len(names) or (found := rivalry(runs, names)).table.empty:
        return
    text = (
        "These results were not computed by this experiment. They share no seeds with its runs, "
        f"so they are compared by instance, and stay out of the paired tests. {CAVEAT}"
    )
    places = found.table.groupby("algorithm").cumcount().sort_values(kind="stable")
    beside = found.table.loc[places.index, "configuration"].unique()[:_MOST_BESIDE]
    shared = runs["instance"].isin(runs.loc[is_external(runs), "instance"])
    values = summary_table(runs[shared & runs["configuration"].isin([*names, *beside])])
    values = values.drop(columns="p").assign(external=values["configuration"].isin(names))
    leads = dict(sorted(found.leads.items(), key=lambda item: -item[1].mean())[:_MOST_DRAWN])
    chart = Chart(
        "external",
        "Each external algorithm against the configuration that does best against it. A dot is "
        "an instance, and the bar is their mean.",
        0.2 + rows_high(2 * len(leads)),
        lambda figure: draw_leads(figure.subplots(), leads),
    )
    caption = (
        "The external values beside the best configurations. Bold marks the best of a row. A value "
        "that exceeds the reference only by its rounding is shown as the reference."
    )
    items: list[Table | Chart] = [
        chart,
        Table("external", caption, values),
        Table("external_pairs", _PAIRS, found.table),
    ]
    yield Section("External results", text, items)
