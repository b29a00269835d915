"""ssap merge"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.common import Exit


def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The shards' folders.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder, or one of them.")],
) -> None:
    """Join the results folders of an experiment's shards into one.

    Example: ssap merge out/part1 out/part2 --out out/merged
    """
    from ssap.study.store.merging import merge_folders

    total, missing, failed, foreign = merge_folders(folders, out)
    print(f"{out / 'results.csv'}: {total - missing} of {total} runs, {failed} failed")
    if missing:
        print(f"warning: {missing} runs are missing; `ssap run` does them", file=sys.stderr)
    if foreign:
        print(f"warning: {foreign} runs are not of this experiment; not listed", file=sys.stderr)
    if failed:
        raise typer.Exit(Exit.FAILED)
