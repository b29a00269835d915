"""The plan from which a run starts."""

from os import PathLike, fspath

from ssap.errors import InputError
from ssap.io.load import load_plan
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.rules import check

Start = Plan | str | PathLike[str] | None


def start_plan(instance: Instance, start: Start) -> Plan | None:
    """The plan itself or the one in a file, once it has passed the checker."""
    if start is None:
        return None
    source = "start"
    if not isinstance(start, Plan):
        source = fspath(start).replace("{instance}", instance.name)
        start = load_plan(source, instance)
    if broken := check(instance, start):
        raise InputError(source, *(f"a start must be valid, but breaks {one}" for one in broken))
    return start
