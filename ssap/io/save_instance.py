"""Writing an instance in the form that the target's name asks for."""

from os import PathLike
from pathlib import Path

from ssap.errors import InputError
from ssap.io.instance_json import write_instance_json
from ssap.io.tables.writing import write_folder, write_workbook
from ssap.model.instance import Instance

_NOT_FOLDERS = (".csv", ".tsv", ".txt", ".xls", ".xlsm", ".ods", ".toml", ".yaml", ".xml", ".zip")


def save_instance(
    instance: Instance, target: str | PathLike[str], *, store_columns: bool = False
) -> None:
    """Write an instance in a form from which ``load`` gives the same instance back.

    Parameters
    ----------
    instance
        The instance to write.
    target
        A ``.json`` file, an ``.xlsx`` workbook or, for any other name, a folder of CSV files.
    store_columns
        Give tables the columns of the store model, such as ``bay`` and ``demand``, even if the
        instance uses none of them.

    Raises
    ------
    InputError
        If the target is another kind of file, or some text is too long for a workbook's cell.
    """
    path = Path(target)
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_instance_json(instance, path)
    elif suffix == ".xlsx":
        write_workbook(instance, path, store_columns)
    elif path.is_dir() or not (path.exists() or suffix in _NOT_FOLDERS):
        write_folder(instance, path, store_columns)
    else:
        raise InputError(path, "the target should be a .json file, an .xlsx file or a folder")
