"""The most profitable facings for given products on one shelf, by branch and bound.

Lengths and profits here count from each product's shortest option on the shelf.
"""

from typing import NamedTuple

import numpy as np

from ssap.hybrid.shelf_items import Items
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Ints, Records, Table, record_type

BOUND, SOLVE, ADOPT = range(3)  # how far `best_facings` goes
_MOST_NODES = 5000

# An item under search, with the state before its choice. `owed` is what all categories still lack
# of their shares, `lacks` what its own does, and `later` what the later items can give of that.
# `bound` is that of the step last looked at.
_NODE = record_type(
    row="i8", step="i8", best="i8", room="i8", owed="i8", lacks="i8", later="i8", gain="f8",
    bound="f8",
)  # fmt: skip
# A piece of the hull of the item at that depth.
_PIECE = record_type(slope="f8", length="f8", depth="i8", owes="?")


class Search(NamedTuple):
    """Room for the work of ``best_facings``."""

    nodes: Records
    pieces: Records  # of the items under search, the steepest first
    depths: Ints  # by product; ABSENT if it is not under search
    lacks: Ints  # by category
    spare: Ints  # by category: what its items can add


def new_search(table: Table) -> Search:
    lacks, spare = np.zeros((2, len(table.need)), np.int64)
    nodes, pieces = np.zeros(len(table.products) + 1, _NODE), np.empty(len(table.options), _PIECE)
    return Search(nodes, pieces, np.zeros(len(table.products), np.int64), lacks, spare)


@inner
def best_facings(
    table: Table, items: Items, search: Search, choice: Ints, shelf: int, effort: int
) -> tuple[float, int]:
    """The profit of the products that stand on this shelf alone, and the shelf's violation.

    Products on several shelves keep their facings. Where the violation is not 0, the profit is an
    estimate. At the effort BOUND it is only an upper bound, and at ADOPT the choice takes the
    facings that were found.
    """
    nodes, pieces, depths, lacks, spare = search
    room, count, profit = table.lengths[shelf], 0, 0.0
    for category in range(len(lacks)):
        lacks[category], spare[category] = table.need[category, shelf], 0
    for product in range(len(choice)):
        depths[product] = ABSENT
        if choice[product] != ABSENT:
            option = table.options[choice[product]]
            if option.first <= shelf < option.stop and option.stop - option.first > 1:
                room -= option.length
                lacks[table.products[product].category] -= option.length
    for index in range(items.start[shelf], items.start[shelf + 1]):
        item = items.rows[index]
        if choice[item.product] != ABSENT:
            option = table.options[choice[item.product]]
            if option.first == shelf and option.stop == shelf + 1:
                nodes[count].row, nodes[count].best = index, item.stop - 1
                depths[item.product] = count
                count += 1
                room -= item.length
                lacks[item.category] -= item.length
                profit += item.profit
    for depth in range(count - 1, -1, -1):
        item = items.rows[nodes[depth].row]
        nodes[depth].later = spare[item.category]
        spare[item.category] += items.steps[item.start].length

    owed = violation = 0
    for category in range(len(lacks)):
        absent = lacks[category] == table.need[category, shelf]
        lacks[category] = 0 if absent else max(0, lacks[category])
        owed += min(lacks[category], spare[category])
        violation += max(0, lacks[category] - spare[category])
    violation += max(0, owed - room)
    pieces = pieces[: _gather_pieces(table, items, search, shelf)]
    if violation == 0 and effort == BOUND:
        return profit + _bound(pieces, 0, room, owed), 0
    if violation == 0:
        nodes[0].room, nodes[0].owed, nodes[0].gain = room, owed, 0.0
        gain = _branch(items, search, pieces, count)
        if gain > -np.inf:
            for node in nodes[: count if effort == ADOPT else 0]:
                choice[items.rows[node.row].product] = items.steps[node.best].option
            return profit + gain, 0
    room = max(0, room)
    return profit + _bound(pieces, 0, room, min(owed, room)), max(violation, 1)


@hot
def _gather_pieces(table: Table, items: Items, search: Search, shelf: int) -> int:
    count = 0
    for listed in items.pieces[items.first_piece[shelf] : items.first_piece[shelf + 1]]:
        if search.depths[listed.product] != ABSENT:
            piece, category = search.pieces[count], table.products[listed.product].category
            piece.slope, piece.length = listed.slope, listed.length
            piece.depth, piece.owes = search.depths[listed.product], search.lacks[category] > 0
            count += 1
    return count


@hot
def _branch(items: Items, search: Search, pieces: Records, count: int) -> float:
    """The most that the items gain, depth first. Minus infinity if no steps meet the shares."""
    nodes, lacks = search.nodes, search.lacks
    best, depth, entering = -np.inf, 0, True
    for _ in range(_MOST_NODES + count):
        node = nodes[depth]
        if depth == count:
            best = node.gain
            for each in nodes[:count]:
                each.best = each.step
        else:
            item = items.rows[node.row]
            if entering:
                node.step, node.lacks, node.bound = item.start - 1, lacks[item.category], -np.inf
            entering = _next_step(items, node, pieces, depth, best)
            if entering:
                step, child = items.steps[node.step], nodes[depth + 1]
                paid = min(node.lacks, step.length)
                lacks[item.category] = node.lacks - paid
                child.room, child.owed = node.room - step.length, node.owed - paid
                child.gain = node.gain + step.profit
                depth += 1
                continue
            lacks[item.category] = node.lacks
        if depth == 0:
            break
        depth, entering = depth - 1, False
    return best


@hot
def _next_step(items: Items, node: np.record, pieces: Records, depth: int, best: float) -> bool:
    """Turn to the item's next shorter step that may lead to more than ``best``, if it has one."""
    item, longest = items.rows[node.row], node.room - (node.owed - node.lacks)
    for index in range(node.step + 1, item.stop):
        step = items.steps[index]
        if step.length > longest:
            continue
        if step.length + node.later < node.lacks:
            break
        room, owed = node.room - step.length, node.owed - min(node.lacks, step.length)
        others = node.gain + _bound(pieces, depth + 1, room, owed)
        # The bound under the hull is concave in the length: once it falls, it goes on falling.
        last, node.bound = node.bound, others + step.hull
        if others + step.profit > best:
            node.step = index
            return True
        if node.bound <= best and node.bound < last - 1e-9 * abs(last):
            break
    return False


@hot
def _bound(pieces: Records, depth: int, room: float, owed: float) -> float:
    """The items from this depth on gain no more in this room, if ``owed`` must go to shares."""
    gain, free = 0.0, float(room - owed)
    for piece in pieces:
        if room <= 0:
            break
        if piece.depth >= depth:
            length = min(piece.length, room if piece.owes else min(room, free))
            gain += piece.slope * length
            room -= length
            free -= 0.0 if piece.owes else length
    return gain
