"""From an individual to a state and back, and what own code sees of options and prices."""

import hashlib
from typing import NamedTuple

import numpy as np

from ssap.model.table import Floats, Ints
from ssap.moves.kernels import BadMove, State, assign_all
from ssap.moves.layout import empty_layout
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.rectangles import enclosing, order_of, packed
from ssap.operators.state import empty_state
from ssap.operators.store import find_store, has_blocks


class Options(NamedTuple):
    """The option table, from ``toolbox.options``: read-only arrays with an entry for each option.

    Attributes
    ----------
    product
        Its product's number.
    first, stop
        It stands on the shelves ``range(first, stop)``.
    facings, length
        On each of these shelves. The length is in micrometres.
    side
        1 if it faces sideways, else 0.
    profit
        What it earns, less the costs of totals, and without the effects of pairs.
    """

    product: Ints
    first: Ints
    stop: Ints
    facings: Ints
    length: Ints
    side: Ints
    profit: Floats


class Prices(NamedTuple):
    """From ``toolbox.prices()``: read-only arrays, in units of profit.

    Attributes
    ----------
    shelves
        By shelf: what one more cm would earn.
    net_profits
        By option: its profit, less the price of all that it takes of lengths, shares and totals.
        Under pairs it includes their typical effects.
    reduced_costs
        By option: how far that falls short of its product's best, which may be to stay out.
    """

    shelves: Floats
    net_profits: Floats
    reduced_costs: Floats


def find_options(context: Context, _: np.random.Generator) -> Options:
    options = context.table.options
    columns = {name: options[name] for name in Options._fields if name != "side"}
    columns["side"] = context.table.spots["side"][options["spot"]]
    kinds = {name: float if name == "profit" else np.int64 for name in columns}
    return Options(**{name: np.array(one, kinds[name]) for name, one in columns.items()})


def read_only(array: Ints) -> Ints:
    view = array.view()
    view.flags.writeable = False
    return view


def state_of(context: Context, individual: Individual) -> State:
    table, store = context.table, context.once(find_store)
    choice, arrangement = decode(table, individual.genes).choice, individual.arrangement
    if not has_blocks(context.problem.instance):
        arrangement = np.empty((0, 4))
    elif arrangement is None:
        arrangement = packed(enclosing(table, store, choice, order_of(store, None))[0])
    layout = empty_layout(store, np.array(arrangement, np.int64, order="C"))
    absent, apart, key = context.once(_find_constants)
    mandatory = np.count_nonzero(~table.units["optional"][table.products["unit"]])
    beyond_rows = np.array([absent * mandatory], np.int64)
    state = State(table, empty_state(table), layout, beyond_rows, np.zeros(1), absent, apart, key)
    assign_all(state, choice)
    return state


def spelt_by(context: Context, state: State) -> Individual:
    require_state("toolbox.individual_of", state)
    if state.key != context.once(_find_constants)[-1]:
        raise BadMove("toolbox.individual_of", "was passed a state of another instance")
    individual = context.individual(state.rows.choice)
    if len(state.layout.arrangement):
        individual.arrangement = state.layout.arrangement.copy()
    return individual


def require_state(place: str, state: object) -> None:
    if not isinstance(state, State):
        kind = type(state).__name__
        raise BadMove(place, f"should be passed a state from toolbox.state, not this {kind}")


def _find_constants(context: Context, _: np.random.Generator) -> tuple[int, int, int]:
    """A state's fields ``absent``, ``apart`` and ``key``. The key is the same in every process."""
    table = context.table
    # A profit function changes the options, but not the instance.
    content = context.problem.instance.content_hash().encode() + table.options["profit"].tobytes()
    key = int.from_bytes(hashlib.sha256(content).digest()[:7])
    facing = table.spots["width"].mean() if len(table.spots) else 0
    return max(1, int(table.lengths.max())), max(1, int(facing)), key
