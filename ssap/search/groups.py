"""The groups of operators, and how each group's members are called."""

from typing import NamedTuple


class Group(NamedTuple):
    alias: str  # the name under which a toolbox holds the whole group
    arguments: tuple[str, ...]
    returns: str
    drawn: bool = False  # one member is drawn for each call, by the members' weights


GROUP_OF = {
    "initializers": Group("individual", ("start",), "an individual, a Plan or None"),
    "rescue": Group("last_resort", (), "an individual, a Plan or None"),
    "selection": Group("select", ("population", "k"), "a list of k individuals"),
    "crossover": Group("mate", ("one", "other"), "up to two individuals", drawn=True),
    "mutation": Group("mutate", ("individual",), "an individual", drawn=True),
    "improvement": Group("assess", ("individual",), "merit, bar and standing", drawn=True),
    "moves": Group("move", ("individual", "assessment", "job"), "a list of individuals"),
    "repair": Group("repair", ("individual",), "an individual, or None to give up"),
    "local_search": Group("polish", ("individual",), "an individual, or None to keep it as it was"),
    "survival": Group("survive", ("individuals", "size"), "a list of individuals"),
}
ALIASES = {name: group.alias for name, group in GROUP_OF.items()}
