"""The two-phase correction of section 5.5, and the refill that follows it."""

import math

import numpy as np

from ssap.jit import hot, inlined, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table
from ssap.operators.chromosome import read_genes, stacked, write_genes
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.filling import NO_FILLING, RULES, Rule, fill, new_queue
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, assign, empty_layout, facing_width, profit_of, stands_on
from ssap.operators.placing import is_short, leader_of, lift, place_best, widen
from ssap.operators.registry import operator
from ssap.operators.store import has_no_blocks

_RULES = (*RULES.values(), NO_FILLING)
_NUMBER_OF = {rule: number for number, rule in enumerate(_RULES)}


@operator(
    "repair",
    "raise to lower bounds, strip to upper bounds, refill",
    default_in=("paper", "hybrid"),
    when=has_no_blocks,
)
def two_phase(
    context: Context, individual: Individual, *, correction: bool = True, refill: bool = True
) -> Individual | None:
    """Raise to the lower bounds and strip to the upper bounds. None if that fails.

    With ``refill``, the room that is left is then filled by the run's current filling rule. Without
    ``correction`` an invalid individual is given up, so that an ablation can tell the two apart.
    """
    if not correction and evaluate(context, individual)[0] == -np.inf:
        return None
    rule = context.refill if refill and context.refills else NO_FILLING
    genes = stacked([individual])
    (profit,) = repair_all(context, genes, [rule])
    if profit == -math.inf:
        return None
    repaired = Individual(genes[0])
    repaired._note_profit(context.table, profit)
    return repaired


def repair_all(context: Context, genes: Ints, rules: list[Rule]) -> list[float]:
    """Repair a stack of genes in place, refill each by its rule, and return their profits.

    Where repair fails, the profit is minus infinity.
    """
    numbers, profits = np.array([_NUMBER_OF[rule] for rule in rules]), np.empty(len(genes))
    _repair(context.table, genes, numbers, refill_seed(context), profits)
    return profits.tolist()


def refill_seed(context: Context) -> int:
    """The run's seed, cut to a size that kernels take."""
    return context.seed % 2**31


@kernel
def _repair(table: Table, genes: Ints, rules: Ints, seed: int, profits: Floats) -> None:
    layout, queue = empty_layout(table), new_queue(genes.shape[2])
    for index in range(len(genes)):
        # Decoding brings each product's own facings, caps and nests within their bounds.
        read_genes(table, genes[index], layout)
        profits[index] = -np.inf
        if correct(table, layout):
            fill(table, layout, _RULES[rules[index]], 0, queue, seed)
            write_genes(table, layout.choice, genes[index])
            profits[index] = profit_of(table, layout.choice)


@inner
def correct(table: Table, layout: Layout) -> bool:
    """Make a layout whose clusters stand together valid. False when that fails."""
    if not place_lost(table, layout):
        return False
    if layout.violation[0] == 0:
        return True
    return _meet_shares(table, layout) and _strip(table, layout)


@inner
def place_lost(table: Table, layout: Layout) -> bool:
    """Place the mandatory units that are absent. False when one of them fits nowhere."""
    for unit in range(len(table.units)):
        lost = layout.choice[leader_of(table, unit)] == ABSENT and not table.units[unit].optional
        if lost and not place_best(table, layout, unit, ABSENT):
            return False
    return True


@inlined
def _meet_shares(table: Table, layout: Layout) -> bool:
    """Widen each category that is short of its share, or else take it off that shelf."""
    for _ in range(3):  # taking it off one shelf may leave it short on another
        settled = True
        for category in range(1, len(table.need)):
            for shelf in range(len(table.lengths)):
                if is_short(table, layout, category, shelf) and not widen(
                    table, layout, category, shelf
                ):
                    _evict(table, layout, category, shelf)
                    settled = False
        if settled:
            return True
    return False


@inlined
def _evict(table: Table, layout: Layout, category: int, shelf: int) -> None:
    for product in range(len(layout.choice)):
        row = table.products[product]
        if row.category == category and stands_on(table, layout, product, shelf):
            if table.units[row.unit].optional:
                lift(table, layout, row.unit)
            else:
                place_best(table, layout, row.unit, shelf)


@inlined
def _strip(table: Table, layout: Layout) -> bool:
    """Take facings or optional units off overfull shelves, the least profit per cm first."""
    for shelf in range(len(table.lengths)):
        while layout.free[shelf] < 0:
            product = _least_earning(table, layout, shelf)
            if product == ABSENT:
                return False
            option = layout.choice[product]
            spare = _spare_facings(table, layout, product)
            if spare == 0:
                lift(table, layout, table.products[product].unit)
            else:
                too_many = -(layout.free[shelf] // facing_width(table, layout, product))
                assign(table, layout, product, option - min(spare, too_many))
    return bool(layout.violation[0] == 0)


@inlined
def _least_earning(table: Table, layout: Layout, shelf: int) -> int:
    """The product with the least profit per cm among those that can give up length on a shelf."""
    worst, worst_ratio = ABSENT, np.inf
    for product in range(len(layout.choice)):
        if not stands_on(table, layout, product, shelf):
            continue
        ratio = table.products[product].unit_profit / facing_width(table, layout, product)
        if ratio < worst_ratio and (
            _spare_facings(table, layout, product) > 0 or _can_leave(table, layout, product)
        ):
            worst, worst_ratio = product, ratio
    return worst


@hot
def _spare_facings(table: Table, layout: Layout, product: int) -> int:
    """How many facings the product can lose within its lower bound and its category's shares."""
    option, category = table.options[layout.choice[product]], table.products[product].category
    spot = table.spots[option.spot]
    spare: int = option.facings - spot.min_facings
    for shelf in range(option.first, option.stop):
        surplus = layout.taken[category, shelf] - table.need[category, shelf]
        if surplus < spare * spot.width:
            spare = max(0, surplus // spot.width)
    return spare


@inlined
def _can_leave(table: Table, layout: Layout, product: int) -> bool:
    option, row = table.options[layout.choice[product]], table.products[product]
    if not table.units[row.unit].optional:
        return False
    for shelf in range(option.first, option.stop):
        if 0 < layout.taken[row.category, shelf] - option.length < table.need[row.category, shelf]:
            return False
    return True
