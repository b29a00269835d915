"""The two-phase correction of section 5.5, and the refill that follows it."""

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import Individual, decode, encode
from ssap.operators.context import Context
from ssap.operators.dice import Dice
from ssap.operators.filling import Rule, fill
from ssap.operators.layout import Layout, assign, facing_width, stands_on, stepped
from ssap.operators.placing import is_short, leader_of, lift, place_best, widen
from ssap.operators.registry import operator


@operator(
    "repair", "raise to lower bounds, strip to upper bounds, refill", default_in=("paper", "hybrid")
)
def two_phase(context: Context, individual: Individual) -> Individual | None:
    """Raise to the lower bounds, strip to the upper bounds, refill. None if that fails."""
    mended, genes = _repaired(context.table, individual.genes, context.refill, context.dice())
    return Individual(genes) if mended else None


@kernel
def _repaired(table: Table, genes: Ints, rule: Rule, dice: Dice) -> tuple[bool, Ints]:
    # Decoding brings each product's own facings, caps and nests within their bounds.
    layout = decode(table, genes)
    return mend(table, layout, rule, dice), encode(table, layout.choice)


@kernel
def mend(table: Table, layout: Layout, rule: Rule, dice: Dice) -> bool:
    if not (place_lost(table, layout) and _meet_shares(table, layout) and _strip(table, layout)):
        return False
    fill(table, layout, rule, 0, np.zeros(len(layout.choice), np.int64), dice)
    return True


@inner
def place_lost(table: Table, layout: Layout) -> bool:
    for unit in range(len(table.units)):
        lost = layout.choice[leader_of(table, unit)] == ABSENT and not table.units[unit].optional
        if lost and not place_best(table, layout, unit, ABSENT):
            return False
    return True


@inner
def _meet_shares(table: Table, layout: Layout) -> bool:
    """Widen each category that is short of its share, or else take it off that shelf."""
    for _ in range(3):  # taking it off one shelf may leave it short on another
        settled = True
        for category in range(1, len(table.need)):
            for shelf in range(len(table.lengths)):
                if not widen(table, layout, category, shelf):
                    _evict(table, layout, category, shelf)
                    settled = False
        if settled:
            return True
    return False


@inner
def _evict(table: Table, layout: Layout, category: int, shelf: int) -> None:
    for product in range(len(layout.choice)):
        row = table.products[product]
        if row.category == category and stands_on(table, layout, product, shelf):
            if table.units[row.unit].optional:
                lift(table, layout, row.unit)
            else:
                place_best(table, layout, row.unit, shelf)


@inner
def _strip(table: Table, layout: Layout) -> bool:
    """Take facings off overfull shelves, the least profit per cm first; then optional units."""
    for shelf in range(len(table.lengths)):
        while layout.free[shelf] < 0:
            product = _least_earning(table, layout, shelf)
            if product == ABSENT:
                return False
            if not _can_narrow(table, layout, product):
                lift(table, layout, table.products[product].unit)
            while layout.free[shelf] < 0 and _can_narrow(table, layout, product):
                assign(table, layout, product, layout.choice[product] - 1)
    return bool(layout.violation[0] == 0)


@inner
def _least_earning(table: Table, layout: Layout, shelf: int) -> int:
    worst, worst_ratio = ABSENT, np.inf
    for product in range(len(layout.choice)):
        if not stands_on(table, layout, product, shelf):
            continue
        ratio = table.products[product].unit_profit / facing_width(table, layout, product)
        if ratio < worst_ratio and (
            _can_narrow(table, layout, product) or _can_leave(table, layout, product)
        ):
            worst, worst_ratio = product, ratio
    return worst


@inner
def _can_narrow(table: Table, layout: Layout, product: int) -> bool:
    narrower = stepped(table, layout, product, -1)
    return narrower != ABSENT and _keeps_share(table, layout, product, narrower)


@inner
def _can_leave(table: Table, layout: Layout, product: int) -> bool:
    optional = table.units[table.products[product].unit].optional
    return bool(optional) and _keeps_share(table, layout, product, ABSENT)


@inner
def _keeps_share(table: Table, layout: Layout, product: int, option: int) -> bool:
    old, category = layout.choice[product], table.products[product].category
    if category == 0:
        return True
    assign(table, layout, product, option)
    keeps = True
    for shelf in range(table.options[old].first, table.options[old].stop):
        keeps &= not is_short(table, layout, category, shelf)
    assign(table, layout, product, old)
    return keeps
