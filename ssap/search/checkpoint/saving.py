"""Turns a run into the data of a checkpoint."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ssap.io.formats import tag
from ssap.operators.objectives import Objectives
from ssap.search.catalog import ENTRIES
from ssap.search.checkpoint.layout import Own, cells, encoded, settings_data
from ssap.search.checkpoint.own_state import OwnPickler, toolbox_parts
from ssap.search.evolution import Evolution, loop_of
from ssap.search.record import Record
from ssap.search.settings import as_given
from ssap.search.workshop import Workshop


def body_of(run: Evolution) -> bytes:
    loop, toolbox, instance = loop_of(run), run.toolbox, run.toolbox.instance
    shop, breeder, context = loop.shop, loop.breeder, loop.shop.context
    shop.validator.require("population", "holds", run.population)
    known = loop.findings.keys()
    data = {
        "instance": {
            "format": tag("instance", instance.format_version),
            **instance.model_dump(mode="json", exclude_defaults=True),
        },
        "settings": settings_data(loop.settings.flat()),
        "given": settings_data(as_given(shop.given)),
        "start": loop.start,
        "toolbox": _changes_to(shop),
        "attributes": Own(own_attributes(vars(run), "toolbox", "population")),
        "population": run.population,
        "survivors": breeder.population,
        "begun": loop.begun,
        "ended": loop.ended,
        "stall": breeder.stall,
        "idle": loop.idle,
        "progress": context.run.progress,
        "generators": [one.bit_generator.state for one in (breeder.rng, context.rng)],
        **_accounts(loop.record),
        **(_front(loop.record, context.objectives) if context.objectives else {}),
        # Only the release that wrote these two reads them.
        "memory": breeder.memory,
        "prepared": [name for name, one in ENTRIES.items() if known >= set(one.needs) != set()],
    }
    parts = toolbox_parts(toolbox, context.rng, context.run, shop.builtins)
    parts |= {"evolution": run, "instance": instance}
    return encoded(data, context.problem.profit_function, parts, OwnPickler)


def own_attributes(attributes: Mapping[str, Any], *builtin: str) -> dict[str, Any]:
    return {key: one for key, one in attributes.items() if key[0] != "_" and key not in builtin}


def logbook_data(logbook: Any) -> dict[str, Any]:
    """DEAP's Logbook. Its attributes are the header, any chapters, and how far it was printed."""
    return {"rows": list(map(cells, logbook)), "attributes": Own(vars(logbook))}


def changes_data(
    registered: dict[str, Any],
    builtins: dict[str, Any],
    replaced: set[str],
    groups: dict[str, list[str]],
) -> dict[str, Any]:
    """What a user has registered, decorated or unregistered in a toolbox."""
    own = {k: one for k, one in registered.items() if k in replaced or one is not builtins.get(k)}
    return {
        "registered": Own(own),
        "own": sorted({*own, *replaced}),
        "replaced": sorted(replaced),
        "unregistered": sorted({*builtins, *replaced} - registered.keys()),
        "groups": {group: [k for k in names if k in own] for group, names in groups.items()},
    }


def _changes_to(shop: Workshop) -> dict[str, Any]:
    registered = own_attributes(vars(shop.toolbox), "map")
    return changes_data(registered, shop.builtins, shop.replaced, shop.groups) | {
        "behind_alias": Own(shop.behind_alias),
        "with_parameters": Own({k: one for k, one in shop.bound.items() if not one.leading}),
        "rules": Own(shop.context.rules),
    }


def _front(record: Record, objectives: Objectives) -> dict[str, Any]:
    front = {"members": record.archive.items(), "entries": record.entries}
    return {"front": front | {"functions": Own(objectives.functions)}}


def _accounts(record: Record) -> dict[str, Any]:
    return {
        "generation": record.generation,
        "evaluations": record.evaluations,
        "seconds": record.clock.seconds,
        "best": record.best,
        "leading": record.leading,
        "bound": record.bound,
        "hall_of_fame": list(record.hall_of_fame),
        "history": record.history,
        "logbook": logbook_data(record.logbook),
        "accounts": {name: asdict(account) for name, account in record.accounts.items()},
        "fruitful": sorted(record.has_returned),  # the format's key for these operators
    }
