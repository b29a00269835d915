"""One door for each thing that users hand in, whatever its form."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from ssap.io.instance_json import read_instance_json
from ssap.io.plan_files import read_plan_json
from ssap.model import suite
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.rules import require_readable


def load(
    source: str | PathLike[str],
    *,
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """The instance in a JSON file, or a built-in one such as ``paper:p30_l500``."""
    if str(source).startswith(suite.PREFIX):
        return suite.builtin(str(source))
    return read_instance_json(Path(source))


def load_plan(path: str | PathLike[str], instance: Instance) -> Plan:
    """The plan in a file. It names the instance's products and shelves, but may break rules."""
    plan = read_plan_json(Path(path))
    require_readable(instance, plan, path)
    return plan
