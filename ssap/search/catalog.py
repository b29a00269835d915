"""All built-in operators, gathered from their declarations, and the names that are free."""

import pkgutil
from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.util import find_spec

from ssap.errors import suggestion
from ssap.model.instance import Instance
from ssap.operators.registry import DECLARED, Declaration
from ssap.search.groups import ALIASES

_PACKAGES = ("ssap.operators", "ssap.paper", "ssap.hybrid", "ssap.blocks", "ssap.replanning")
# These modules build on the search, and declare no operator.
_NOT_OPERATORS = (
    *("aims", "algorithm", "along_front", "blending"),
    *("dealing", "defaults", "finishing", "stages"),
)


def _gather() -> dict[str, Declaration]:
    modules = [
        f"{package}.{module.name}"
        for package in filter(find_spec, _PACKAGES)
        for module in pkgutil.iter_modules(import_module(package).__path__)
        if module.name not in _NOT_OPERATORS
    ]
    for module in modules:
        import_module(module)

    # The order decides seeded runs, so it must not depend on what a program imported first.
    def place(declaration: Declaration) -> tuple[int, int]:
        module = getattr(declaration.function, "func", declaration.function).__module__
        return declaration.order, modules.index(module) if module in modules else len(modules)

    return {one.name: one for one in sorted(DECLARED.values(), key=place)}


ENTRIES = _gather()
GROUPS = {
    group: tuple(name for name, entry in ENTRIES.items() if entry.group == group)
    for group in ALIASES
}
FOR_SOME_SIZES = tuple(name for name, entry in ENTRIES.items() if entry.for_size)
_REPLACEABLE = (*ENTRIES, *ALIASES.values(), "evaluate")
_TOOLBOX_NAMES = (
    *("clone", "decorate", "encode", "instance", "is_builtin", "map", "members", "plan"),
    *("population", "register", "register_in", "rng", "settings", "unregister"),
)


def chosen_for_size(instance: Instance, family: str, also: tuple[str, ...]) -> tuple[str, ...]:
    """The default of the setting ``for_size``, for an algorithm with this family's operators."""
    return tuple(
        name
        for name, entry in ENTRIES.items()
        if entry.for_size and (family in entry.default_in or entry.group in also)
        if entry.suits(instance) and entry.for_size(instance)
    )


def name_problems(names: tuple[str, ...], own: Mapping[str, str]) -> Iterator[str]:
    """What is wrong with the names in ``without`` or ``also``."""
    known = [*GROUPS, *ENTRIES, *(key.partition(".")[2] for key in own if "." in key)]
    for name in names:
        if name not in known:
            yield f"'{name}' is no operator or group{suggestion(name, known)}"


def own_key_problem(key: str) -> str | None:
    """What is wrong with a key of ``operators``."""
    group, dot, name = key.partition(".")
    if not dot:
        hint = suggestion(key, _REPLACEABLE) or f"; to add one, write e.g. 'mutation.{key}'"
        return None if key in _REPLACEABLE else f"'{key}' is no operator{hint}"
    if group not in GROUPS:
        return f"'{group}' is no group{suggestion(group, GROUPS)}"
    if group == "selection":
        return "a run has one selection method; give yours as 'select'"
    # A built-in operator's name may be taken over, or each new one would break a user's program.
    taken = (*ALIASES.values(), "evaluate", *GROUPS, *_TOOLBOX_NAMES)
    if not name.isidentifier() or name.startswith("_") or name in taken:
        return f"'{name}' cannot name a new operator: it is taken, or is no plain Python name"
    return None


def group_of(key: str) -> str | None:
    """The group of what a key of ``operators`` names; None for ``evaluate``."""
    if "." in key:
        return key.partition(".")[0]
    by_alias = {alias: group for group, alias in ALIASES.items()}
    return ENTRIES[key].group if key in ENTRIES else by_alias.get(key)
