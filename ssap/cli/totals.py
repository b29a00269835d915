"""A plan's totals as ``ssap solve`` and ``ssap check`` print them."""

from ssap.model.instance import Instance
from ssap.model.plan import Plan
from ssap.model.standing import standings

_MOST_LINES = 12


def totals_text(instance: Instance, plan: Plan) -> str:
    """A line for each total. All but the first are indented, to stand beside a heading."""
    lines = [f"{name}: {line}" for name, line in standings(instance, plan).items()]
    if len(lines) > _MOST_LINES + 1:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES:,} more"]
    return f"\n{'':10}".join(lines)
