"""Fills all rectangles of an arrangement, and adapts their widths to what they hold."""

import numpy as np

from ssap.blocks.annealing import enter, sweep
from ssap.blocks.candidates import Candidates
from ssap.blocks.filling import Filling
from ssap.blocks.fitting import squeeze
from ssap.blocks.front import POINT, Front, forget, prune, record
from ssap.blocks.widths import Menu, share_out
from ssap.jit import inner, kernel
from ssap.model.table import Records
from ssap.operators.random_state import RandomState, chance
from ssap.operators.store import Store

_SLOTS = 64
_TRIES = 15  # to share out the widths, for each block
# In an annealing the leniency falls from the first to the last, and the temperature by a factor.
_FIRST_LENIENCY, _LAST_LENIENCY = 20.0, 0.5
_COOLING = 0.75


@kernel
def stock(
    store: Store,
    candidates: Candidates,
    filling: Filling,
    rectangles: Records,
    sweeps: int,
    temperature: float,
    random: RandomState,
) -> bool:
    """Anneal each rectangle, then share out the widths. False if none fit."""
    count = len(rectangles)
    numbers = np.zeros((3, count), np.int64)
    menu = Menu(np.empty((count, _SLOTS), POINT), numbers[0], numbers[1], numbers[2])
    rows = np.empty((_SLOTS, len(filling.rows)), np.int32)
    for index in range(count):
        rectangle = rectangles[index]
        if not enter(candidates, filling, rectangle.block, rectangle.first, rectangle.stop, random):
            return False
        step = np.ceil(filling.state[0].facing * (2 + 2 * chance(random)) / _SLOTS)
        front = Front(menu.points[index], rows, rectangle.width - step * (_SLOTS // 2), step)
        _explore(candidates, filling, front, rectangle, sweeps, temperature, random)
        menu.counts[index] = prune(front.points)
        if menu.counts[index] == 0:
            return False
    edges = np.zeros(len(store.shelves), np.float64)
    if not share_out(store, rectangles, menu, edges, _TRIES * count, random):
        return False
    for index in range(count):
        own, point = candidates.blocks[rectangles[index].block], menu.picks[index]
        for product in candidates.members[own.start : own.stop]:
            filling.rows[product] = rows[menu.points[index, point].slot, product]
    return True


@inner
def _explore(
    candidates: Candidates,
    filling: Filling,
    front: Front,
    rectangle: Records,
    sweeps: int,
    temperature: float,
    random: RandomState,
) -> None:
    """Fill a block's front. It ends with a filling that fits the rectangle, if one is found."""
    forget(front.points)
    record(candidates, filling, front)
    if rectangle.stop == rectangle.first:
        return
    for done in range(sweeps):
        progress = done / sweeps
        leniency = _FIRST_LENIENCY * (_LAST_LENIENCY / _FIRST_LENIENCY) ** progress
        cooled = temperature * _COOLING**progress
        sweep(candidates, filling, front, rectangle.width, cooled, leniency, random)
    squeeze(candidates, filling, front, rectangle.width, random)
