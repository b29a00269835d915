"""The profit of an individual."""

import math

import numpy as np

from ssap.jit import inner, kernel
from ssap.model.arrangement import positioned
from ssap.model.plan import Plan
from ssap.model.rules import check
from ssap.model.table import ABSENT, Ints, Table
from ssap.operators.chromosome import decode, from_plan, to_plan, write_genes
from ssap.operators.context import Context
from ssap.operators.individual import Individual, noted_profit
from ssap.operators.placing import leader_of
from ssap.operators.rectangles import enclosing, order_of, packed
from ssap.operators.state import State, profit_of
from ssap.operators.store import categories_of, find_store, has_blocks


def evaluate(context: Context, individual: Individual) -> tuple[float]:
    """The profit, or minus infinity for an individual that breaks a rule."""
    table = context.table
    if (profit := noted_profit(individual, table)) is None:
        profit = _look_up(table, individual.genes, np.empty(individual.genes.shape, np.int32))
    if profit > -math.inf and has_blocks(context.problem.instance):
        profit = profit if _obeys_layout(context, individual) else -math.inf
    if not math.isnan(profit):
        return (profit,)
    if (individual.genes < 0).any() or individual.extras[~individual.placed].any():
        return (-math.inf,)
    plan = plan_of(context, individual)
    return (-math.inf if check(context.problem.instance, plan) else context.problem.profit(plan),)


def plan_of(context: Context, individual: Individual) -> Plan:
    """The plan that an individual spells, valid or not."""
    instance = context.problem.instance
    plan = to_plan(instance, individual)
    if not has_blocks(instance):
        return plan
    categories = categories_of(instance)
    order = order_of(context.once(find_store), individual.arrangement)
    return positioned(instance, plan, [categories[block] for block in order])


def individual_of(context: Context, plan: Plan) -> Individual:
    """The individual that spells a plan. Its blocks keep the order of their left edges."""
    instance = context.problem.instance
    individual = from_plan(instance, plan)
    if has_blocks(instance):
        store = context.once(find_store)
        block_of = dict(zip((one.id for one in instance.products), store.block_of, strict=True))
        lefts = np.full(store.blocks, np.inf)
        for one in plan.placements:
            lefts[block_of[one.product]] = min(lefts[block_of[one.product]], one.x or 0)
        choice = decode(context.table, individual.genes).choice
        order = np.argsort(lefts, kind="stable")
        individual.arrangement = packed(enclosing(context.table, store, choice, order)[0])
    return individual


def _obeys_layout(context: Context, individual: Individual) -> bool:
    store, choice = context.once(find_store), decode(context.table, individual.genes).choice
    return enclosing(context.table, store, choice, order_of(store, individual.arrangement))[1]


@kernel
def _look_up(table: Table, genes: Ints, listed: Ints) -> float:
    """NaN when only caps or nests differ from the table's, which cannot then judge them.

    ``listed`` is room for the genes that the table has for the same options.
    """
    state = decode(table, genes)
    write_genes(table, state.choice, listed)
    known, shelves = True, len(table.lengths)
    for product in range(len(state.choice)):
        if state.choice[product] != ABSENT and genes[-1, product] != listed[-1, product]:
            return -np.inf
        for shelf in range(shelves):
            if genes[shelf, product] != listed[shelf, product]:
                return -np.inf
            known &= genes[shelves + shelf, product] == listed[shelves + shelf, product]
    if not known:
        return np.nan
    return profit_of(table, state) if is_valid(table, state) else -np.inf


@inner
def is_valid(table: Table, state: State) -> bool:
    """For a state whose clusters stand together."""
    for unit in range(len(table.units)):
        if state.choice[leader_of(table, unit)] == ABSENT and not table.units[unit].optional:
            return False
    return bool(state.violation[0] == 0)
