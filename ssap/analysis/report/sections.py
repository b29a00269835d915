"""The sections of a report. Each is left out where the experiment gives it nothing to show."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ssap.analysis.accounts import ablation_table, operator_table
from ssap.analysis.charts.ablation import plot_accounts, plot_losses
from ssap.analysis.charts.common import label, sample
from ssap.analysis.charts.gaps import plot_boxes, plot_gaps
from ssap.analysis.charts.ranks import plot_critical_difference
from ssap.analysis.comparison import MOST_FOR_ALL_PAIRS, Comparison
from ssap.analysis.conclusion import score_name
from ssap.analysis.fairness import effort_table
from ssap.analysis.gaps import instance_table
from ssap.analysis.interactions import TEST as INTERACTION
from ssap.analysis.report.external import external_section
from ssap.analysis.report.fronts import front_section
from ssap.analysis.report.grid import grid_section
from ssap.analysis.report.parts import Chart, Section, Table, rows_high
from ssap.analysis.report.progress import progress_sections
from ssap.analysis.report.subject import Subject
from ssap.analysis.report.trends import trend_section
from ssap.analysis.summary import BY_RANKS, SIGNS, TIE, TOO_FEW, seeds_needed, summary_table

# Up to so many configurations are all drawn. Of more, a sample says as much.
_MOST_WHOLE, _SAMPLED_GAPS, _SAMPLED_RANKS = 30, 24, 14
_MOST_SUMMARISED = 12  # configurations in the printed summary, and in the box plots
_MOST_BOX_PANELS = 9
_CONTRAST_COLUMNS = (
    "“Lost” and “won” count paired seeds. The effect size is the rank-biserial correlation, from "
    "-1 to 1. “P seeds” holds for these instances, and “p instances” for instances in general; "
    "both are from Wilcoxon's test, with Holm's correction."
)


def sections(
    subject: Subject, target: float | None, targets: list[float] | None
) -> Iterator[Section]:
    """Yield the sections on the runs of one objective."""
    comparison = subject.comparison
    yield from external_section(subject.all_rows)
    if comparison and comparison.losses is not None:
        yield _ablation(subject, comparison)
    if subject.runs["score"].notna().any():
        yield _results(subject)
    yield from front_section(subject)
    yield _gaps(subject)
    if comparison:
        yield from grid_section(comparison)
        yield _tests(comparison)
    yield from trend_section(subject.trends, subject.alpha)
    yield from progress_sections(subject, target, targets)


def operator_sections(subject: Subject) -> Iterator[Section]:
    """Yield the section on the operators of all runs in the subject's folder."""
    if len(operators := operator_table(subject.folder)):
        text = (
            "The counts are means per run: an operator's calls, and its children that were valid, "
            "unchanged from a parent, better than their parents, and the best so far. An operator "
            "whose children are mostly unchanged does little, whatever its idea. The time share is "
            "a percentage of the variant's running time. Shares can overlap, since that of an "
            "improvement criterion includes the moves that were made under it."
        )
        yield Section("Operators", text, [Table("operators", "What each operator did.", operators)])


def _results(subject: Subject) -> Section:
    ranking = list(subject.gaps["configuration"])
    table = summary_table(subject.runs, subject.comparison)
    text = (
        f"For each instance and configuration, the table gives the best and the mean "
        f"{score_name(subject.runs)} of the runs that found a plan, its standard deviation (SD), "
        "and the mean time of a run."
    )
    caption = "Bold marks the best run of an instance, and the configuration with the best mean"
    caption += ", in which a run with no plan counts as last." if table["no_plan"].any() else "."
    if subject.comparison:
        caption += _ties(table, subject.alpha)
    printed = table[table["configuration"].isin(ranking[:_MOST_SUMMARISED])]
    if len(ranking) > _MOST_SUMMARISED:
        caption += (
            f" These are the {_MOST_SUMMARISED} configurations with the lowest mean gaps; the CSV "
            f"file has all {len(ranking)}."
        )
    effort = "Each configuration's budget, and what a typical (median) run spent."
    items: list[Table | Chart] = [
        Table("summary", caption, table, printed),
        _boxes(subject),
        Table("effort", effort, _effort(subject)),
    ]
    return Section("Results", text, items)


def _ties(table: pd.DataFrame, alpha: float) -> str:
    text = (
        f" {SIGNS[TIE]} marks a tie: Wilcoxon's test at the {100 * alpha:g}% level does not show "
        "it to be worse than that one (with Holm's correction for all pairs on the instance)."
    )
    if (table["standing"] == BY_RANKS).any():
        text += f" {SIGNS[BY_RANKS]} marks one that this test shows to be better, despite its mean."
    if (table["standing"] == TOO_FEW).any():
        needed = seeds_needed(table["configuration"].nunique(), alpha)
        text += f" {SIGNS[TOO_FEW]} marks too few runs for that test, which needs {needed} repeats."
    return text


def _effort(subject: Subject) -> pd.DataFrame:
    table = effort_table(subject.runs)
    counts = {name: table[name].round().astype("Int64") for name in ("evaluations", "moves")}
    return table.assign(**counts)


def _boxes(subject: Subject) -> Chart:
    ranking = list(subject.gaps.dropna(subset="mean_gap")["configuration"])
    order = sample(ranking, _MOST_SUMMARISED)
    runs = subject.runs.dropna(subset="gap")
    panels = list(runs.groupby("instance", sort=False))
    caption = "Box plots of the final gaps: the median, the quartiles, and outliers as circles."
    if len(panels) > _MOST_BOX_PANELS:
        caption += " They pool all instances, so their spread includes that between instances."
        panels = [("", runs)]
    if len(order) < len(ranking):
        caption += (
            f" Of {len(ranking)} configurations, the best and a sample of the rest are shown."
        )
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)

    def draw(figure: Figure) -> None:
        for place, (instance, own) in enumerate(panels):
            ax = plot_boxes(own, figure.add_subplot(rows, columns, place + 1), order=order)
            ax.set_title(label(instance, 30))
            ax.set_yticklabels([label(name, 70 if columns == 1 else 40) for name in order])
            ax.tick_params(labelleft=place % columns == 0)

    return Chart("boxes", caption, rows * (0.2 + rows_high(len(order))), draw)


def _gaps(subject: Subject) -> Section:
    level = f"{100 * (1 - subject.alpha):g}%"
    text = (
        f"A run's gap is the percentage by which its {score_name(subject.runs)} is below its "
        "instance's reference, so lower is better. Each instance has the same weight in a mean. "
        f"“Low” and “high” bound a {level} bootstrap interval over the seeds, on these instances. "
        "Each interval holds by itself, so use the tests to tell whether two configurations differ."
    )
    if "crashed" in subject.gaps:
        text += " Crashed runs are left out, except in “gap with crashes”, where they rank last."
    items: list[Table | Chart] = []
    if drawn := subject.gaps["mean_gap"].count():
        caption = "Mean gaps with their intervals."
        most = drawn if drawn <= _MOST_WHOLE else _SAMPLED_GAPS
        if drawn > most:
            caption += f" Of {drawn} configurations, the best and a sample of the rest are shown."
        draw = lambda figure: plot_gaps(subject.gaps, figure.subplots(), most=most)  # noqa: E731
        items.append(Chart("gaps", caption, rows_high(most), draw))
    items.append(Table("gaps", "Gaps by configuration.", subject.gaps))
    items.append(
        Table("instances", "References and gaps by instance.", instance_table(subject.runs))
    )
    return Section("Gaps", text, items)


def _tests(comparison: Comparison) -> Section:
    text = (
        "A paired seed is one instance with one seed, on which every configuration ran. A test "
        "over paired seeds supports claims about these instances, and a test over instances "
        "supports claims about instances in general. The tests over paired seeds in the first "
        "table are Holm-corrected together, and no other corrected p-value may be below the least "
        "of theirs. So if the configurations are all alike, the chance that this report calls any "
        f"different is at most {100 * comparison.alpha:g}%. Friedman's p-values come from "
        "permutations."
    )
    if (comparison.tests["test"] == INTERACTION).any():
        text += (
            " “A x b” tests whether the effect of a depends on the value of b. These interactions "
            "count as one test of the table, and are corrected among themselves."
        )
    size = len(comparison.ranks)
    most = size if size <= _MOST_WHOLE else _SAMPLED_RANKS
    items: list[Table | Chart] = [Table("tests", "Does anything differ?", comparison.tests)]
    for unit in comparison.ranks:
        caption = (
            f"Mean ranks over {unit}; 1 is best. A bar joins configurations that Nemenyi's test "
            "cannot tell apart."
        )
        if size > most:
            caption += " It shows the best and an even sample of the rest."
        height = 1.3 + 0.17 * most
        draw = partial(_draw_ranks, comparison, unit, most)
        items.append(Chart(f"ranks_{unit.split()[-1]}", caption, height, draw))
    ranks = comparison.ranks.add_prefix("mean rank over ").reset_index()
    which = "All pairs."
    if size > MOST_FOR_ALL_PAIRS:
        which = (
            f"Each configuration against the one with the lowest mean gap, “{comparison.best}”. "
            "That one was chosen from the data, so the correction counts all "
            f"{math.comb(size, 2):,} pairs."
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
        f"A variant's loss is the {score_name(subject.runs)} by which it falls short of "
        f"“{comparison.baseline}” on the same seeds, in percent of the reference. If the variant "
        "leaves operators out, the bars show what they did in the baseline. If it adds or "
        "isolates operators, the bars show what these did in the variant."
    )
    caption = "Losses with bootstrap intervals. A filled dot is significant after correction."
    chart = Chart(
        "ablation",
        caption,
        0.2 + rows_high(len(table)),
        partial(draw_ablation, table, subject.alpha),
    )
    return Section("Ablation", text, [chart, Table("ablation", _CONTRAST_COLUMNS, table)])


def draw_ablation(table: pd.DataFrame, alpha: float, figure: Figure) -> None:
    """Draw the losses, and beside them those accounts that the table has."""
    titles = {
        "time_share": "share of\ntime (%)",
        "unchanged": "unchanged\nchildren per run",
        "new_best": "new best\nplans per run",
    }
    known = [column for column in titles if table[column].notna().any()]
    ratios = [3.5, *[1] * len(known)]
    losses, *others = figure.subplots(1, len(ratios), width_ratios=ratios, squeeze=False)[0]
    plot_losses(table, losses, alpha=alpha)
    for column, ax in zip(known, others, strict=True):
        plot_accounts(table, column, titles[column], ax)
