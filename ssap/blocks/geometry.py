"""Stretching and reordering the rectangles of an arrangement."""

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import Floats, Records
from ssap.operators.rectangles import advance, clear, furthest
from ssap.operators.store import Store


@inner
def push_right(rectangles: Records, edges: Floats) -> None:
    """Set each ``tail``."""
    clear(edges)
    for index in range(len(rectangles) - 1, -1, -1):
        rectangle = rectangles[index]
        rectangle.tail = furthest(edges, rectangle)
        advance(edges, rectangle, rectangle.tail + rectangle.width)


@inner
def stretch(store: Store, rectangles: Records, edges: Floats) -> float:
    """Scale the widths so that the rectangles fill their bays, and set each ``left``.

    None gets less than its ``least``. Returns the length by which that overruns the bays.
    """
    push_right(rectangles, edges)
    clear(edges)
    for index in range(len(rectangles) - 1, -1, -1):
        rectangle = rectangles[index]
        rectangle.least_tail = furthest(edges, rectangle)
        advance(edges, rectangle, rectangle.least_tail + rectangle.least)

    overrun = 0.0
    clear(edges)
    for rectangle in rectangles:
        rectangle.left = furthest(edges, rectangle)
        room = store.shelves[rectangle.first].length - rectangle.left
        share = np.floor(room * (rectangle.width / max(1.0, rectangle.width + rectangle.tail)))
        width = max(rectangle.least, min(share, room - rectangle.least_tail))
        overrun = max(overrun, width - room)
        advance(edges, rectangle, rectangle.left + width)

    # Each rectangle now grows to the right until it touches another.
    clear(edges)
    for index in range(len(rectangles) - 1, -1, -1):
        rectangle = rectangles[index]
        room = store.shelves[rectangle.first].length - rectangle.left
        rectangle.width = max(rectangle.least, room - furthest(edges, rectangle))
        advance(edges, rectangle, room)
    return overrun


@inner
def copy_into(target: Records, source: Records) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def exchange(rectangles: Records, one: int, other: int) -> None:
    """Exchange two rectangles' places in the order."""
    a, b = rectangles[one], rectangles[other]
    a.block, b.block = b.block, a.block
    a.first, b.first = b.first, a.first
    a.stop, b.stop = b.stop, a.stop
    a.width, b.width = b.width, a.width
    a.least, b.least = b.least, a.least
    a.left, b.left = b.left, a.left


@inner
def reinsert(rectangles: Records, source: int, target: int) -> None:
    """Move a rectangle to another place in the order."""
    step = 1 if target > source else -1
    for index in range(source, target, step):
        exchange(rectangles, index, index + step)


@inner
def sort_by_position(store: Store, rectangles: Records) -> None:
    """Order them by bay and then by their middles, which spells the same layout."""
    for done in range(1, len(rectangles)):
        index = done
        while index and _position(store, rectangles[index]) < _position(
            store, rectangles[index - 1]
        ):
            exchange(rectangles, index - 1, index)
            index -= 1


@hot
def _position(store: Store, rectangle: Records) -> tuple[int, float]:
    return store.shelves[rectangle.first].bottom, rectangle.left + rectangle.width / 2
