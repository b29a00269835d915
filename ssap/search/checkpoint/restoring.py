"""Makes a run from the data of a checkpoint, with today's operators."""

import io
import logging
import math
import pickle
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ssap import __version__
from ssap.algorithms.table import find_algorithm
from ssap.clock import Clock
from ssap.errors import InputError
from ssap.io.formats import untagged
from ssap.model.instance import Instance
from ssap.model.plan import Placement, Plan
from ssap.model.problem import Problem
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.assembly import assemble, install
from ssap.search.catalog import ENTRIES
from ssap.search.checkpoint.layout import Header, Own, complete, decoded, individual_from
from ssap.search.checkpoint.own_state import toolbox_parts
from ssap.search.evolution import Evolution, loop_of
from ssap.search.groups import ALIASES
from ssap.search.leaving_out import Unpickler
from ssap.search.record import Record
from ssap.search.result import Account
from ssap.search.scoring import evaluate, score, suit_fitness
from ssap.search.settings import Settings, parse_settings
from ssap.search.workshop import Workshop

Data = Mapping[str, Any]
log = logging.getLogger(__name__)


def restored(body: bytes, *, is_foreign: bool) -> tuple[Evolution, Callable[[object], None]]:
    """The run, and the slower step that readies it to go on, given the file's name for errors.

    ``is_foreign`` says that another release has saved it.
    """
    stream = io.BytesIO(body)
    lines = stream.readline(), stream.readline()
    # Own code may hold on to the run and its parts, so these come first.
    data, listed = (decoded(line, None) for line in lines)
    run = _unbegun(data, pickle.load(stream))
    loop, instance = loop_of(run), run.toolbox.instance
    shop = loop.shop
    shape = 2 * len(instance.shelves) + 1, len(instance.products)
    individuals = [individual_from(one, shape) for one in listed]
    shop.validator.require("population", "holds", individuals)
    own = Unpickler(stream, partial(_part, run, individuals)).load()

    data, listed = (decoded(line, own) for line in lines)
    for individual, fields in zip(individuals, listed, strict=True):
        suit_fitness(shop.context, individual)
        complete(individual, fields)
    _change(shop, data["toolbox"])
    shop.adopt(_settings(data["given"], data))
    # Another release may have other defaults. Those of this one apply from now on.
    at_start = {k: v for k, v in data["settings"].items() if k in data["given"] or not is_foreign}
    loop.settings = shop.complete(_settings(at_start, data))
    vars(run).update(data["attributes"])
    breeder, context = loop.breeder, shop.context
    run.population = [individuals[place] for place in data["population"]]
    breeder.population = [individuals[place] for place in data["survivors"]]
    loop.begun, loop.ended, loop.idle = data["begun"], data["ended"], data["idle"]
    breeder.stall, breeder.memory = data["stall"], {} if is_foreign else data["memory"]
    breeder.rng.bit_generator.state, context.rng.bit_generator.state = data["generators"]
    context.run.generation, context.run.progress = data["generation"], data["progress"]
    context.run.state = run.state
    _enter(loop.record, data, [individuals[place] for place in data["hall_of_fame"]])
    if context.objectives:
        context.objectives.functions = data["front"]["functions"]
        loop.record.entries = [tuple(entry) for entry in data["front"]["entries"]]
        for place, scores in data["front"]["members"]:
            loop.record.archive.admit(individuals[place], tuple(scores))
    return run, partial(_take_up, run, data, is_foreign)


def note_other_release(source: object, header: Header, run: Evolution) -> None:
    note = (
        f"{source}: was saved by ssap {header.version}, and this is {__version__}. The run keeps"
        " its population, best plan, history and spent budget, but its bound is worked out anew,"
        " and further generations may differ from those of an unbroken run"
    )
    shop = loop_of(run).shop
    has_own_code = shop.has_own_code or shop.context.problem.profit_function
    if header.own_code is None and has_own_code:
        note += ". That release did not record own code, so an edit to it may go unnoticed"
    log.warning("%s", note)


def _settings(values: Data, data: Data) -> Settings:
    known = {key: value for key, value in values.items() if not isinstance(value, Own)}
    return parse_settings(known, "settings", data["toolbox"]["own"])


def _unbegun(data: Data, profit_function: Any) -> Evolution:
    instance = Instance.model_validate(untagged(data["instance"], "instance", "instance"))
    settings, rows = _settings(data["given"], data), data["start"]
    algorithm = find_algorithm(settings.algorithm)
    # Own functions come from the checkpoint, since another process may not know their names.
    toolbox = assemble(Problem(instance, profit_function), settings, algorithm, lambda _: _gone)
    return Evolution(toolbox, None if rows is None else Plan(tuple(Placement(*r) for r in rows)))


def _gone(*_: object) -> None:
    raise InputError("checkpoint", "lacks an own function that its settings name")


def _part(run: Evolution, individuals: list[Any], key: Any) -> object:
    """What stands in this run for a part that own code held of the saved one."""
    if isinstance(key, int):
        return individuals[key]
    toolbox, shop = run.toolbox, loop_of(run).shop
    context = shop.context
    if isinstance(key, tuple) and key[1] not in shop.builtins:  # it is no default any more
        install(shop, ENTRIES[key[1]])
    parts = toolbox_parts(toolbox, context.rng, context.run, shop.builtins)
    return (parts | {"evolution": run, "instance": toolbox.instance})[key]


def _change(shop: Workshop, changes: Data) -> None:
    toolbox = shop.toolbox
    for name in changes["unregistered"]:
        if hasattr(toolbox, name):
            toolbox.unregister(name)
    for name, function in changes["registered"].items():
        setattr(toolbox, name, function)
    for group, names in changes["groups"].items():
        for name in names:
            shop.move_to(group, name)
    shop.replaced = set(changes["replaced"])
    shop.behind_alias = changes["behind_alias"]
    shop.bound |= changes["with_parameters"]
    shop.context.rules = changes["rules"]


def _enter(record: Record, data: Data, hall_of_fame: list[Any]) -> None:
    record.generation, record.evaluations = data["generation"], data["evaluations"]
    record.best, record.leading = data["best"], data["leading"]
    for individual in hall_of_fame:
        record.hall_of_fame.insert(individual)
    record.history = data["history"]
    record.logbook.extend(data["logbook"]["rows"])
    vars(record.logbook).update(data["logbook"]["attributes"])
    record.accounts.update({name: Account(**one) for name, one in data["accounts"].items()})
    record.has_returned = set(data["fruitful"])


def _take_up(run: Evolution, data: Data, is_foreign: bool, source: object) -> None:
    """Work out again what the operators need. The run has paid for that, so it costs no time."""
    loop = loop_of(run)
    record, toolbox = loop.record, run.toolbox
    if is_foreign:
        _require_same_best(run, source)
        # A bound may have been wrong, so a run that one has ended gets the rest of its budget.
        if record.best >= data["bound"] or math.isclose(record.best, data["bound"]):
            loop.ended, loop.begun = False, bool(loop.breeder.population)
        needed = [name for group in ALIASES for name in toolbox.members(group)]
    else:
        needed = [] if loop.ended else data["prepared"]
    record.clock = Clock(loop.settings.time_limit)
    with loop.serving(run.state):
        loop.breeder.prepare(needed)
    record.bound = record.bound if is_foreign else data["bound"]
    record.clock = Clock(toolbox.settings.time_limit, spent=data["seconds"])


def _require_same_best(run: Evolution, source: object) -> None:
    """An own ``evaluate`` may be noisy, so under one only the rules are checked."""
    shop = loop_of(run).shop
    for best in run.hall_of_fame:
        if evaluate(shop.context, best)[0] <= RULE_BREAKER:
            raise InputError(source, "holds a best plan that now breaks a rule: one has changed")
        if run.toolbox.is_builtin("evaluate") and not math.isclose(
            fitness := score(shop, best), run.best
        ):
            cause = f"earned {run.best:.12g}, and now earns {fitness:.12g}"
            raise InputError(source, f"holds a best plan that {cause}: the profit has changed")
