"""The report's sections on a tuning race."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ssap.analysis.report.parts import Section, Table
from ssap.errors import InputError
from ssap.io.csv_text import plain_text
from ssap.study.tuning import RACE_TABLE


def tuning_sections(folder: Path, alpha: float) -> Iterator[Section]:
    """Yield the sections on the race that `ssap tune` ran in ``folder``."""
    text = (
        "Every configuration that the race tried; those that lasted longest come first. “Behind” "
        "is the percentage of profit less than the leader's, on the seeds that both ran. These "
        "seeds chose the leader, so they flatter it."
    )
    path = folder / RACE_TABLE
    try:
        table = pd.read_csv(path, converters={"configuration": plain_text})
    except ValueError:
        raise InputError(path, "is damaged; the same `ssap tune` command writes it again") from None
    yield Section("Race", text, [Table("race", "The race.", table)])
