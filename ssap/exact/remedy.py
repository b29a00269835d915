"""Changes to an instance, as data and in a planner's words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ssap.clock import Clock
from ssap.model.instance import Instance
from ssap.model.parsing import parse_instance
from ssap.model.plan import Plan
from ssap.model.problem import Problem

_MOST_NAMED = 12
_KEYS = {"shelves": "id", "categories": "id", "products": "id", "totals": "name"}


class Change(NamedTuple):
    """One field of one record, by its id or name."""

    table: Literal["instance", "shelves", "categories", "products", "totals"]
    id: str
    field: str
    old: Any  # a number, or the name of a layout or an attribute
    new: Any

    def words(self) -> tuple[str, str]:
        """The action, and what it applies to. A product is dropped by making it optional."""
        if self.field == "min_facings" and self.new == 0:
            return "drop", self.id
        if self.field == "layout":
            return "use the layout", repr(self.new)
        if self.new is None:
            return f"remove the {self.field} of", self.id
        if self.field == "length":
            return "lengthen", f"{self.id} by {round(self.new - self.old, 4):.12g} cm"
        verb = "raise" if self.new > self.old else "lower"
        unit = {"height": " cm", "depth": " cm", "max_unit_weight": " kg"}.get(self.field, "")
        return f"{verb} {self.field} of", f"{self.id} to {self.new:.12g}{unit}"


@dataclass(frozen=True)
class Remedy:
    """Changes that together make a plan possible, and a checked plan that shows it."""

    changes: tuple[Change, ...]
    plan: Plan = field(repr=False)

    def apply(self, instance: Instance) -> Instance:
        """The instance with all changes made."""
        return changed(instance, self.changes)

    def __str__(self) -> str:
        steps = defaultdict(list)
        for action, target in map(Change.words, self.changes):
            steps[action].append(target)
        return "; also ".join(f"{action} {listed(steps[action], None)}" for action in steps)


def changed(instance: Instance, changes: Iterable[Change]) -> Instance:
    """Raises InputError when a new value is beyond the limits on input."""
    updates: defaultdict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for change in changes:
        updates[change.table, change.id][change.field] = change.new
    data = instance.model_dump() | updates["instance", instance.name]
    for table, key in _KEYS.items():
        data[table] = [row | updates.get((table, row[key]), {}) for row in data.get(table, ())]
    return parse_instance(data, instance.name)


def changed_problem(problem: Problem, changes: Iterable[Change], clock: Clock) -> Problem:
    return Problem(changed(problem.instance, changes), problem.profit_function, clock)


def merged(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Successive changes to one field as a single one."""
    net: dict[tuple[str, ...], Change] = {}
    for change in changes:
        net[change[:3]] = net.get(change[:3], change)._replace(new=change.new)
    return tuple(change for change in net.values() if change.old != change.new)


def listed(words: Sequence[str], most: int | None = _MOST_NAMED) -> str:
    """As in "A, B and C"."""
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
