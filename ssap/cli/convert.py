"""ssap convert"""

from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.reading import InstanceSource, reads_instance
from ssap.errors import InputError


@reads_instance
def convert(
    source: InstanceSource,
    target: Annotated[
        Path,
        typer.Argument(
            metavar="TARGET", help="A .json file, an .xlsx workbook, or a folder for CSV files."
        ),
    ],
) -> None:
    """Write an instance as JSON, a workbook or a folder of CSV files."""
    from ssap.io.save_instance import save_instance

    instance = source.read()
    if target.exists() and Path(source.path).exists() and target.samefile(source.path):
        # Writing over the tables would lose the columns that were ignored.
        raise InputError(target, "the target is the source; name another one")
    save_instance(instance, target)
    print(target)
