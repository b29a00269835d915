"""The plan from which a run starts."""

from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.rules import check


def valid_start(instance: Instance, plan: Plan, source: object = "start") -> Plan:
    if broken := check(instance, plan):
        raise InputError(source, *(f"a start must be valid, but breaks {one}" for one in broken))
    return plan
