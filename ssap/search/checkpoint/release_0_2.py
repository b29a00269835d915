"""Migrates ``ssap-checkpoint/1``, in which release 0.2 pickled a run with all its private classes.

None of those is looked up. Each is read as a `Relic`, which only keeps what the pickle says of it,
so the attribute names in this module are those of that release, and never change.
"""

import io
import json
import pickle
from dataclasses import asdict
from functools import cache, partial
from operator import attrgetter
from pkgutil import resolve_name
from typing import Any, NoReturn, Self

import ssap
from ssap.errors import InputError
from ssap.model.fields import ReadOnlyDict
from ssap.operators.individual import Fitness, unpickled
from ssap.search.checkpoint.layout import Own, encoded, settings_data
from ssap.search.checkpoint.own_state import OwnPickler, own_operator, public_model, toolbox_parts
from ssap.search.checkpoint.saving import changes_data, logbook_data, own_attributes
from ssap.search.result import Account

_MODELS = ("Category", "Instance", "Product", "Settings", "Shelf")
_OF_PRIVATE_STATE = (*_MODELS, "Evolution", "Toolbox")
# Own code meets these through public classes.
_KEPT = {
    "Account": Account,
    "Fitness": Fitness,
    "ReadOnlyDict": ReadOnlyDict,
    "unpickled": unpickled,
}
# What DEAP's `register` and `functools.wraps` copied from an operator to its wrapper.
_OF_AN_OPERATOR = {"function", "leading", "supplied", "parameters", "keywords"}


class Relic:
    """An object of that release, or what one of its functions would have returned."""

    origin = "", ""  # the module and the name of its class or function
    arguments: tuple[Any, ...]
    state: Any = None

    def __new__(cls, *arguments: Any) -> Self:
        relic = super().__new__(cls)
        relic.arguments = arguments
        return relic

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __getitem__(self, attribute: str) -> Any:
        return self.state[attribute]

    def __setitem__(self, key: object, value: object) -> None:
        """The one dict among the classes held results that are worked out again."""

    def __call__(self) -> NoReturn:  # a partial takes only what can be called
        raise NotImplementedError


@cache
def _relic_class(module: str, name: str) -> type[Relic]:
    return type("Relic", (Relic,), {"origin": (module, name)})


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if not module.startswith("ssap."):
            return super().find_class(module, name)
        if name in _KEPT:
            return _KEPT[name]
        if name.partition(".")[0] in ssap.__all__ and name not in _OF_PRIVATE_STATE:
            return attrgetter(name)(ssap)
        return _relic_class(module, name)


class _Rewriter(OwnPickler):
    """Pickles own code again, with today's stand-ins for the relics that it holds."""

    def reduce_other(self, value: Any) -> Any:
        if isinstance(value, Relic):
            return _stand_in(value)
        if isinstance(value, type) and issubclass(value, Relic):
            return resolve_name, (":".join(value.origin),)
        if callable(value) and getattr(value, "__dict__", {}).keys() >= _OF_AN_OPERATOR:
            for name in _OF_AN_OPERATOR:
                del vars(value)[name]
        return super().reduce_other(value)


def _stand_in(old: Relic) -> tuple[Any, ...]:
    name = old.origin[1]
    if name in _MODELS:
        fields = {key: one for key, one in old["__dict__"].items() if key[0] != "_"}
        return public_model, (name, fields, old["__pydantic_fields_set__"])
    if name == "Bound" and not old["leading"]:
        parameters = {key: one.state for key, one in old["parameters"].items()}
        parts = old["__name__"], old["function"], old["supplied"], parameters, old["keywords"]
        return own_operator, parts
    if name == "Toolbox" and not _changes_to(old)["own"]:  # one beside the run's, as for `plan`
        instance, profit_function = _problem(old)
        make = partial(ssap.make_toolbox, profit_function=profit_function)
        return make, (ssap.Instance.model_validate(instance), _given(old))
    raise InputError("own code", f"holds a {name} of that release, which is no part of the run")


def is_pickle(content: bytes) -> bool:
    return content.startswith(pickle.PROTO)


def migrated(content: bytes) -> bytes:
    """Today's body of a checkpoint, from a pickled run or from the pickle of its attributes."""
    run = _read(content)
    if isinstance(run, Relic):
        _version, attributes = run.arguments
        run = _read(attributes)
    toolbox, breeder = run["toolbox"], run["_breeder"]
    context = toolbox["_context"]
    instance, profit_function = _problem(toolbox)
    data = {
        "instance": instance | {"format": "ssap-instance/2"},
        "settings": settings_data(_flat(run["_settings"])),
        "given": settings_data(_given(toolbox)),
        "start": run["_start"],
        "toolbox": _changes_to(toolbox),
        "attributes": Own(own_attributes(run, "toolbox", "population")),
        "population": run["population"],
        "survivors": breeder["population"],
        "begun": run["_begun"],
        "ended": run["_ended"],
        "stall": breeder["stall"],
        "idle": run["_idle"],
        "progress": context["run"]["progress"],
        "generators": [one["rng"].bit_generator.state for one in (breeder, context)],
        **_accounts(run["_record"]),
    }
    parts = toolbox_parts(toolbox, context["rng"], context["run"], toolbox["_builtins"])
    return encoded(data, profit_function, parts, _Rewriter)


def _read(content: bytes) -> Any:
    return _Reader(io.BytesIO(content)).load()


def _flat(settings: Relic) -> dict[str, Any]:
    fields = dict(settings["__dict__"])
    return dict(fields.pop("parameters") | fields)


def _given(toolbox: Relic) -> dict[str, Any]:
    keys = toolbox["_given"]["__pydantic_fields_set__"]
    return {key: one for key, one in _flat(toolbox["_given"]).items() if key in keys or "." in key}


def _problem(toolbox: Relic) -> tuple[dict[str, Any], Any]:
    instance, profit_function = _read(*toolbox["_context"]["problem"].arguments)
    return json.loads(instance), profit_function


def _changes_to(toolbox: Relic) -> dict[str, Any]:
    bound = toolbox["_bound"].items()
    return changes_data(
        own_attributes(toolbox.state, "map"),
        toolbox["_builtins"],
        toolbox["_replaced"],
        toolbox["_groups"],
    ) | {
        "behind_alias": Own(toolbox["_behind_alias"]),
        "with_parameters": Own({name: one for name, one in bound if not one["leading"]}),
        "rules": Own(toolbox["_context"]["rules"]),
    }


def _accounts(record: Relic) -> dict[str, Any]:
    _limit, seconds = record["clock"].state
    as_they_are = "generation", "evaluations", "best", "leading", "bound", "history"
    return {name: record[name] for name in as_they_are} | {
        "seconds": seconds,
        "hall_of_fame": list(record["hall_of_fame"]),
        "logbook": logbook_data(record["logbook"]),
        "accounts": {name: asdict(account) for name, account in record["accounts"].items()},
        "fruitful": sorted(record["fruitful"]),
    }
