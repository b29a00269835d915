"""Annealing near today's plan: among the products that have changed, in a fixed order of blocks.

One walk weighs changes, profit and violation. With different weights it repairs today's plan,
searches under a limit on changes, and breaks ties.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner
from ssap.model.changes import added_changes, today_of
from ssap.model.table import ABSENT, Ints
from ssap.moves.kernels import State, violation
from ssap.moves.states import state_of
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState
from ssap.operators.rectangles import enclosing, packed
from ssap.operators.state import profit_of
from ssap.operators.walk import Walk, accepts, new_walk
from ssap.replanning.moving import Bearings, draw_move, toggle

STAGES = 100
_RISE, _FALL = 1.3, 0.85  # of a penalty, after a stage in which it was mostly needed, or was not
_MOSTLY = 0.7


class Weights(NamedTuple):
    """What each of these costs, as a multiple of the temperature."""

    change: float
    profit: float  # 1 less of it, or 1 further from the target
    violation: float = 0.0  # which the walk adapts


class _Goal(NamedTuple):
    target: float  # the one profit that counts, or NaN for the highest
    noise: float  # of rounding, in a running profit
    is_frugal: bool  # whether fewer changes come before more profit
    best: np.ndarray  # the ranks of the best valid plan so far, the lower the better
    order: Ints  # of its blocks


class Marks(NamedTuple):
    """What a run knows of today's plan."""

    added: Ints
    home: Ints
    stake: float  # what a typical facing earns or loses
    width: float  # of such a facing


def find_marks(context: Context, _: np.random.Generator) -> Marks:
    table, options = context.table, context.table.options
    added = np.append(added_changes(table, today_of(context.problem.instance)), 0)
    home, kept = np.full(len(table.products), ABSENT), np.flatnonzero(added < 0)
    kept = kept[np.argsort(options.profit[kept], kind="stable")]
    home[options.product[kept]] = kept
    if not len(options):
        return Marks(added, home, 1.0, 1.0)
    stake = np.abs(options.profit / options.facings / (options.stop - options.first)).mean()
    return Marks(added, home, float(stake) or 1.0, float(table.spots.width.mean()))


def annealed(
    context: Context,
    start: Individual,
    schedule: Iterable[Weights],
    steps: int,
    *,
    target: float = np.nan,
    is_frugal: bool = False,
) -> Individual | None:
    """The best valid plan met in so many steps at each of ``STAGES`` weights.

    That is the most profitable, and then the least changed; or the other way round if it
    ``is_frugal``. With a ``target``, only plans of that profit count.
    """
    state, marks, random = (
        state_of(context, start),
        context.once(find_marks),
        context.random_state(),
    )
    walk, choice, order = new_walk(state.rows), state.rows.choice, state.layout.place_of.copy()
    size = abs(state.rows.profit[0]) + abs(state.table.base_profit) + marks.stake
    goal = _Goal(float(target), 1e-12 * size, is_frugal, np.full(2, np.inf), order)
    most = steps
    stiffness = np.ones(2)  # factors on the weights of a violation, and of a missed target
    for done, (change, profit, _) in enumerate(schedule, start=1):
        began = context.clock.seconds
        broken = (change + profit * marks.stake * np.isnan(target)) / marks.width
        weights = Weights(change, profit * stiffness[1], broken * stiffness[0])
        # A newcomer that is left out has not changed, but is the likeliest to.
        focus = np.flatnonzero((choice != marks.home) | (marks.home == ABSENT))
        needed = _anneal(
            state, walk, Bearings(marks.added, marks.home, focus), goal, weights, steps, random
        )
        factors = np.where(np.array(needed) > _MOSTLY * steps, _RISE, _FALL)
        stiffness *= factors if np.isfinite(target) else (factors[0], 1)
        context.moves += steps
        if not context.clock.remaining:
            break
        # Short of time, it takes fewer steps, since a walk that never cools is of little use.
        hoped = (context.clock.seconds - began) * (STAGES - done)
        steps = max(1, int(min(most, steps * context.clock.remaining / (hoped + 1e-9))))
    if goal.best[0] == np.inf:
        return None
    found = context.individual(walk.best)
    if len(order):
        found.arrangement = packed(enclosing(state.table, state.layout.store, walk.best, order)[0])
    return found


@inner
def _anneal(
    state: State,
    walk: Walk,
    bearings: Bearings,
    goal: _Goal,
    weights: Weights,
    steps: int,
    random: RandomState,
) -> tuple[int, int]:
    """Returns the steps spent in violation, and those off the target."""
    changes = broken = off = 0
    choice, profit = state.rows.choice, state.rows.profit
    for option in choice:
        changes += bearings.added[option]
    profit[0] = profit_of(state.table, state.rows)
    for _ in range(steps):
        before, missed, breach = profit[0], _missed(state, goal), violation(state)
        is_off = missed > 0 and not np.isnan(goal.target)
        broken, off = broken + (breach > 0), off + is_off
        if not (breach or is_off):
            _keep_if_best(state, walk, goal, changes, missed)
        draw_move(state, walk, bearings, random)
        toggle(state, walk)
        more = 0
        for index in range(walk.marks[0].steps):
            product, old = walk.steps[index, 0], walk.steps[index, 1]
            more += bearings.added[choice[product]] - bearings.added[old]
        loss = weights.change * more + weights.profit * (_missed(state, goal) - missed)
        if accepts(-loss - weights.violation * (violation(state) - breach), 1.0, random):
            changes += more
        else:
            toggle(state, walk)
            profit[0] = before  # or errors of rounding would gather
    return broken, off


@hot
def _missed(state: State, goal: _Goal) -> float:
    profit = state.rows.profit[0]
    return float(
        -profit if np.isnan(goal.target) else max(abs(profit - goal.target) - goal.noise, 0)
    )


@hot
def _keep_if_best(state: State, walk: Walk, goal: _Goal, changes: int, missed: float) -> None:
    first, second = (float(changes), missed) if goal.is_frugal else (missed, float(changes))
    noise = 0.0 if goal.is_frugal else goal.noise
    if first < goal.best[0] - noise or (first <= goal.best[0] + noise and second < goal.best[1]):
        goal.best[0], goal.best[1] = first, second
        for product in range(len(walk.best)):
            walk.best[product] = state.rows.choice[product]
        for place in range(len(goal.order)):
            goal.order[place] = state.layout.rectangles[place].block
