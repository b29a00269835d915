"""The report's words and sections on the parameters of a race."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ssap.analysis.charts import tuning as charts
from ssap.analysis.report.parts import Chart, Section, Table, rows_high
from ssap.analysis.tuning import TuningAnalysis, shown
from ssap.analysis.wording import decimal, listing
from ssap.study.experiment.design import Design
from ssap.study.experiment.space import VARIANT

_LEAST_EXPLAINED = 0.1  # Races on pure noise stay below this.
_NAMED_SHARE = 5  # percent
_MOST_PANELS = 24
_UNINFORMED = (
    "The runs do not show which parameters matter: a model of them predicts next to nothing about "
    "a configuration that it has not seen. Either the parameters matter little, or the noise needs "
    "a larger budget."
)


def findings(found: TuningAnalysis) -> str:
    """Say which parameters and which changes mattered, as far as the model can tell."""
    if found.explained < _LEAST_EXPLAINED:
        return _UNINFORMED
    large = found.importance[found.importance["share"] >= _NAMED_SHARE]
    shares = listing(f"{row.parameter} ({row.share:.0f}%)" for row in large.itertuples())
    text = "By a model of the race's runs, " + (
        f"the variance of the gap comes mostly from {shares}." if shares else "no key stands out."
    )
    if len(found.path) < 2:
        return text
    sure = found.path[found.path["low"] > 0].sort_values("gain", ascending=False)
    gains = listing(f"“{row.change}” ({decimal(row.gain)} points)" for row in sure.itertuples())
    if not gains:
        return f"{text} No single change from the defaults to the winner has a clear gain."
    return (
        f"{text} Of the changes from the defaults to the winner, it sees a clear gain in {gains}."
    )


def winner_section(design: Design, winner: int, defaults: dict[str, Any], final: bool) -> Section:
    """Return the table of the winner's values beside the default ones."""
    variant, point, _ = design.configurations[winner]
    values = ({VARIANT: variant} if len(design.variants) > 1 else {}) | point
    defaults = {VARIANT: design.variants[0].name} | defaults
    rows = pd.DataFrame(
        {
            "parameter": key,
            "default": None if defaults.get(key) is None else shown(defaults[key]),
            "winner": shown(value),
        }
        for key, value in values.items()
    )
    text = "best.toml has these settings." if final else "The race may yet find a better one."
    table = Table("winner", "The winner beside the defaults.", rows)
    return Section("Winner" if final else "Leader so far", text, [table])


def tuning_sections(found: TuningAnalysis, alpha: float) -> Iterator[Section]:
    """Yield the sections. Those that rest on a model that predicts nothing are left out."""
    text = (
        "The line follows the configuration that looked best at each moment. Its gap, and that of "
        "the defaults, are estimated from all of the race's runs. Gaps here are to the best run on "
        "each training instance, and the runs that chose the winner flatter it."
    )
    caption = "The best so far. The worst configurations may lie above the chart."
    chart = Chart("best_so_far", caption, 3.2, lambda f: charts.plot_progress(found, f.gca()))
    table = Table("best_so_far", "The best so far.", found.progress)
    yield Section("Progress of the race", text, [chart, table])
    if found.explained < _LEAST_EXPLAINED:
        yield Section("Importance of the parameters", _UNINFORMED)
        return
    level = f"{100 * (1 - alpha):g}%"
    yield _importance(found)
    yield _effects(found, level)
    if len(found.path) > 1:
        yield _path(found, level)


def _importance(found: TuningAnalysis) -> Section:
    rows = found.importance
    text = (
        "This and the next sections are estimates by a Gaussian process. For a configuration that "
        f"it has not seen, it predicts {100 * found.explained:.0f}% of the variance of the mean "
        "gap. A parameter's share is the part of the gap's variance over the whole space that "
        "would go if it were fixed. An interaction counts for each of its parameters, so shares "
        "can add up to more than 100%. They depend on the ranges: one that reaches far into bad "
        "values makes its parameter important. The spread is the distance in points between the "
        "average gaps of its worst and its best value."
    )
    caption, height = "The importance of each parameter.", rows_high(len(rows))
    chart = Chart("importance", caption, height, lambda f: charts.plot_importance(rows, f.gca()))
    return Section(
        "Importance of the parameters", text, [chart, Table("importance", caption, rows)]
    )


def _effects(found: TuningAnalysis, level: str) -> Section:
    drawn = list(found.importance["parameter"][:_MOST_PANELS])
    text = (
        "How the gap changes with one parameter, the most important first; lower is better. Bands "
        f"and bars are the model's {level} intervals. A parameter whose condition the winner does "
        "not meet has only its average, against its first value. The table lists each parameter's "
        "best value on average, and its CSV file has every point."
    )
    rows, caption = found.effects, "The effect of each parameter."
    height = 0.5 + 2.1 * math.ceil(len(drawn) / charts.EFFECT_COLUMNS)
    chart = Chart(
        "parameter_effects", caption, height, lambda f: charts.plot_effects(rows, drawn, f)
    )
    best = rows.loc[rows.groupby("parameter", sort=False)["average"].idxmin(), "parameter":"value"]
    printed = best.astype(str).rename(columns={"value": "best_on_average"})
    table = Table("parameter_effects", caption, rows, printed)
    return Section("Effects of the parameters", text, [chart, table])


def _path(found: TuningAnalysis, level: str) -> Section:
    text = (
        "One change at a time, each time the one that gains most. The gains are the model's "
        f"estimates with {level} intervals, and the steps in between were not run. A change whose "
        "interval holds 0 may as well be left out. Where the defaults depend on the instance, "
        "these are the defaults of a training instance of middle size."
    )
    rows, caption = found.path, "The path from the defaults to the winner."
    chart = Chart("path", caption, rows_high(len(rows) + 1), lambda f: charts.plot_path(rows, f))
    return Section("From the defaults to the winner", text, [chart, Table("path", caption, rows)])
