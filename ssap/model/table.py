"""The option table: every way in which each product can stand, as arrays for kernels and solvers.

A *spot* is a product on a run of consecutive shelves of one bay, in one orientation. An *option* is
a spot with a count of facings and the most profitable extras for it: caps, nests or stacked items.
A spot's counts have no gap, so where a profit function forbids some, a run has several spots. A
*unit* is a cluster, or a product that has none. Any option obeys all rules that concern its product
alone, and its run suits its whole unit. That leaves to a solver the shelves' lengths, the clusters,
the categories' shares and the layout.

A *choice* is an array that gives each product its option, or ``ABSENT``. Lengths are in
micrometres, and every ``stop`` is exclusive.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssap.jit import hot, inner

Records = Any  # a NumPy record array; type checkers cannot see its fields
Ints = NDArray[Any]
Floats = NDArray[np.float64]

ABSENT = -1


def record_type(**fields: str) -> np.dtype[Any]:
    # A recarray keeps a type of this kind as it is. Numba recognises the very same type at once,
    # and takes microseconds in each call for an equal one.
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(count: int, dtype: np.dtype[Any]) -> Records:
    # A recarray has its fields as attributes in plain Python too, as records have in kernels.
    return np.zeros(count, dtype).view(np.recarray)


# `facings` and `length` are on each shelf of the run first..stop; `stock` counts all items on show.
OPTION = record_type(
    length="i8", profit="f8", product="i4", spot="i4", first="i2", stop="i2", facings="i4",
    stock="i8",
)  # fmt: skip
# `option` has `min_facings`, the next one more; `extras` is where the spot's extras begin.
# It `continues` the spot before it if the two differ in their facings alone.
SPOT = record_type(
    width="i8", product="i4", first="i2", stop="i2", side="i4", min_facings="i4",
    max_facings="i4", option="i4", extras="i4", continues="?",
)  # fmt: skip
PRODUCT = record_type(
    unit_profit="f8", spot_start="i4", spot_stop="i4", option_start="i4", option_stop="i4",
    category="i4", unit="i4",
)  # fmt: skip
# Its products are members[start:stop]. It is optional when all of them are.
UNIT = record_type(start="i4", stop="i4", optional="?")


class Table(NamedTuple):
    options: Records  # by product, run, orientation and facings
    spots: Records  # by product, run and orientation
    products: Records  # as in the instance
    units: Records
    members: Ints
    extras: Ints  # of each option on each of its shelves: see extras_index
    lengths: Ints  # of the shelves
    # [category, shelf]: the least length of a category that is present. Row 0 is all zero, and
    # serves every product whose category has no minimum share.
    need: Ints


@hot
def extras_index(table: Table, option: int) -> int:
    """Where in ``table.extras`` the option's first shelf is; its other shelves follow."""
    spot = table.spots[table.options[option].spot]
    index: int = spot.extras + (option - spot.option) * (spot.stop - spot.first)
    return index


@inner
def find_spot(table: Table, product: int, first: int, stop: int, side: int) -> int:
    """The product's first spot on a run: facing that way if it can, else the other; or ABSENT."""
    low: int = table.products[product].spot_start
    high = end = table.products[product].spot_stop
    while low < high:
        middle = (low + high) // 2
        spot = table.spots[middle]
        if spot.first < first or (spot.first == first and spot.stop < stop):
            low = middle + 1
        else:
            high = middle
    found = ABSENT
    for index in range(low, end):
        spot = table.spots[index]
        if spot.first != first or spot.stop != stop:
            break
        if spot.side == side:
            return index
        if found == ABSENT:
            found = index
    return found


@hot
def option_at(table: Table, spot: int, facings: int) -> int:
    """The option with the most facings up to ``facings``, or else with the fewest allowed.

    It is on the spot's run and faces the same way.
    """
    row = table.spots[spot]
    while facings < row.min_facings and row.continues:
        spot -= 1
        row = table.spots[spot]
    while facings > row.max_facings and spot + 1 < len(table.spots):
        spot += 1
        if not table.spots[spot].continues or facings < table.spots[spot].min_facings:
            break
        row = table.spots[spot]
    option: int = row.option + min(max(facings, row.min_facings), row.max_facings) - row.min_facings
    return option
