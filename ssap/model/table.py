"""The option table: every way in which each product can stand, as arrays for kernels and solvers.

A *spot* is a product on a run of consecutive shelves of one bay, in one orientation. An *option* is
a spot with a count of facings and the most profitable extras for it: caps, nests or stacked items.
A spot's counts have no gap, so where some are forbidden, a run has several spots. Where a total can
make other extras better, these *variants* follow in further spots. A *unit* is a cluster, or a
product that has none. Any option obeys all rules that concern its product alone, and its run suits
its whole unit.

That leaves to a solver the clusters, the layout and the *rows*. A row adds up an amount for each
option in a plan, and holds if that sum is within its limits. The first rows are the shelves'
lengths, in micrometres. ``model.rows`` says what the others are; a solver need not know.

An option's ``profit`` is what it earns with no pairs. Those stand beside it, in a ``PairTable``.

A *choice* is an array that gives each product its option, or ``ABSENT``. Every ``stop`` is
exclusive.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssap.jit import hot, inner

Records = Any  # a NumPy record array; type checkers cannot see its fields
Ints = NDArray[Any]
Floats = NDArray[np.float64]

ABSENT = -1
UNNAMED = -2  # the `total` of a row that solvers treat as one, though the instance lists none
UNLIMITED = 2**62  # a row's `high`, or minus its `low`, where it has no such limit


def record_type(**fields: str) -> np.dtype[Any]:
    # A recarray keeps a type of this kind as it is. Numba recognises the very same type at once,
    # and takes microseconds in each call for an equal one.
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


class _Records(np.recarray):
    """NumPy's own class runs Python code for every attribute, which adds up in a short run."""

    __getattribute__ = np.ndarray.__getattribute__

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.names or ()):
            raise AttributeError(name)
        return np.asarray(self)[name]

    def __getitem__(self, index: Any) -> Any:
        if type(index) is np.ndarray and self.ndim == 1 == index.ndim:
            # These copy whole records, where indexing copies field by field.
            return self.compress(index) if index.dtype == bool else self.take(index)
        return super().__getitem__(index)


def as_records(array: NDArray[Any]) -> Records:
    """With its fields as attributes in plain Python too, as records have them in kernels."""
    return array.view(_Records)


def records(count: int, dtype: np.dtype[Any]) -> Records:
    return as_records(np.zeros(count, dtype))


# `facings` and `length` are on each shelf of the run first..stop, and `extras` is where the counts
# for those shelves begin in the table's. `stock` counts all items on show.
OPTION = record_type(
    length="i8", profit="f8", entry_start="i4", entry_stop="i4", product="i4", spot="i4",
    first="i2", stop="i2", facings="i4", stock="i8", extras="i4",
)  # fmt: skip
# `option` has `min_facings`, the next one more. It `continues` the spot before it if the two differ
# in their facings alone.
SPOT = record_type(
    width="i8", product="i4", first="i2", stop="i2", side="i4", min_facings="i4",
    max_facings="i4", option="i4", continues="?",
)  # fmt: skip
# Products of one `category` above 0 have rows in common that may be empty.
PRODUCT = record_type(
    unit_profit="f8", spot_start="i4", spot_stop="i4", option_start="i4", option_stop="i4",
    category="i4", unit="i4", has_variants="?",
)  # fmt: skip
# Its products are members[start:stop]. It is optional when all of them are.
UNIT = record_type(start="i4", stop="i4", optional="?")
# Amounts and limits are whole numbers, so that sums are exact. `weight` turns them into the length
# of the facings that typically bring as much, in which all rows can be compared. A row that
# `may_be_empty` also holds with a sum of 0. The products that can count in it are
# members[start:stop]. It is the sum `number` of the instance's `total`, or that is ABSENT; so is
# `shelf`, unless only that shelf counts.
ROW = record_type(
    low="i8", high="i8", weight="f8", may_be_empty="?", shelf="i2", total="i2", number="i4",
    start="i4", stop="i4",
)  # fmt: skip
ENTRY = record_type(amount="i8", row="i4")
# A product's ranges of partners and of effects. It `is_affected` if it is the product of an effect.
LINKS = record_type(
    partner_start="i4", partner_stop="i4", effect_start="i4", effect_stop="i4", is_affected="?"
)
# The `affinity` is that of both orders of the pair together, and both products list it.
PARTNER = record_type(affinity="f8", product="i4")
# On the sales of `product`: that of one's exposure, and the `demand` that one's absence gives it.
EFFECT = record_type(cross_elasticity="f8", demand="f8", product="i4")
# With no pairs an option sells what is `wanted`, up to its `stock`, which is infinite for a product
# with no demand.
SHOWING = record_type(log_exposure="f8", wanted="f8", stock="f8")


class PairTable(NamedTuple):
    products: Records  # their links
    partners: Records  # by product and partner
    effects: Records  # by the product that has them on others
    options: Records  # their showings


class Table(NamedTuple):
    options: Records  # by product, run, orientation and facings
    spots: Records  # by product, run and orientation
    products: Records  # as in the instance
    units: Records
    members: Ints
    extras: Ints  # of each option on each of its shelves
    lengths: Ints  # of the shelves
    rows: Records
    entries: Records  # by option and row
    pairs: PairTable | None = None
    base_profit: float = 0.0  # of any plan, beside that of its options: see ``model.changes``


def spread(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """All ranges ``starts[i]..stops[i]`` in a row: each element's ``i``, and the element."""
    counts = (stops - starts).astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - starts)[owner]


def entries_of(table: Table, picked: Records) -> tuple[Ints, Ints, Ints]:
    """For each entry of these options: the option's position among them, the row and the amount."""
    owner, index = spread(picked["entry_start"], picked["entry_stop"])
    return owner, table.entries["row"][index], table.entries["amount"][index]


def row_sums(table: Table, choice: Ints) -> Ints:
    _, row, amount = entries_of(table, table.options[choice[choice != ABSENT]])
    sums = np.zeros(len(table.rows), np.int64)
    np.add.at(sums, row, amount)
    return sums


def broken_rows(table: Table, choice: Ints) -> Ints:
    rows, sums = table.rows, row_sums(table, choice)
    is_short = (sums < rows.low) & ~(rows.may_be_empty & (sums == 0))
    return np.flatnonzero(is_short | (sums > rows.high))


def has_totals(table: Table) -> bool:
    """Whether any row stands for a total. Those rows are the last."""
    return bool(table.rows[-1]["total"] != ABSENT)


def has_affinities(table: Table) -> bool:
    return table.pairs is not None and len(table.pairs.partners) > 0


@hot
def amount_in(table: Table, option: int, row: int) -> int:
    """What an option, or ABSENT, adds to a row."""
    if option != ABSENT:
        own = table.options[option]
        if row < len(table.lengths):
            return own.length if own.first <= row < own.stop else 0
        for index in range(np.uint32(own.entry_start), np.uint32(own.entry_stop)):
            if table.entries[index].row == row:
                return int(table.entries[index].amount)
    return 0


@hot
def same_run(one: Records, other: Records) -> bool:
    """For two options or spots."""
    return bool(one.first == other.first and one.stop == other.stop)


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


@inner
def variant_with(table: Table, option: int, extras: Ints, first: int) -> int:
    """The option's variant with these extras, or the best with no more, or else the option.

    ``extras`` is by shelf and product, and its row ``first`` is that of the lowest shelf.
    """
    own = table.options[option]
    product, side = table.products[own.product], table.spots[own.spot].side
    found, most = option, -np.inf
    for index in range(own.spot, product.spot_stop if product.has_variants else 0):
        spot = table.spots[index]
        if spot.first != own.first or spot.stop != own.stop or spot.side != side:
            break
        if spot.min_facings <= own.facings <= spot.max_facings:
            variant, fewer, more = spot.option + own.facings - spot.min_facings, False, False
            for shelf in range(own.first, own.stop):
                count = table.extras[table.options[variant].extras + shelf - own.first]
                wanted = extras[first + shelf, own.product]
                fewer, more = fewer or count < wanted, more or count > wanted
            profit = table.options[variant].profit if fewer else np.inf
            if not more and profit > most:
                found, most = variant, profit
    return found


def with_profits(table: Table, profits: Floats | float) -> Table:
    """A table with these profits by option, and no pairs."""
    options: Records = table.options.copy()
    options.profit[:] = profits
    return table._replace(options=options, pairs=None)
