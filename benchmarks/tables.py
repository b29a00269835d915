"""Markdown tables, with cells that give a median and its range."""

import math
from collections.abc import Iterable, Sequence
from statistics import median


def median_and_range(values: Iterable[float], form: str = ".2f") -> str:
    """An infinite value stands for a run that failed, and shows as a dash."""
    ordered = sorted(values)
    middle, least, most = (
        format(one, form) if math.isfinite(one) else "-"
        for one in (median(ordered), ordered[0], ordered[-1])
    )
    return middle if least == most else f"{middle} ({least} to {most})"


def show(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row is printed as soon as it is known."""
    print(f"| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print()
