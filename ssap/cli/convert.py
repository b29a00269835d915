"""ssap convert"""

from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.common import InstanceArgument, MapOption, UnitOption
from ssap.cli.reading import read_instance
from ssap.errors import InputError


def convert(
    source: InstanceArgument,
    target: Annotated[
        Path,
        typer.Argument(
            metavar="TARGET", help="A .json file, an .xlsx workbook, or a folder for CSV files."
        ),
    ],
    unit: UnitOption = None,
    mapping: MapOption = None,
) -> None:
    """Write an instance as JSON, a workbook or a folder of CSV files."""
    from ssap.io.save_instance import save_instance

    instance = read_instance(source, unit, mapping)
    if target.exists() and Path(source).exists() and target.samefile(source):
        # Writing over the tables would lose the columns that were ignored.
        raise InputError(target, "the target is the source; name another one")
    save_instance(instance, target)
    print(target)
