"""ssap archive, ssap unpack and ssap rerun"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ssap.cli.common import Exit
from ssap.cli.run import HostfileOption, WorkersOption

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_SHOWN = 5


def archive(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Results of `run` or `tune`.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The archive. Default: DIR.zip.")
    ] = None,
    include: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A further file or folder for own code. Repeatable."),
    ] = None,
    allow_private: Annotated[
        bool,
        typer.Option("--allow-private", help="Go on if a file seems to hold a path, name or key."),
    ] = False,
) -> None:
    """Write one file with an experiment, its instances, own code, versions and results.

    Example: ssap archive out/rates --out rates.zip
    """
    from ssap.study.archive.packing import write_archive

    written = write_archive(folder, out, include=include or (), allow_private=allow_private)
    print(f"{written.path}: {written.runs:,} runs")
    for limit in written.limits:
        print(f"note: {limit}")


def unpack(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `archive` wrote.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. Default: the file's name.")
    ] = None,
) -> None:
    """Open an archive as a results folder. None of its code runs.

    Example: ssap unpack rates.zip --out rates
    """
    from ssap.study.archive.unpacking import unpack_archive

    print(f"{unpack_archive(file, out)}: `ssap report` reads it, and `ssap rerun` runs its code")


def rerun(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="An unpacked archive, or any results.")
    ],
    sample: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Do only N runs, drawn at random.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The seed of that draw.")] = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the new runs here, and resume from it.")
    ] = None,
    workers: WorkersOption = None,
    hostfile: HostfileOption = None,
) -> None:
    """Do stored runs again, and say which agree. This runs an archive's own code.

    Example: ssap rerun rates --sample 20
    """
    from ssap.cli.progress import watching
    from ssap.study.archive import rerunning

    try:
        with watching() as watcher:
            rows = rerunning.rerun(
                folder,
                sample=sample,
                seed=seed,
                out=out,
                workers=workers,
                hostfile=hostfile,
                progress=watcher,
            )
    except KeyboardInterrupt:
        print("interrupted" + "; the same command goes on" * bool(out), file=sys.stderr)
        raise typer.Exit(Exit.INTERRUPTED) from None
    of = dict(list(rows.groupby("verdict")))
    agreeing = len(of.get(rerunning.AGREES, ()))
    print(f"{folder / rerunning.RERUN_TABLE}: {agreeing:,} of {len(rows):,} runs agree")
    if (timed := of.get(rerunning.TIMED)) is not None:
        print(f"{len(timed):,} ended otherwise under a time limit, so they confirm nothing")
    for verdict, words in (rerunning.SKIPPED, "not done again"), (rerunning.DIFFERS, "differing"):
        if verdict in of:
            _explain(of[verdict], words)
    in_doubt = rows["verdict"].isin([rerunning.DIFFERS, rerunning.SKIPPED])
    if (in_doubt & (rows["reason"] != rerunning.CRASHED)).any():
        raise typer.Exit(Exit.FAILED)


def _explain(rows: "DataFrame", words: str) -> None:
    unknown = "code and versions are the same, so a data file or unseeded randomness may be why"
    for reason, own in list(rows.groupby("reason", sort=False))[:_MOST_SHOWN]:
        print(f"{len(own):,} {words}: {reason or unknown}")
