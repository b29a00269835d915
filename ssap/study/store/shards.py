"""Splitting an experiment between the jobs of an array."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ssap.errors import InputError, brief
from ssap.study.experiment.design import Design, Run


class Shard(NamedTuple):
    number: int  # 1 to `of`
    of: int

    def __str__(self) -> str:
        return f"{self.number}-of-{self.of}"

    def runs(self, design: Design) -> Iterator[Run]:
        """Every n-th row of the table, so that slow and quick configurations are shared evenly."""
        return (run for run in design.runs() if design.row(run) % self.of == self.number - 1)


WHOLE = Shard(1, 1)


def parse_shard(text: str | None) -> Shard:
    """0/N is N/N, so that arrays that count from 0 and from 1 both cover every run once."""
    if text is None:
        return WHOLE
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([1-9][0-9]{0,8})\s*", str(text))
    if not match or int(match[1]) > int(match[2]):
        raise InputError("shard", f"should be I/N with I from 1 to N, not {brief(text)}")
    return Shard(int(match[1]) or int(match[2]), int(match[2]))
