"""What a report adds for a folder that `ssap tune` wrote."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ssap.analysis.report.parts import Section, Table
from ssap.errors import InputError
from ssap.io.csv_text import plain_text
from ssap.study.manifest import MANIFEST, design_of
from ssap.study.results import iter_runs, read_manifest
from ssap.study.tuning import CONFIRMATION, RACE_TABLE


class Race(NamedTuple):
    """A race chooses its runs by their results, so only those that confirm it can be tested."""

    paragraphs: list[str]
    sections: list[Section]
    confirmation: Path | None  # the folder of the runs on fresh seeds, once it has some


def load_race(folder: Path, alpha: float) -> Race | None:
    """Return the race in a folder, or None if the folder holds a plain experiment."""
    if not (folder / RACE_TABLE).exists() or _is_filled_in(folder):
        return None
    confirmation = folder / CONFIRMATION
    if (confirmation / MANIFEST).exists() and any(iter_runs(confirmation)):
        return Race([], [_standings(folder / RACE_TABLE)], confirmation)
    text = "The race has no confirmed winner yet; the same `ssap tune` command goes on."
    return Race([text], [_standings(folder / RACE_TABLE)], None)


def _is_filled_in(folder: Path) -> bool:
    """Tell whether `ssap run` has since done all runs of the grid."""
    manifest = read_manifest(folder)
    whole = sum(1 for _ in iter_runs(folder)) == design_of(manifest).size
    return whole and not manifest.get("extra_repeats")


def _standings(path: Path) -> Section:
    text = (
        "These are all configurations that the race tried; those that lasted longest come first. "
        "“Behind” is the percentage by which a configuration fell short of the leader, on the "
        "seeds that both ran. These seeds chose the leader, so they flatter it."
    )
    try:
        table = pd.read_csv(path, converters={"configuration": plain_text})
    except ValueError:
        raise InputError(path, "is damaged; the same `ssap tune` command writes it again") from None
    return Section("Race", text, [Table("race", "The race.", table)])
