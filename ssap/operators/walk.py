"""What all annealers share: moves that can be undone, the test for keeping one, and the best plan.

An annealer has its own moves. Each is ``begin``, some calls of ``step``, and ``undo`` unless the
walk ``accepts`` it.
"""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import Ints, Records, Table, record_type
from ssap.operators.random_state import RandomState, chance
from ssap.operators.state import State, assign_inline

# The number of steps in the move under way, and the profit of the best choice.
_MARKS = record_type(steps="i8", best_profit="f8")
_HOPELESS = 12  # temperatures of loss


class Walk(NamedTuple):
    steps: Ints  # rows of (product, former option)
    best: Ints  # the best valid choice that was passed through
    marks: Records  # one record


def new_walk(state: State) -> Walk:
    steps = np.empty((len(state.choice) + 1, 2), np.int64)
    return Walk(steps, state.choice.copy(), np.array([(0, -np.inf)], _MARKS))


def best_of(walk: Walk) -> tuple[Ints | None, float]:
    """The best valid choice, if the walk has met any, and about its profit."""
    profit = float(walk.marks["best_profit"][0])
    return walk.best if profit > -np.inf else None, profit


@hot
def begin(walk: Walk) -> None:
    walk.marks[0].steps = 0


@hot
def note(state: State, walk: Walk, product: int) -> None:
    """Remember a product's option, which the move is about to change."""
    marks = walk.marks[0]
    walk.steps[marks.steps, 0], walk.steps[marks.steps, 1] = product, state.choice[product]
    marks.steps += 1


@hot
def step(table: Table, state: State, walk: Walk, product: int, option: int) -> None:
    note(state, walk, product)
    assign_inline(table, state, product, option)


@hot
def undo(table: Table, state: State, walk: Walk) -> None:
    for index in range(walk.marks[0].steps - 1, -1, -1):
        if state.choice[walk.steps[index, 0]] != walk.steps[index, 1]:
            assign_inline(table, state, walk.steps[index, 0], walk.steps[index, 1])
    begin(walk)


@hot
def accepts(gain: float, temperature: float, random: RandomState) -> bool:
    """The test of Metropolis."""
    return gain >= 0 or (
        gain > -_HOPELESS * temperature and chance(random) < np.exp(gain / temperature)
    )


@hot
def keep_if_best(state: State, walk: Walk) -> None:
    profit = state.profit[0]
    if state.violation[0] == 0 and profit - 1e-12 * abs(profit) > walk.marks[0].best_profit:
        _keep(state, walk)


@inner
def _keep(state: State, walk: Walk) -> None:
    walk.marks[0].best_profit = state.profit[0]
    for product in range(len(walk.best)):
        walk.best[product] = state.choice[product]
