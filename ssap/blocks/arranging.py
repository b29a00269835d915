"""Simulated annealing of an arrangement, which is valued by the curves alone."""

from typing import NamedTuple

import numpy as np

from ssap.blocks.candidates import Candidates
from ssap.blocks.clusters import count_parted
from ssap.blocks.curves import Curves, curve_of, estimate
from ssap.blocks.geometry import copy_into, sort_by_position, stretch
from ssap.blocks.moves import place_anywhere, rearrange, resize
from ssap.blocks.runs import NO_CURVE
from ssap.clock import Clock
from ssap.jit import inner
from ssap.model.table import Floats, Records
from ssap.operators.random_state import RandomState, chance
from ssap.operators.store import Store

_PIECE = 500_000  # steps times blocks between two looks at the clock: some hundredths of a second


class Cooling(NamedTuple):
    """One annealing. Temperatures are shares of what a typical block earns."""

    steps: int  # for each block
    first_temperature: float
    last_temperature: float = 0.002
    resizing: float = 0.4  # the share of the moves that change a width alone
    smoothing: float = 0.9  # see `estimate`


def anneal_arrangement(
    store: Store,
    candidates: Candidates,
    curves: Curves,
    best: Records,
    cooling: Cooling,
    clock: Clock,
    random: RandomState,
) -> None:
    """Replace ``best`` by the best arrangement of the second half of the steps.

    If the time ends in the first half, it stays as it was.
    """
    steps, piece = cooling.steps * store.blocks, max(1, _PIECE // store.blocks)
    current, trial, edges = best.copy(), best.copy(), np.empty(len(store.shelves))
    value, most = _value(store, candidates, curves, current, edges, cooling.smoothing), -np.inf
    for done in range(0, steps, piece):
        span = done, min(done + piece, steps)
        value, most = _anneal(
            store,
            candidates,
            curves,
            best,
            current,
            trial,
            edges,
            cooling,
            span,
            value,
            most,
            random,
        )
        if not clock.remaining:
            break


@inner
def _anneal(
    store: Store,
    candidates: Candidates,
    curves: Curves,
    best: Records,
    current: Records,
    trial: Records,
    edges: Floats,
    cooling: Cooling,
    span: tuple[int, int],
    value: float,
    most: float,
    random: RandomState,
) -> tuple[float, float]:
    """Take a span of the steps. ``value`` and ``most`` are those of ``current`` and ``best``."""
    steps, smoothing, kept = cooling.steps * store.blocks, cooling.smoothing, current
    factor = (cooling.last_temperature / cooling.first_temperature) ** (1 / steps)
    temperature = cooling.first_temperature * curves.stake * factor ** span[0]
    for step in range(span[0], span[1]):
        temperature *= factor
        if value > most and 2 * step >= steps:
            most = value
            copy_into(best, current)
        copy_into(trial, current)
        if chance(random) < cooling.resizing:
            resize(trial, random)
        elif not rearrange(store, curves, trial, random):
            continue
        tried = _value(store, candidates, curves, trial, edges, smoothing)
        if tried >= value + temperature * np.log(chance(random)):
            sort_by_position(store, trial)
            current, trial, value = trial, current, tried
    copy_into(kept, current)
    return value, most


@inner
def _value(
    store: Store,
    candidates: Candidates,
    curves: Curves,
    rectangles: Records,
    edges: Floats,
    smoothing: float,
) -> float:
    """Stretch the rectangles, and estimate their profit less a penalty for what cannot be."""
    for rectangle in rectangles:  # what a block cannot use must not be taken from the others
        rectangle.width = min(rectangle.width, curves.limits[curve_of(curves, rectangle)].reach)
    overrun = stretch(store, rectangles, edges) / store.shelves[0].length
    violation = (0.5 + 10 * overrun if overrun > 0 else 0.0) + count_parted(candidates, rectangles)
    value = -curves.stake * store.blocks * violation
    for rectangle in rectangles:
        value += estimate(curves, rectangle, smoothing)
    return value


@inner
def settle(
    store: Store, curves: Curves, rectangles: Records, edges: Floats, random: RandomState
) -> bool:
    """Give a random run to each block that cannot stand on its own, then set ``least`` and stretch.

    False if a block can stand nowhere.
    """
    for rectangle in rectangles:
        if curve_of(curves, rectangle) == NO_CURVE and not scatter(
            store, curves, rectangle, random
        ):
            return False
        rectangle.least = curves.limits[curve_of(curves, rectangle)].least
    stretch(store, rectangles, edges)
    return True


@inner
def scatter(store: Store, curves: Curves, rectangle: Records, random: RandomState) -> bool:
    """Give a block a random run on which it can stand. False if none is found."""
    rectangle.first = rectangle.stop = 0
    for _ in range(50 * len(store.shelves) ** 2):
        if place_anywhere(store, curves, rectangle, random):
            return True
    return False
