"""Annealing of which product stands on which shelf, with each shelf's facings always at their best.

Where a shelf holds a handful of products, a move of one of them changes the best facings of all the
others. A search that sets facings one at a time must pass through far worse plans to see that. Here
a shelf is solved whole, and a hash table keeps the answers, as the same shelves come up again.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from ssap.hybrid.best_facings import ADOPT, BOUND, SOLVE, Search, best_facings, new_search
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.relocation import Move, relocate
from ssap.hybrid.schedule import around
from ssap.hybrid.shelf_items import Items, list_items
from ssap.hybrid.sizes import is_free_and_small
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, record_type
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.dice import Dice, chance, mixed
from ssap.operators.individual import Individual
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.parameters import Range

_STAGES = 4
_SPREAD = 2  # a call draws its temperature and penalty up to this factor from their settings
# The `key` is a hash of who stands on the shelf. Unless it `is_exact`, the profit is a bound.
_SHELF = record_type(key="u8", profit="f8", violation="i8", is_exact="?")


class _Answers:
    """The shelves that a run has solved. They save time and change nothing, so none is pickled."""

    def __init__(self, *_: object) -> None:
        self.slots = np.zeros(2**17, _SHELF)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Answers, ()


class _Stage(NamedTuple):
    steps: int
    temperature: float
    penalty: float  # for a micrometre of violation


class _State(NamedTuple):
    choice: Ints
    keys: Ints  # by shelf, with the move under way
    shelves: Records  # without it
    answers: Records
    best: Ints  # the best valid choice passed through
    best_profit: Floats  # one number


@operator(
    "local_search",
    "anneal who stands where, with the best facings on each shelf; up to 25 products",
    default_in=("hybrid",),
    order=12,
    needs=(quick_relaxation, list_items, _Answers),
    when=is_free_and_small,
)
def reassign(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(10, 1000, log=True)] = 100,
    temperature: Annotated[float, Range(0.03, 1, log=True)] = 0.15,
    final_temperature: Annotated[float, Range(0.01, 0.3, log=True)] = 0.08,
    penalty: Annotated[float, Range(0.3, 10, log=True)] = 2,
) -> Individual | None:
    """The best valid plan that the walk meets, or None if it meets none.

    Parameters
    ----------
    steps
        For each product or cluster.
    temperature, final_temperature
        The typical start temperature and the lowest that a call cools to, as multiples of the price
        of the room for a typical facing.
    penalty
        The typical cost of length that is lacking or misses a share, as a multiple of its price.
    """
    table, prices, rng, dice = context.table, prices_of(context), context.rng, context.dice()
    layout, shelves = decode(table, individual.genes), len(table.lengths)
    if not prices.movable or not place_lost(table, layout):
        return None
    state = _State(
        choice=layout.choice,
        keys=np.empty(shelves, np.uint64),
        shelves=np.empty(shelves, _SHELF),
        answers=context.once(_Answers).slots,
        best=layout.choice.copy(),
        best_profit=np.full(1, -np.inf),
    )
    move = Move(*np.empty((2, len(layout.choice) + 1, 3), np.int64))
    items, search = context.once(list_items), new_search(table)
    first = around(rng, temperature, _SPREAD)
    cooling = min(1, final_temperature / first) ** (1 / (_STAGES - 1))
    per_length = around(rng, penalty, _SPREAD) * prices.scale / prices.width
    for number in range(_STAGES):
        heat = prices.scale * first * cooling**number
        stage = _Stage(1 + steps * len(table.units) // _STAGES, heat, per_length)
        _walk(table, items, search, state, move, stage, dice)
        if not context.clock.remaining:
            break
    if state.best_profit[0] == -np.inf:
        return None
    _adopt_facings(table, items, search, state.best)
    return context.individual(state.best)


@inner
def _walk(
    table: Table, items: Items, search: Search, state: _State, move: Move, stage: _Stage, dice: Dice
) -> None:
    choice, keys, shelves = state.choice, state.keys, state.shelves
    profit, violation = 0.0, 0
    for shelf in range(len(keys)):
        keys[shelf] = mixed(np.uint64(1), shelf)  # so that no two shelves share an answer
        shelves[shelf].key = shelves[shelf].profit = shelves[shelf].violation = 0
    for option in choice:
        profit += _toggle(table, keys, option)
    # The first step moves nothing. It solves every shelf, and is taken whatever that gains.
    count, threshold = 0, -np.inf
    for _ in range(stage.steps):
        spanning = 0.0
        for row in range(count):
            product, old = move.undo[row, 0], move.undo[row, 1]
            spanning += _toggle(table, keys, choice[product]) - _toggle(table, keys, old)
        for effort in range(BOUND, SOLVE + 1):  # most moves fail on the bound already
            gain, added = spanning, 0
            for shelf in range(len(keys)):
                if keys[shelf] != shelves[shelf].key:
                    answer = _answer(table, items, search, state, shelf, effort)
                    gain += answer.profit - shelves[shelf].profit
                    added += answer.violation - shelves[shelf].violation
            if gain - stage.penalty * added < threshold:
                _take_back(state, move, count)
                break
        else:
            profit, violation = profit + gain, violation + added
            for shelf in range(len(keys)):
                if keys[shelf] != shelves[shelf].key:
                    shelves[shelf] = _answer(table, items, search, state, shelf, SOLVE)
            if violation == 0 and profit > state.best_profit[0]:
                state.best_profit[0] = profit
                for product in range(len(choice)):
                    state.best[product] = choice[product]
        count = relocate(table, choice, move, dice)
        threshold = stage.temperature * np.log(chance(dice))
    _take_back(state, move, count)


@hot
def _take_back(state: _State, move: Move, count: int) -> None:
    for row in range(count):
        state.choice[move.undo[row, 0]] = move.undo[row, 1]
    for shelf in range(len(state.keys)):
        state.keys[shelf] = state.shelves[shelf].key


@hot
def _answer(
    table: Table, items: Items, search: Search, state: _State, shelf: int, effort: int
) -> np.record:
    key = state.keys[shelf]
    slot: np.record = state.answers[key & np.uint64(len(state.answers) - 1)]
    if slot.key != key or (effort == SOLVE and not slot.is_exact):
        slot.profit, slot.violation = best_facings(
            table, items, search, state.choice, shelf, effort
        )
        slot.key, slot.is_exact = key, effort == SOLVE or slot.violation > 0
    return slot


@hot
def _toggle(table: Table, keys: Ints, index: int) -> float:
    """Put an option into its shelves' keys, or take it out. Returns its profit if it spans any.

    On one shelf alone it counts only as its product, since the shelf chooses the facings.
    """
    if index == ABSENT:
        return 0.0
    option = table.options[index]
    spans = option.stop - option.first > 1
    name = index if spans else len(table.options) + option.product
    for shelf in range(option.first, option.stop):
        keys[shelf] ^= mixed(np.uint64(0), name * len(keys) + shelf)
    return option.profit if spans else 0.0


@inner
def _adopt_facings(table: Table, items: Items, search: Search, choice: Ints) -> None:
    for shelf in range(len(table.lengths)):
        best_facings(table, items, search, choice, shelf, ADOPT)
