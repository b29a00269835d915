"""An individual's arrangement: the blocks' rectangles, under ``columns`` and ``blocks``.

An arrangement lists the rectangles, each with a run of shelves and a width. Pushing each in turn as
far left as it goes spells any layout, even a pinwheel that no straight cut divides. A block that is
left out has an empty run. Lengths are whole micrometres, which floats hold exactly.

Only the order decides the plan, in which each rectangle is as small as its products allow. The
runs and widths are the room that the operators have given each block.
"""

import numpy as np

from ssap.errors import InputError
from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, record_type
from ssap.operators.store import Store

# `least` is the width that the block's mandatory products need. `left` is its left edge, `tail`
# the length that the rectangles to its right need, and `least_tail` what their `least` need.
RECTANGLE = record_type(
    block="i4", first="i2", stop="i2", width="f8", least="f8", left="f8", tail="f8",
    least_tail="f8",
)  # fmt: skip


def order_of(store: Store, arrangement: Ints | None) -> Ints:
    """The blocks from left to right. With no arrangement, they stand in the instance's order."""
    blocks = np.arange(store.blocks)
    if arrangement is None:
        return blocks
    if arrangement.shape != (store.blocks, 4) or (np.sort(arrangement[:, 0]) != blocks).any():
        expected = f"one row (block, first, stop, width) for each block from 0 to {blocks[-1]}"
        raise InputError("arrangement", f"should have {expected}")
    return arrangement[:, 0].astype(np.int64)


def unpacked(store: Store, arrangement: Ints) -> Records:
    """The rectangles of ``Individual.arrangement``, each cut to the bay in which it begins."""
    order_of(store, arrangement)
    return _unpacked(store, np.ascontiguousarray(arrangement, np.int64))


@kernel
def _unpacked(store: Store, arrangement: Ints) -> Records:
    rectangles = np.zeros(len(arrangement), RECTANGLE)
    for index in range(len(arrangement)):
        rectangle = rectangles[index]
        rectangle.block = arrangement[index, 0]
        rectangle.first = min(max(arrangement[index, 1], 0), len(store.shelves) - 1)
        bay = store.shelves[rectangle.first]
        rectangle.stop = min(max(arrangement[index, 2], rectangle.first), bay.top)
        rectangle.width = max(arrangement[index, 3], 0)
        if rectangle.first == rectangle.stop:
            rectangle.first = rectangle.stop = 0
        elif store.columns:
            rectangle.first, rectangle.stop = bay.bottom, bay.top
    return rectangles


@kernel
def packed(rectangles: Records) -> Ints:
    """The rows (block, first, stop, width) of ``Individual.arrangement``."""
    arrangement = np.empty((len(rectangles), 4), np.int64)
    for index in range(len(rectangles)):
        rectangle = rectangles[index]
        arrangement[index, 0], arrangement[index, 1] = rectangle.block, rectangle.first
        arrangement[index, 2], arrangement[index, 3] = rectangle.stop, rectangle.width
    return arrangement


@hot
def clear(edges: Floats) -> None:
    for shelf in range(len(edges)):
        edges[shelf] = 0.0


@hot
def furthest(edges: Floats, rectangle: Records) -> float:
    edge = 0.0
    for shelf in range(np.uint64(rectangle.first), np.uint64(rectangle.stop)):
        edge = max(edge, edges[shelf])
    return edge


@hot
def advance(edges: Floats, rectangle: Records, edge: float) -> None:
    for shelf in range(np.uint64(rectangle.first), np.uint64(rectangle.stop)):
        edges[shelf] = edge


@inner
def push_left(store: Store, rectangles: Records, edges: Floats) -> float:
    """Set each ``left``, and return the total length by which shelves are overrun."""
    clear(edges)
    for rectangle in rectangles:
        rectangle.left = furthest(edges, rectangle)
        advance(edges, rectangle, rectangle.left + rectangle.width)
    overrun = 0.0
    for shelf in range(len(edges)):
        overrun += max(0.0, edges[shelf] - store.shelves[shelf].length)
    return overrun


@kernel
def enclosing(table: Table, store: Store, choice: Ints, order: Ints) -> tuple[Records, bool]:
    """The smallest rectangles that hold the blocks, and whether they obey the layout in this order.

    A block that lies in two bays gets a rectangle in the bay where it takes most of a shelf.
    """
    loads = np.zeros((store.blocks, len(store.shelves)), np.float64)
    for product in range(len(choice)):
        if choice[product] != ABSENT:
            option = table.options[choice[product]]
            for shelf in range(option.first, option.stop):
                loads[store.block_of[product], shelf] += option.length
    rectangles, undivided = np.zeros(len(order), RECTANGLE), True
    for index in range(len(order)):
        rectangles[index].block = order[index]
        undivided &= _enclose(store, loads[order[index]], rectangles[index])
    overrun = push_left(store, rectangles, np.empty(len(store.shelves), np.float64))
    return rectangles, undivided and overrun == 0


@inner
def _enclose(store: Store, loads: Floats, rectangle: Records) -> bool:
    fullest = 0
    for shelf in range(len(loads)):
        if loads[shelf] > loads[fullest]:
            fullest = shelf
    bay = store.shelves[fullest]
    first, stop, undivided = fullest, fullest + 1, True
    for shelf in range(len(loads)):
        if loads[shelf] > 0 and bay.bottom <= shelf < bay.top:
            first, stop = min(first, shelf), max(stop, shelf + 1)
        elif loads[shelf] > 0:
            undivided = False
    if store.columns:
        first, stop = bay.bottom, bay.top
    rectangle.width = loads[fullest]
    rectangle.first, rectangle.stop = (first, stop) if loads[fullest] > 0 else (0, 0)
    return undivided
