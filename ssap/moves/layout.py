"""How far a state is from its layout, under ``columns`` and ``blocks``.

The blocks keep their order, and each rectangle is as small as its products allow, just as in the
plan that an individual spells. Fixed rectangles would be quicker, but call valid plans invalid.
"""

from typing import NamedTuple

import numpy as np

from ssap.jit import inlined, inner
from ssap.model.table import ABSENT, Floats, Ints, Records, Table
from ssap.operators.rectangles import RECTANGLE, order_of, push_left
from ssap.operators.state import State
from ssap.operators.store import Store


class Layout(NamedTuple):
    """Under the free layout it has no rectangles."""

    store: Store
    arrangement: Ints  # as the individual had it
    rectangles: Records  # in their order
    place_of: Ints  # in that order, by block
    strays: Ints  # by block: its length outside the bay of its rectangle
    overrun: Ints  # one number: the length by which the rectangles overrun the shelves
    loads: Ints  # scratch, by shelf
    edges: Floats  # the same


def empty_layout(store: Store, arrangement: Ints) -> Layout:
    """With no product in any block."""
    blocks, shelves = len(arrangement), len(store.shelves)
    rectangles = np.zeros(blocks, RECTANGLE)
    rectangles["block"] = order_of(store, arrangement) if blocks else 0
    counts = (np.zeros(size, np.int64) for size in (blocks, 1, shelves))
    strays, overrun, loads = counts
    places = np.argsort(rectangles["block"])
    return Layout(store, arrangement, rectangles, places, strays, overrun, loads, np.zeros(shelves))


@inner
def layout_change(
    table: Table, state: State, layout: Layout, product: int, option: int, keep: bool
) -> int:
    """The violation that an option would add. With ``keep``, the layout follows that move."""
    store, loads = layout.store, layout.loads
    block = store.block_of[product]
    for shelf in range(len(loads)):
        loads[shelf] = state.sums[store.category_of[block] * len(loads) + shelf]
    for index, sign in ((np.int64(state.choice[product]), -1), (np.int64(option), 1)):
        if index != ABSENT:
            own = table.options[index]
            for shelf in range(own.first, own.stop):
                loads[shelf] += sign * own.length

    rectangle = layout.rectangles[layout.place_of[block]]
    before = rectangle.first, rectangle.stop, rectangle.width
    stray = _fit(store, loads, rectangle)
    overrun = layout.overrun[0]
    if before != (rectangle.first, rectangle.stop, rectangle.width):
        overrun = int(push_left(store, layout.rectangles, layout.edges))
    added: int = overrun - layout.overrun[0] + stray - layout.strays[block]
    if keep:
        layout.overrun[0], layout.strays[block] = overrun, stray
    else:
        rectangle.first, rectangle.stop, rectangle.width = before
    return added


@inlined
def _fit(store: Store, loads: Ints, rectangle: Records) -> int:
    """Shrink a rectangle to a block's loads in its fullest shelf's bay. Returns those elsewhere."""
    width, bottom, top = 0, 0, 0
    for shelf in range(len(loads)):
        if loads[shelf] > width:
            width, bottom, top = loads[shelf], store.shelves[shelf].bottom, store.shelves[shelf].top
    stray = 0
    for shelf in range(len(loads)):
        stray += 0 if bottom <= shelf < top else loads[shelf]
    while not store.columns and bottom < top and loads[bottom] == 0:
        bottom += 1
    while not store.columns and bottom < top and loads[top - 1] == 0:
        top -= 1
    rectangle.first, rectangle.stop, rectangle.width = bottom, top, width
    return stray


@inner
def copy_layout(layout: Layout, other: Layout) -> None:
    layout.overrun[0] = other.overrun[0]
    for block in range(len(layout.rectangles)):
        layout.rectangles[block] = other.rectangles[block]
        layout.place_of[block], layout.strays[block] = other.place_of[block], other.strays[block]
        for column in range(layout.arrangement.shape[1]):
            layout.arrangement[block, column] = other.arrangement[block, column]
