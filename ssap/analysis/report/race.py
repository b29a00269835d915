"""What a report adds for a folder that `ssap tune` wrote."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ssap.analysis.confirmation import changed_problem, headline
from ssap.analysis.report.fronts import race_scales
from ssap.analysis.report.parts import Section, Table
from ssap.analysis.report.tuning import findings, tuning_sections, winner_section
from ssap.analysis.tuning import analysable_race, analyse
from ssap.errors import InputError
from ssap.io.csv_text import plain_text
from ssap.study.store.manifest import MANIFEST, design_of
from ssap.study.store.results import iter_runs, load_results, read_manifest
from ssap.study.tuning.checkpoint import read_checkpoint
from ssap.study.tuning.finalists import CONFIRMATION
from ssap.study.tuning.standings import RACE_TABLE

_MOST_PRINTED = 15  # configurations
_UNFINISHED = "The race has no confirmed winner yet; the same `ssap tune` command goes on."


class Race(NamedTuple):
    """A race chooses its runs by their results, so only those that confirm it can be tested."""

    paragraphs: list[str]
    sections: list[Section]
    confirmation: Path | None  # the folder of the runs on fresh seeds, once it has some


def load_race(folder: Path, alpha: float) -> Race | None:
    """Return the race in a folder, or None if the folder holds a plain experiment."""
    if not (folder / RACE_TABLE).exists() or _is_filled_in(folder):
        return None
    saved, confirmation = read_checkpoint(folder), folder / CONFIRMATION
    # While a larger budget goes on, the confirmation is still that of the earlier winner.
    confirmed = (saved is None or saved.finished) and (confirmation / MANIFEST).exists()
    confirmed = confirmed and any(iter_runs(confirmation))
    paragraphs, sections = [_UNFINISHED], []
    if confirmed:
        tested = bool(saved and saved.test_instances)
        paragraphs = [headline(load_results(confirmation), alpha, on_test_instances=tested)]
    design = design_of(read_manifest(folder))
    paragraphs += filter(None, [changed_problem(design)])
    if race := analysable_race(folder, design):
        leader = race.heats[-1].survivors[0]
        found = analyse(race.evidence(design), leader, race.defaults, alpha)
        paragraphs.append(findings(found))
        if leader != design.points.defaults:
            sections.append(winner_section(design, leader, race.defaults, confirmed))
        sections += tuning_sections(found, alpha)
    sections.append(_standings(folder / RACE_TABLE))
    sections += race_scales(folder)
    return Race(paragraphs, sections, confirmation if confirmed else None)


def _is_filled_in(folder: Path) -> bool:
    """Tell whether `ssap run` has since done all runs of the grid."""
    manifest = read_manifest(folder)
    whole = sum(1 for _ in iter_runs(folder)) == design_of(manifest).size
    return whole and not manifest.get("extra_repeats") and not manifest.get("space")


def _standings(path: Path) -> Section:
    text = (
        "These are the configurations that lasted longest; the CSV file has all that were tried. "
        "“Behind” is the percentage by which a configuration fell short of the leader, on the "
        "seeds that both ran. These seeds chose the leader, so they flatter it."
    )
    try:
        table = pd.read_csv(path, converters={"configuration": plain_text})
    except ValueError:
        raise InputError(path, "is damaged; the same `ssap tune` command writes it again") from None
    return Section("Race", text, [Table("race", "The race.", table, table.head(_MOST_PRINTED))])
