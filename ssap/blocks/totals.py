"""Totals and pairs under a layout, which tie together blocks that are filled one by one.

With its rectangles fixed, a layout is just rows: a block's length on each shelf is at most its
width, or 0 outside. So the free layout's repair and annealing can take over.
"""

from typing import Annotated

import numpy as np

from ssap.blocks.geometry import stretch
from ssap.clock import Clock
from ssap.hybrid.annealing import annealed
from ssap.hybrid.relaxations import prices_of, quick_relaxation
from ssap.hybrid.schedule import Schedule
from ssap.model.instance import Instance
from ssap.model.rows import category_rows
from ssap.model.table import Ints, Records, Table, has_totals, spread
from ssap.operators.chromosome import decode, encode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.random_state import RandomState
from ssap.operators.rectangles import packed, unpacked
from ssap.operators.registry import operator
from ssap.operators.repair import place_lost
from ssap.operators.row_repair import repair_rows
from ssap.operators.state import State, state_of
from ssap.operators.store import find_store, has_blocks, has_limits
from ssap.parameters import Range

_SCHEDULE = Schedule(1.2, 0.02, overflow_penalty=0.05, share_penalty=0.23, price_step=0.3)
_SWAP_RATE = 0.3


def with_totals(
    context: Context, fitted: Individual, random: RandomState, clock: Clock
) -> Individual | None:
    """An individual that obeys the layout, mended within its rectangles. None if that fails."""
    if not has_totals(context.table) or decode(context.table, fitted.genes).violation[0] == 0:
        return fitted
    table, state, rectangles = _as_rows(context, fitted)
    if not repair_rows(table, state, random, clock):
        return None
    return Individual(encode(table, state.choice), packed(rectangles))


def _has_tied_blocks(instance: Instance) -> bool:
    return has_blocks(instance) and (has_limits(instance) or bool(instance.pairs))


@operator(
    "local_search",
    "anneal all blocks' products at once, under pairs or the limits of totals",
    default_in=("hybrid",),
    order=20,
    needs=(quick_relaxation,),
    when=_has_tied_blocks,
)
def anneal_across_blocks(
    context: Context,
    individual: Individual,
    *,
    steps: Annotated[int, Range(20, 5000, log=True)] = 150,
) -> Individual | None:
    """Anneal the products within their rectangles. None if that gives no valid plan.

    Parameters
    ----------
    steps
        For each product that can move.
    """
    prices = prices_of(context)
    if individual.arrangement is None or not prices.movable:
        return None
    table, state, rectangles = _as_rows(context, individual)
    core = _inside(context, rectangles)
    if not len(core) or not place_lost(table, state):
        return None
    # The blocks' rows now stand for the shelves', and so they take over their price.
    by_row, rows = prices.by_row.copy(), category_rows(table)
    by_row[rows[1:]], by_row[rows[0]] = by_row[rows[0]].mean(), 0
    prices = prices._replace(core=core, by_row=by_row)
    best, profit = annealed(context, table, state, prices, _SCHEDULE, steps, _SWAP_RATE)
    if (
        repair_rows(table, state, context.random_state(), context.clock)
        and state.profit[0] > profit
    ):
        best = state.choice
    if best is None:
        return None
    # What a block does not need goes to the others, when the rectangles are next stretched.
    taken = state_of(table, best).sums[rows].max(axis=1)
    rectangles["width"] = taken[context.once(find_store).category_of[rectangles["block"]]]
    return Individual(encode(table, best), packed(rectangles))


def _as_rows(context: Context, individual: Individual) -> tuple[Table, State, Records]:
    """The table for the individual's rectangles, its state there, and the stretched rectangles."""
    table, store = context.table, context.once(find_store)
    assert individual.arrangement is not None
    rectangles, shelves = unpacked(store, individual.arrangement), np.arange(len(store.shelves))
    stretch(store, rectangles, np.zeros(len(shelves)))
    first, stop, width = (rectangles[field][:, None] for field in ("first", "stop", "width"))
    rows, own = table.rows.copy(), category_rows(table)[store.category_of[rectangles["block"]]]
    rows.high[own] = np.where((first <= shelves) & (shelves < stop), width, 0)
    table = table._replace(rows=rows)
    return table, decode(table, individual.genes), rectangles


def _inside(context: Context, rectangles: Records) -> Ints:
    """The options that fit their block's rectangle."""
    spots, block_of = context.table.spots, context.once(find_store).block_of
    own = rectangles[np.argsort(rectangles["block"])][block_of[spots.product]]
    most = np.minimum(own["width"] // spots.width, spots.max_facings).astype(int)
    counts = (most - spots.min_facings + 1).clip(0)
    counts *= (own["first"] <= spots.first) & (spots.stop <= own["stop"])
    return spread(spots.option, spots.option + counts)[1]
