"""ssap operators"""


def operators() -> None:
    """List the operators by group, and the algorithms that use each by default."""
    from ssap.search.catalog import CATALOG

    for group, members in CATALOG.items():
        print(group)
        for name, entry in members.items():
            print(f"  {name:<19}{', '.join(entry.algorithms) or '-':<15}{entry.summary}")
    print(
        '\nSwitch an operator or a group off with without = ["NAME"], or on with also = ["NAME"].'
    )
