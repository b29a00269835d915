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
    """Write an instance as JSON, a workbook or a folder of CSV files.

    With --store-columns, tables get the columns of the store model even if they stay empty.

    Example: ssap convert paper:p10_l250 shop.xlsx
    """
    from ssap.io.save_instance import save_instance

    instance = source.read()
    # Writing over the tables would lose the columns that were ignored.
    if any(_overwrites(target, path) for path in _files_read(source)):
        raise InputError(target, "the target is the source; name another one")
    save_instance(instance, target, store_columns=source.store_columns)
    print(target)


def _files_read(source: InstanceSource) -> list[Path]:
    from ssap.io.tables.sources import table_file

    path = Path(source.path)
    files = (table_file(name, path) for name in source.named_tables().values() if name)
    return [file for file in (path, *files) if file and file.exists()]


def _overwrites(target: Path, path: Path) -> bool:
    from ssap.io.tables.fields import ALL_TABLES, ON_REQUEST

    written = [target, *(target / f"{name}.csv" for name in (*ALL_TABLES, *ON_REQUEST))]
    return any(file.exists() and file.samefile(path) for file in written)
