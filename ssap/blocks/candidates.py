"""The options that are worth trying in a block, listed so that a rectangle's are contiguous.

A product stands on one or two shelves here, so its runs can be numbered: run ``2 * s`` is shelf
``s`` alone, and run ``2 * s + 1`` is shelves ``s`` and ``s + 1``. The runs inside the shelves
``first..stop`` are then those from ``2 * first`` up to ``2 * stop - 1``.

A block is filled by itself, so it cannot keep a total. Its candidates' profits are net of the
totals' prices instead, and ``blocks.totals`` then makes those hold. Nor does it see pairs, but
for their typical effects.
"""

from typing import NamedTuple

import numpy as np

from ssap.hybrid.relaxations import guide, quick_relaxation
from ssap.hybrid.shelf_prices import net_profits
from ssap.jit import inner
from ssap.model.rows import least_lengths
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, has_totals, record_type, records
from ssap.operators.context import Context
from ssap.operators.store import Store, find_store

# The share of a max's price that is charged. At the whole price many products would earn nothing,
# and their blocks would not ask for the room that they need.
_CHARGED = 0.7
LEFT_OUT = 0  # the candidate that stands for no option at all

# It takes `length` on the shelves `lower` and `upper`. Where it has no such shelf, the index is one
# past the last shelf, so that kernels need not branch. `option` is its index in the option table.
_CANDIDATE = record_type(length="f8", profit="f8", option="i4", run="i4", lower="u2", upper="u2")
# `mate` is the next product of its cluster in its block, and `partner` the next in any block; both
# form rings. A `shared` product's cluster has products in other blocks too.
_PRODUCT = record_type(block="i4", mate="i4", partner="i4", optional="?", shared="?")
# Its products are members[start:stop]. `share` is its row in `need`, and `facing` is the mean width
# of its facings.
_BLOCK = record_type(facing="f8", start="i4", stop="i4", share="i4", optional="?")


class Candidates(NamedTuple):
    rows: Records  # by product, run and length
    start: Ints  # [product, run]: its first row. One more column closes the last run
    products: Records
    blocks: Records
    members: Ints
    need: Ints  # [share, shelf]: the length that a block takes there, if any
    shared: Ints  # one product of each cluster that lies in several blocks
    row_of: Ints  # for each option, and last for ABSENT: a row that is at least as good


def list_candidates(context: Context, _: np.random.Generator) -> Candidates:
    table, store = guide(context), context.once(find_store)
    products, shared = _products(table, store)
    options, shelves = np.asarray(table.options), len(store.shelves)
    group = options["product"] * np.int64(2 * shelves) + options["first"] + options["stop"] - 1
    # The table is nearly in this order already, which a stable sort on one key makes use of.
    order = np.argsort(group * (table.lengths.max() + 1) + options["length"], kind="stable")
    rows = records(len(options) + 1, _CANDIDATE)
    rows[LEFT_OUT] = 0, 0, ABSENT, ABSENT, shelves, shelves
    row_of = np.full(len(options) + 1, LEFT_OUT, np.int32)
    counts = np.zeros(len(products) * 2 * shelves + 1, np.int32)
    need, profits = least_lengths(table), np.ascontiguousarray(options["profit"])
    if has_totals(table):
        prices = context.once(quick_relaxation).prices.by_row * (table.rows.total != ABSENT)
        profits = net_profits(table, np.minimum(prices, _CHARGED * prices))[0]
    rows = rows[
        : _list_rows(table, profits, need.max(axis=1) > 0, group, order, rows, row_of, counts)
    ]
    groups = np.arange(len(products))[:, None] * 2 * shelves + np.arange(2 * shelves + 1)
    start = (np.cumsum(counts) - counts + 1).astype(np.int32)[groups]
    members = np.argsort(store.block_of, kind="stable").astype(np.int32)
    blocks = _blocks(table, store, products)
    return Candidates(rows, start, products, blocks, members, need, shared, row_of)


@inner
def _list_rows(
    table: Table,
    profits: Floats,
    has_share: Ints,
    group: Ints,
    order: Ints,
    rows: Records,
    row_of: Ints,
    counts: Ints,
) -> int:
    """Write the rows and count them, in all and for each ``group``: a product on a run."""
    last = LEFT_OUT
    for index in order:
        option, is_first = table.options[index], counts[group[index]] == 0
        # A longer option that earns no more is useless, unless a minimum share needs its length.
        is_better = is_first or profits[index] > rows[last].profit
        is_longer = is_first or option.length > rows[last].length
        if is_longer and (is_better or has_share[table.products[option.product].category]):
            last += 1
            counts[group[index]] += 1
        row_of[index] = last
        if is_better or rows[last].length == 0:
            row = rows[last]
            row.length, row.profit, row.option = option.length, profits[index], index
            row.run, row.lower = option.first + option.stop - 1, option.first
            row.upper = option.first + 1 if row.run & 1 else len(table.lengths)
    return last + 1


def _products(table: Table, store: Store) -> tuple[Records, Ints]:
    products = records(len(table.products), _PRODUCT)
    products.block[:] = store.block_of
    products.mate[:] = products.partner[:] = np.arange(len(products))
    products.optional[:] = table.units.optional[table.products.unit]
    shared = []
    for unit in table.units[table.units.stop - table.units.start > 1]:
        cluster = table.members[unit.start : unit.stop]
        blocks, products.partner[cluster] = store.block_of[cluster], np.roll(cluster, 1)
        for block in np.unique(blocks):
            products.mate[cluster[blocks == block]] = np.roll(cluster[blocks == block], 1)
        if (blocks != blocks[0]).any():
            products.shared[cluster] = True
            shared.append(cluster[0])
    return products, np.array(shared, np.int64)


def _blocks(table: Table, store: Store, products: Records) -> Records:
    blocks = records(store.blocks, _BLOCK)
    blocks.stop[:] = np.cumsum(np.bincount(store.block_of))
    blocks.start[1:] = blocks.stop[:-1]
    blocks.share[:] = store.category_of
    blocks.optional[:] = np.bincount(store.block_of, ~products.optional) == 0
    owner = store.block_of[table.spots.product]
    spots = np.bincount(owner, minlength=store.blocks)
    widths = np.bincount(owner, table.spots.width, minlength=store.blocks)
    blocks.facing[:] = np.maximum(1, widths / np.maximum(1, spots))
    return blocks
