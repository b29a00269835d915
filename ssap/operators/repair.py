"""The two-phase correction of section 5.5, and the refill that follows it."""

import math

import numpy as np

from ssap.jit import inlined, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Table, amount_in
from ssap.operators.chromosome import read_genes, stacked, write_genes
from ssap.operators.context import Context
from ssap.operators.evaluation import evaluate
from ssap.operators.filling import fill, new_queue, refill_rule
from ssap.operators.individual import Individual, note_profit
from ssap.operators.placing import leader_of, lift, options_beside, place_best, products_in, widen
from ssap.operators.registry import operator
from ssap.operators.state import (
    State,
    assign,
    empty_state,
    entry_range,
    is_short,
    next_change,
    profit_of,
    room,
    stepped,
)
from ssap.operators.store import has_no_blocks


def repair_stack(
    context: Context,
    genes: Ints,
    rows: Ints,
    escalations: Ints,
    profits: Floats,
    *,
    correction: bool,
    refill: bool,
) -> None:
    """``two_phase`` for rows of a stack. Where it fails, the profit is minus infinity."""
    if not correction:
        profits[rows] = [evaluate(context, Individual(genes[row]))[0] for row in rows]
        is_valid = profits[rows] > -math.inf
        rows, escalations = rows[is_valid], escalations[is_valid]
    refills, seed = refill and context.refills, context.seed % 2**31
    _repair(context.table, genes, rows, escalations, refills, seed, profits)


@operator(
    "repair",
    "raise to lower bounds, strip to upper bounds, refill",
    default_in=("paper", "hybrid"),
    when=has_no_blocks,
    stacked=repair_stack,
)
def two_phase(
    context: Context, individual: Individual, *, correction: bool = True, refill: bool = True
) -> Individual | None:
    """Raise to the lower bounds and strip to the upper bounds. None if that fails.

    With ``refill``, the room that is left is then filled by the run's current filling rule. Without
    ``correction`` an invalid individual is given up, so that an ablation can tell the two apart.
    """
    genes, row, profits = stacked([individual]), np.zeros(1, np.int64), np.empty(1)
    escalation = np.array([context.escalation], np.uint64)
    repair_stack(context, genes, row, escalation, profits, correction=correction, refill=refill)
    if (profit := profits.item()) == -math.inf:
        return None
    repaired = Individual(genes[0])
    note_profit(repaired, context.table, profit)
    return repaired


@kernel
def _repair(
    table: Table,
    genes: Ints,
    rows: Ints,
    escalations: Ints,
    refills: bool,
    seed: int,
    profits: Floats,
) -> None:
    state, queue = empty_state(table), new_queue(genes.shape[2])
    for index, row in enumerate(rows):
        # Decoding brings each product's own facings, caps and nests within their bounds.
        read_genes(table, genes[row], state)
        profits[row] = -np.inf
        if correct(table, state):
            if refills:
                fill(table, state, refill_rule(escalations[index]), 0, queue, seed)
            write_genes(table, state.choice, genes[row])
            profits[row] = profit_of(table, state)


@inner
def correct(table: Table, state: State) -> bool:
    """Make a state whose clusters stand together valid. False when that fails."""
    if not place_lost(table, state):
        return False
    if state.violation[0] == 0:
        return True
    return _raise(table, state) and _strip(table, state)


@inner
def place_lost(table: Table, state: State) -> bool:
    """Place the mandatory units that are absent. False when one of them fits nowhere."""
    for unit in range(len(table.units)):
        lost = state.choice[leader_of(table, unit)] == ABSENT and not table.units[unit].optional
        if lost and not place_best(table, state, unit, ABSENT):
            return False
    return True


@inlined
def _raise(table: Table, state: State) -> bool:
    """Widen the products of each row that is short, or else empty it if it may be empty."""
    for _ in range(3):  # emptying one row may leave another short
        settled = True
        for row in range(len(table.lengths), len(table.rows)):
            if is_short(table, state, row) and not widen(table, state, row):
                if not table.rows[row].may_be_empty:
                    return False
                _evict(table, state, row)
                settled = False
        if settled:
            return True
    return False


@inlined
def _evict(table: Table, state: State, row: int) -> None:
    for product in products_in(table, row):
        if amount_in(table, state.choice[product], row):
            unit = table.products[product].unit
            if table.units[unit].optional:
                lift(table, state, unit)
            else:
                place_best(table, state, unit, table.rows[row].shelf)


@inlined
def _strip(table: Table, state: State) -> bool:
    """Take items or optional units out of overfull rows, the least profit for each amount first."""
    for row in range(len(table.rows)):
        while room(table, state, row) < 0:
            product, option = _least_earning(table, state, row)
            if product == ABSENT:
                return False
            if option == ABSENT:
                lift(table, state, table.products[product].unit)
            while option != ABSENT and room(table, state, row) < 0:
                assign(table, state, product, option)
                option = _lesser(table, state, product, row)
    return bool(state.violation[0] == 0)


@inlined
def _least_earning(table: Table, state: State, row: int) -> tuple[int, int]:
    """Of the products that can give way in a row, that which earns least, and its next option."""
    worst, worst_option, worst_ratio = ABSENT, ABSENT, np.inf
    for product in products_in(table, row):
        amount = amount_in(table, state.choice[product], row)
        if amount <= 0:
            continue
        own = table.products[product]
        ratio = own.unit_profit * table.options[state.choice[product]].facings / amount
        if ratio < worst_ratio:
            option = _lesser(table, state, product, row)
            may_leave = table.units[own.unit].optional
            if option != ABSENT or (may_leave and _leaves_enough(table, state, product, ABSENT)):
                worst, worst_option, worst_ratio = product, option, ratio
    return worst, worst_option


@inner
def _lesser(table: Table, state: State, product: int, row: int) -> int:
    """The option with a facing or an extra fewer, if that eases the row and leaves none short."""
    old, best = state.choice[product], ABSENT
    start, stop = old - (stepped(table, state, product, -1) != ABSENT), old
    if table.products[product].has_variants:
        start, stop = options_beside(table, old)
    had, side = amount_in(table, old, row), table.spots[table.options[old].spot].side
    for option in range(start, stop):
        new = table.options[option]
        is_lesser = (new.facings, new.stock) < (
            table.options[old].facings,
            table.options[old].stock,
        )
        if is_lesser and table.spots[new.spot].side == side and amount_in(table, option, row) < had:
            is_better = best == ABSENT or new.profit > table.options[best].profit
            if is_better and _leaves_enough(table, state, product, option):
                best = option
    return best


@inner
def _leaves_enough(table: Table, state: State, product: int, option: int) -> bool:
    """Whether the change would take no row below its least."""
    (old, old_stop), (new, new_stop) = (
        entry_range(table, state.choice[product]),
        entry_range(table, option),
    )
    while old < old_stop or new < new_stop:
        row, change, old, new = next_change(table, old, old_stop, new, new_stop)
        left = state.sums[row] + change
        if (
            change < 0
            and left < table.rows[row].low
            and not (table.rows[row].may_be_empty and left == 0)
        ):
            return False
    return True
