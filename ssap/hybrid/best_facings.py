"""The most profitable facings for given products on one shelf, by branch and bound.

Lengths and profits here count from each product's shortest option on the shelf.
"""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Ints, Records, Table, record_type
from ssap.operators.context import Context

BOUND, SOLVE, ADOPT = range(3)  # how far `best_facings` goes
_MOST_NODES = 5000

_STEP = record_type(length="i8", profit="f8", option="i8")
# A product on one shelf alone. Its steps are start..stop, the longest first. None of them gains
# more than `slope` for each micrometre, or more than the length `reach` would at that rate.
_ITEM = record_type(
    length="i8", profit="f8", slope="f8", reach="f8", start="i8", stop="i8", product="i8",
    category="i8",
)  # fmt: skip
# An item under search, with the state before its choice. `owed` is what all categories still lack
# of their shares, `lacks` what its own does, and `later` what the later items can give of that.
_NODE = record_type(
    row="i8", step="i8", best="i8", room="i8", owed="i8", lacks="i8", later="i8", gain="f8",
    owes="?",
)  # fmt: skip


class Items(NamedTuple):
    rows: Records  # by shelf, and then by falling slope
    start: Ints  # by shelf: its first row. One more closes the last shelf
    steps: Records


class Search(NamedTuple):
    """Room for the work of ``best_facings``."""

    nodes: Records
    lacks: Ints  # by category
    spare: Ints  # by category: what its items can add


def new_search(table: Table) -> Search:
    lacks, spare = np.zeros((2, len(table.need)), np.int64)
    return Search(np.zeros(len(table.products) + 1, _NODE), lacks, spare)


def list_items(context: Context, _rng: np.random.Generator) -> Items:
    """Each product on each shelf where it can stand alone, with its options there as steps."""
    table, options = context.table, np.asarray(context.table.options)
    (single,) = np.nonzero(options["stop"] - options["first"] == 1)
    picked = options[single]
    order = np.lexsort((picked["profit"], -picked["length"], picked["first"], picked["product"]))
    picked = picked[order]
    key = picked["product"].astype(np.int64) * len(table.lengths) + picked["first"]
    _, start, owner = np.unique(key, return_index=True, return_inverse=True)
    stop = np.append(start[1:], len(key))[: len(start)]
    shortest = picked[stop - 1]

    steps, rows = np.zeros(len(picked), _STEP), np.zeros(len(start), _ITEM)
    steps["option"] = single[order]
    for field in "length", "profit":
        rows[field], steps[field] = shortest[field], picked[field] - shortest[field][owner]
    rows["start"], rows["stop"], rows["product"] = start, stop, shortest["product"]
    rows["category"] = table.products.category[shortest["product"]]
    rows["slope"] = np.maximum.reduceat(steps["profit"] / np.maximum(steps["length"], 1), start)
    rows["reach"] = np.maximum.reduceat(steps["profit"], start) / np.maximum(rows["slope"], 1e-300)
    order = np.lexsort((-rows["slope"], shortest["first"]))
    by_shelf = np.searchsorted(shortest["first"][order], np.arange(len(table.lengths) + 1))
    return Items(rows[order], by_shelf, steps)


@inner
def best_facings(
    table: Table, items: Items, search: Search, choice: Ints, shelf: int, effort: int
) -> tuple[float, int]:
    """The profit of the products that stand on this shelf alone, and the shelf's violation.

    Products on several shelves keep their facings. Where the violation is not 0, the profit is an
    estimate. At the effort BOUND it is only an upper bound, and at ADOPT the choice takes the
    facings that were found.
    """
    nodes, lacks, spare = search
    room, count, profit = table.lengths[shelf], 0, 0.0
    for category in range(len(lacks)):
        lacks[category], spare[category] = table.need[category, shelf], 0
    for product in range(len(choice)):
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
                count += 1
                room -= item.length
                lacks[item.category] -= item.length
                profit += item.profit
    for depth in range(count - 1, -1, -1):
        item = items.rows[nodes[depth].row]
        nodes[depth].later, nodes[depth].owes = spare[item.category], lacks[item.category] > 0
        spare[item.category] += items.steps[item.start].length

    owed = violation = 0
    for category in range(len(lacks)):
        absent = lacks[category] == table.need[category, shelf]
        lacks[category] = 0 if absent else max(0, lacks[category])
        owed += min(lacks[category], spare[category])
        violation += max(0, lacks[category] - spare[category])
    violation += max(0, owed - room)
    if violation == 0 and effort == BOUND:
        return profit + _bound(items, nodes[:count], room, owed), 0
    if violation == 0:
        nodes[0].room, nodes[0].owed, nodes[0].gain = room, owed, 0.0
        gain = _branch(items, search, count)
        if gain > -np.inf:
            for node in nodes[: count if effort == ADOPT else 0]:
                choice[items.rows[node.row].product] = items.steps[node.best].option
            return profit + gain, 0
    room = max(0, room)
    return profit + _bound(items, nodes[:count], room, min(owed, room)), max(violation, 1)


@hot
def _branch(items: Items, search: Search, count: int) -> float:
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
                node.step, node.lacks = item.start - 1, lacks[item.category]
            entering = _next_step(items, nodes, depth, count, best)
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
def _next_step(items: Items, nodes: Records, depth: int, count: int, best: float) -> bool:
    """Turn to the item's next shorter step that may lead to more than ``best``, if it has one."""
    node = nodes[depth]
    item, longest = items.rows[node.row], node.room - (node.owed - node.lacks)
    for index in range(node.step + 1, item.stop):
        step = items.steps[index]
        if step.length > longest:
            continue
        if step.length + node.later < node.lacks:
            break
        room, owed = node.room - step.length, node.owed - min(node.lacks, step.length)
        others = node.gain + _bound(items, nodes[depth + 1 : count], room, owed)
        if others + step.profit > best:
            node.step = index
            return True
        if others + item.slope * step.length <= best:  # no later item has a better use for length
            break
    return False


@hot
def _bound(items: Items, nodes: Records, room: float, owed: float) -> float:
    """The items of these nodes gain no more in this room, of which ``owed`` must go to shares."""
    gain, free = 0.0, float(room - owed)
    for node in nodes:
        item = items.rows[node.row]
        length = min(item.reach, room if node.owes else min(room, free))
        gain += item.slope * length
        room -= length
        free -= 0.0 if node.owes else length
    return gain
