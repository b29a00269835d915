"""The sections of a report. Each is left out where the experiment gives it nothing to show."""

from collections.abc import Iterator
from functools import partial
from math import comb

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.accounts import ablation_table, operator_table
from ssap.analysis.charts.ablation import plot_accounts, plot_losses
from ssap.analysis.charts.gaps import plot_gaps
from ssap.analysis.charts.ranks import plot_critical_difference
from ssap.analysis.comparison import MOST_FOR_ALL_PAIRS, Comparison
from ssap.analysis.gaps import instance_table
from ssap.analysis.report.grid import grid_section
from ssap.analysis.report.parts import Chart, Section, Table, rows_high
from ssap.analysis.report.progress import progress_section
from ssap.analysis.report.subject import Subject
from ssap.analysis.report.tuning import tuning_sections

# Up to so many configurations are all drawn. Of more, a sample says as much.
_MOST_WHOLE, _SAMPLED_GAPS, _SAMPLED_RANKS = 30, 24, 14
_CONTRAST_COLUMNS = (
    "“Lost” and “won” count paired seeds; the effect size is the rank-biserial correlation, "
    "from -1 to 1. “P seeds” speaks of these instances and “p instances” of instances in general; "
    "both are Wilcoxon's, with Holm's correction."
)


def sections(subject: Subject, target: float | None) -> Iterator[Section]:
    comparison = subject.comparison
    if comparison and comparison.losses is not None:
        yield _ablation(subject, comparison)
    yield _gaps(subject)
    if comparison:
        yield from grid_section(comparison)
        yield _tests(comparison)
    yield from progress_section(subject, target)
    if len(operators := operator_table(subject.folder)):
        text = (
            "Counts are per run: children that were valid, better than their parents, and the best "
            "so far. The time share is a percentage of the variant's running time. Shares can "
            "overlap: a criterion's includes that of the moves made under it."
        )
        yield Section("Operators", text, [Table("operators", "Operator accounts.", operators)])
    if subject.race:
        yield from tuning_sections(subject.race.parent, subject.alpha)


def _gaps(subject: Subject) -> Section:
    level = f"{100 * (1 - subject.alpha):g}%"
    text = (
        "A gap is the percentage by which a run's profit is below its instance's reference; lower "
        f"is better. Instances weigh the same. “Low” and “high” bound a {level} bootstrap interval "
        "over seeds, on these instances. Each interval holds alone, not together with the others, "
        "so differences are for the tests to call."
    )
    items: list[Table | Chart] = []
    if drawn := subject.gaps["mean_gap"].count():
        caption = "Mean gaps with their intervals."
        most = drawn if drawn <= _MOST_WHOLE else _SAMPLED_GAPS
        if drawn > most:
            caption += f" Of {drawn} configurations, the best and an even sample of the rest."
        draw = lambda figure: plot_gaps(subject.gaps, figure.subplots(), most=most)  # noqa: E731
        items.append(Chart("gaps", caption, rows_high(most), draw))
    items.append(Table("gaps", "Gaps by configuration.", subject.gaps))
    items.append(
        Table("instances", "References and gaps by instance.", instance_table(subject.runs))
    )
    return Section("Gaps", text, items)


def _tests(comparison: Comparison) -> Section:
    text = (
        "A paired seed is one instance with one seed, on which every configuration ran. As the "
        "independent unit, it supports claims about these instances; the instance supports claims "
        "about instances in general. The tests over paired seeds in the first table are "
        "Holm-corrected together, and no other corrected p-value is allowed below their least. So "
        "if the configurations are all alike, the chance that this report calls any different is "
        f"at most {100 * comparison.alpha:g}%. Friedman's p-values come from permutations."
    )
    size = len(comparison.ranks)
    most = size if size <= _MOST_WHOLE else _SAMPLED_RANKS
    items: list[Table | Chart] = [Table("tests", "Does anything differ?", comparison.tests)]
    for unit in comparison.ranks:
        caption = f"Mean ranks over {unit}; 1 is best. A bar joins what Nemenyi's test cannot part."
        if size > most:
            caption += " It shows the best and an even sample of the rest."
        height = 1.3 + 0.17 * most
        draw = partial(_draw_ranks, comparison, unit, most)
        items.append(Chart(f"ranks_{unit.split()[-1]}", caption, height, draw))
    ranks = comparison.ranks.add_prefix("mean rank over ").reset_index()
    which = "All pairs."
    if size > MOST_FOR_ALL_PAIRS:
        which = (
            f"Each configuration against the one of least mean gap, “{comparison.best}”. That one "
            f"was chosen from the data, so the correction counts all {comb(size, 2):,} pairs."
        )
    pairs = comparison.pairs.drop(columns=["first"] if size > MOST_FOR_ALL_PAIRS else [])
    caption = f"{which} The second is “behind” by so many points of gap. {_CONTRAST_COLUMNS}"
    items += [Table("ranks", "Friedman ranks.", ranks), Table("pairs", caption, pairs)]
    return Section("Tests", text, items)


def _draw_ranks(comparison: Comparison, unit: str, most: int, figure: Figure) -> None:
    plot_critical_difference(comparison, figure.subplots(), unit=unit, most=most)


def _ablation(subject: Subject, comparison: Comparison) -> Section:
    table = ablation_table(subject.folder, comparison)
    text = (
        f"A variant's loss is the profit that it earns less than “{comparison.baseline}” on the "
        "same seeds, in percent of the reference. Beside it stand the time and successes per run "
        "of the operators that it lacks, as they did in the baseline; where it adds or isolates "
        "operators, of these, as they did in the variant."
    )
    caption = "Losses with bootstrap intervals. A filled dot is significant after correction."
    chart = Chart(
        "ablation", caption, rows_high(len(table)), partial(draw_ablation, table, subject.alpha)
    )
    return Section("Ablation", text, [chart, Table("ablation", _CONTRAST_COLUMNS, table)])


def draw_ablation(table: pd.DataFrame, alpha: float, figure: Figure) -> None:
    losses, time, successes = figure.subplots(1, 3, width_ratios=[3, 1, 1])
    plot_losses(table, losses, alpha=alpha)
    plot_accounts(table, "time_share", "share of time (%)", time)
    plot_accounts(table, "new_best", "new best plans per run", successes)
