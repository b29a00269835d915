"""Fills spare length with facings that lose nothing, the fewest days of supply first."""

import heapq
import math
from collections.abc import Callable

from ssap.jit import inner
from ssap.model.lengths import micrometres
from ssap.model.plan import Plan
from ssap.model.table import ABSENT, Table
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.evaluation import individual_of, plan_of
from ssap.operators.individual import Individual
from ssap.operators.placing import options_beside
from ssap.operators.rectangles import enclosing, order_of
from ssap.operators.state import State, assign, delta
from ssap.operators.store import find_store, has_blocks

_NOISE = 1e-14  # of the profit, in a gain that pairs add up


def filled(context: Context, plan: Plan, obeys: Callable[[Plan], bool] | None) -> Plan:
    """A valid plan with more facings of the products that it has. ``obeys`` asks own rules."""
    table, start = context.table, individual_of(context, plan)
    state, store = decode(table, start.genes), context.once(find_store)
    order = order_of(store, start.arrangement) if has_blocks(context.problem.instance) else None

    def spelt() -> Plan:
        return plan_of(
            context, Individual(context.individual(state.choice).genes, start.arrangement)
        )

    def is_allowed() -> bool:
        fits = order is None or enclosing(table, store, state.choice, order)[1]
        return fits and (obeys is None or obeys(spelt()))

    placed = (product for product, option in enumerate(state.choice) if option != ABSENT)
    queue = sorted((*_need(context, state.choice[product]), product) for product in placed)
    while queue:
        product = heapq.heappop(queue)[-1]
        old, wider = int(state.choice[product]), _wider(table, state, product)
        if wider != ABSENT:
            assign(table, state, product, wider)
            if is_allowed():
                heapq.heappush(queue, (*_need(context, wider), product))
            else:
                assign(table, state, product, old)
    return spelt()


def _need(context: Context, number: int) -> tuple[float, int]:
    """How many refill periods an option's stock lasts, and for want of a demand the stock alone."""
    table, instance = context.table, context.problem.instance
    option = table.options[number]
    product = instance.products[option.product]
    depth = micrometres(product.width if table.spots[option.spot].side else product.depth)
    stock = sum(
        int(option.facings + table.extras[cell]) * (micrometres(shelf.depth) // depth)
        for cell, shelf in enumerate(instance.shelves[option.first : option.stop], option.extras)
    )
    return stock / product.demand if product.demand else math.inf, stock


@inner
def _wider(table: Table, state: State, product: int) -> int:
    """Of its options with more facings that lose nothing and fit: the fewest, then the fullest."""
    old, best = table.options[state.choice[product]], ABSENT
    start, stop = options_beside(table, state.choice[product])
    for number in range(start, stop):
        option, rival = table.options[number], table.options[best]
        is_wider = (
            option.facings > old.facings
            and table.spots[option.spot].side == table.spots[old.spot].side
        )
        is_first = best == ABSENT or (option.facings, -option.stock) < (rival.facings, -rival.stock)
        if is_wider and is_first:
            gain, violation = delta(table, state, product, number)
            if gain >= -_NOISE * abs(state.profit[0]) and violation <= 0:
                best = number
    return best
