"""ssap operators"""

from collections.abc import Mapping

from ssap.parameters import Parameter


def operators() -> None:
    """List the algorithms and operators, with each parameter's default and range.

    Example: ssap operators
    """
    from ssap.algorithms import ALGORITHMS
    from ssap.algorithms.table import find_algorithm
    from ssap.search.catalog import ENTRIES, GROUPS
    from ssap.search.parameter_keys import builtin_parameters

    width = max(map(len, [*ENTRIES, *ALGORITHMS])) + 2
    for group, names in GROUPS.items():
        print(group)
        for name in names:
            is_default = ENTRIES[name].default_in and ENTRIES[name].only_with != "name"
            users = ", ".join(ENTRIES[name].default_in) if is_default else "-"
            print(f"  {name:<{width}}{users:<15}{ENTRIES[name].summary}")
            _list_parameters(name, builtin_parameters())
    print("algorithms")
    for name in ALGORITHMS:
        print(f"  {name:<{width}}{find_algorithm(name).summary}")
        _list_parameters(name, builtin_parameters())
    print(
        '\nSwitch an operator or a group off with without = ["NAME"], or on with also = ["NAME"].'
        "\nSet a parameter with --set OPERATOR.PARAMETER=VALUE."
    )


def _list_parameters(owner: str, parameters: Mapping[str, Parameter]) -> None:
    for key, parameter in parameters.items():
        if key.startswith(f"{owner}."):
            span = f" ({parameter.span})" if parameter.span else ""
            print(f"      {key} = {parameter.shown_default}{span}")
