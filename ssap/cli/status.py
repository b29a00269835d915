"""ssap status"""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ssap.errors import counted

if TYPE_CHECKING:
    from ssap.study.store.claim import Writer
    from ssap.study.store.status import Status


def status(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results folder.")],
) -> None:
    """Show how far an experiment has got, who is writing its folder, and the time still needed.

    Example: ssap status out/rates
    """
    from ssap.study.store.manifest import MANIFEST
    from ssap.study.store.status import read_status

    _show(read_status(folder))
    if (folder / "confirmation" / MANIFEST).exists():
        print("\nThe runs that confirm the winner:")
        _show(read_status(folder / "confirmation"))


def _show(found: "Status") -> None:
    for label, text in _rows(found):
        print(f"{label:<12}{text}")


def _rows(found: "Status") -> Iterator[tuple[str, str]]:
    yield "experiment", found.name
    counts = f"{found.done:,} done, {found.failed:,} failed"
    if found.left is None:
        yield "runs", f"{counts}; tuning chooses its runs as it goes"
    else:
        yield "runs", f"{counts}, {found.left:,} left of {found.done + found.failed + found.left:,}"
    for writer in found.writers:
        yield "writing" if writer.alive else "stopped", _describe(writer)
    if not any(writer.alive for writer in found.writers):
        yield "writing", "nobody"
    if found.left:
        yield "time left", _time_left(found, found.left)


def _describe(writer: "Writer") -> str:
    if not writer.alive:
        return f"{writer}; it was killed, or has stopped answering"
    facts = [str(writer)]
    if writer.shard != "1/1":
        facts.append(f"shard {writer.shard}")
    if workers := writer.progress.get("workers"):
        facts.append(counted(workers, "worker"))
    return ", ".join(facts)


def _time_left(found: "Status", left: int) -> str:
    reports = [writer.progress for writer in found.writers if writer.alive]
    paced = [report for report in reports if report.get("seconds_left") is not None]
    if paced and len(paced) == len(reports):
        text = f"about {_duration(max(report['seconds_left'] for report in paced))}"
        # Writers report every few seconds, so their counts are at worst a little too high.
        if (untaken := left - sum(report["left"] for report in paced)) > 0:
            text += f", apart from {untaken:,} runs of shards that nobody is doing"
        return text
    if found.mean_seconds is None:
        return "unknown, since no run has finished"
    return f"about {_duration(left * found.mean_seconds)} for one worker"


def _duration(seconds: float) -> str:
    return str(timedelta(seconds=max(1, round(seconds))))
