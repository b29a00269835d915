"""Hashes of all the own code that a run holds, be it named in settings or given as an object."""

from collections.abc import Callable
from typing import Any

from ssap.search.code_hashes.contents import Contents
from ssap.search.code_hashes.modules import module_hashes
from ssap.search.own_code import resolve
from ssap.search.toolbox import Toolbox, workshop_of

# Marks the key of a callback that is no setting. A resumed run may have another, or none.
PASSED_CALLBACK = "#callback argument"


def toolbox_hashes(
    toolbox: Toolbox, callback: Callable[..., Any] | None = None, *, with_values: bool = True
) -> dict[str, str]:
    """A hash for each own function in its role, and for each own module that they reach."""
    shop = workshop_of(toolbox)
    context, named = shop.context, toolbox.settings.callback
    roles: dict[str, Any] = {f"#rule {n}": rule for n, rule in enumerate(context.rules, start=1)}
    roles["#profit_function"] = context.problem.profit_function
    functions = context.objectives.functions.values() if context.objectives else ()
    roles |= {f"#objective {n}": function for n, function in enumerate(functions, start=1)}
    for name in shop.own_names():
        roles[f"#{name}"] = shop.behind_alias.get(name) or getattr(toolbox, name)
    # What a callback reads, such as the time at which the script began, differs for good reasons.
    callbacks = {"#callback": named and resolve(named), PASSED_CALLBACK: callback}
    hashes, modules = {}, {name.partition(":")[0] for name in toolbox.settings.own_code()}
    for role, function in (roles | callbacks).items():
        if function is not None:
            contents = Contents(function, with_values=with_values and role not in callbacks)
            modules |= contents.modules
            name = _name_of(function)
            # Two lambdas that are passed in turn are two callbacks, and not an edited one.
            if role != PASSED_CALLBACK or (contents.modules and "<lambda>" not in name):
                hashes[name + role] = contents.digest
    return dict(sorted((hashes | module_hashes(modules)).items()))


def _name_of(function: Any) -> str:
    while inner := getattr(function, "func", None) or getattr(function, "function", None):
        function = inner  # of a partial or a Bound
    name = getattr(function, "__qualname__", type(function).__qualname__)
    module = str(getattr(function, "__module__", None))
    if module.startswith("ssap."):  # also that of a wrapper, which may have copied it
        module = getattr(function, "__globals__", {}).get("__name__", module)
    # A checkpoint outlives the names of private modules.
    return f"{'ssap' if module.startswith('ssap.') else module}:{name}"
