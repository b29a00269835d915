"""The best filling of a block that a search has met at each width."""

from typing import NamedTuple

import numpy as np

from ssap.blocks.candidates import Candidates
from ssap.blocks.filling import (
    Filling,
)
from ssap.jit import hot, inner
from ssap.model.table import Ints, Records, record_type

POINT = record_type(width="f8", profit="f8", slot="i8")


class Front(NamedTuple):
    """The best filling in each slot of widths. Slot ``k`` ends at ``origin + k * step``."""

    points: Records
    rows: Ints  # [slot, product], or no slots if only the profits are wanted
    origin: float
    step: float


@inner
def record(candidates: Candidates, filling: Filling, front: Front) -> None:
    """Offer the present filling to the front."""
    state = filling.state[0]
    state.profit = 0.0
    for product in candidates.members[state.start : state.stop]:
        state.profit += candidates.rows[filling.rows[product]].profit
    offer(candidates, filling, front)


@hot
def offer(candidates: Candidates, filling: Filling, front: Front) -> None:
    """As ``record``, for a search that keeps the state's profit up to date."""
    state, width = filling.state[0], 0.0
    for index in range(state.low // 2, (state.high + 1) // 2):
        shelf = filling.shelves[index]
        if 0 < shelf.load < shelf.need:
            return
        width = max(width, shelf.load)
    slot = max(0, int(np.ceil((width - front.origin) / front.step)))
    if slot >= len(front.points):
        return
    point, rounding = front.points[slot], 1e-12 * abs(state.profit)
    if state.profit > point.profit + (rounding if width >= point.width else -rounding):
        point.width, point.profit, point.slot = width, state.profit, slot
        if len(front.rows):
            for product in candidates.members[state.start : state.stop]:
                front.rows[slot, product] = filling.rows[product]


@inner
def forget(points: Records) -> None:
    for point in points:
        point.width, point.profit = np.inf, -np.inf


@inner
def prune(points: Records) -> int:
    """Move the points that earn more than all narrower ones to the start, and count them."""
    count, best = 0, -np.inf
    for index in range(len(points)):
        if points[index].profit > best:
            best = points[index].profit
            points[count] = points[index]
            count += 1
    return count
