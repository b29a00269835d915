"""Tells a user when an operator that they named or added has no part in a run."""

import warnings

from ssap.search.catalog import ENTRIES
from ssap.search.groups import ALIASES
from ssap.search.record import Record
from ssap.search.workshop import Workshop

# Selection and survival keep no accounts, and a rescue is meant to be needless.
_ACCOUNTED = [group for group in ALIASES if group not in ("selection", "survival", "rescue")]
_CHANCES = 10  # calls after which an operator that never returns anything is suspect
_NOT_A_RULE = {
    "repair": " If it rejects plans on purpose, `rules` would lead the search better.",
    "local_search": " That leaves each plan as it was. To keep plans out, use `rules`.",
}


def warn_of_unused_names(shop: Workshop) -> None:
    """An operator that ``also`` names runs, unless it cannot."""
    settings = shop.settings
    for name in [name for name in settings.also if name in ENTRIES]:
        entry = ENTRIES[name]
        if name in settings.without:
            cause = "is in `without` too"
        elif entry.only_with == "objectives" and not settings.objectives:
            cause = "needs the setting `objectives`"
        elif name not in shop.groups[entry.group] and not entry.suits(shop.toolbox.instance):
            cause = "does not suit this instance"
        elif entry.only_with == "own_rules" and not settings.rules:
            cause = "needs own rules"
        elif entry.group == "moves" and not shop.groups["moves"]:
            cause = "needs an operator of the group `improvement`"
        elif entry.group == "selection" and name != settings.selection:
            cause = "is not the one that the setting `selection` names"
        else:
            continue
        warnings.warn(f"also: '{name}' {cause}, and has no part in this run", stacklevel=3)


def warn_of_unused_code(shop: Workshop, record: Record) -> None:
    own = shop.own_names()
    for group in _ACCOUNTED if own else ():
        for name in dict.fromkeys([*shop.groups[group], ALIASES[group]]):
            if name not in own or name not in shop.replaced or name in record.has_returned:
                continue
            calls = record.accounts[name].calls if name in record.accounts else 0
            if calls >= _CHANCES:
                message = f"returned nothing in all its {calls} calls; does it lack a return?"
                message += _NOT_A_RULE.get(group, "")
            elif calls == 0 and record.evaluations > (shop.settings.population_size or 0):
                message = f"was never called through toolbox.{ALIASES[group]} in this run"
            else:
                continue
            warnings.warn(f"the own operator '{name}' {message}", stacklevel=4)
