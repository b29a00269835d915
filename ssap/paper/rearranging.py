"""The kernel behind the move families: it lists good and bad products, and moves some of them."""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, option_at, record_type
from ssap.operators.chromosome import decode
from ssap.operators.placing import carry
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.state import State, adopt, assign, stands_on

# The kinds of products that move: Good or Bad, for This shelf or for the Other.
NOBODY, GT, BT, GO, BO, GT_OR_BT, GT_OR_GO = range(7)
_KINDS = 5  # that a list can hold

# A family with its number of tries.
TURN = record_type(leaving="i8", arriving="i8", step="i8", gt_chance="f8", tries="i8")


class _Scene(NamedTuple):
    """What all candidates for one shelf share."""

    shelf: int
    paired: int
    merit: Floats
    bar: Floats
    # The lists of products that can move, by other shelf, direction and kind. Each is drawn up
    # when it is first needed, and until then its length is ABSENT.
    lists: Ints
    lengths: Ints
    undrawn: Ints  # room for what is left of a list while a group is drawn from it


@kernel
def propose(
    table: Table,
    genes: Ints,
    turns: Records,
    merits: tuple[Floats, Floats],
    sizes: tuple[int, int, int],
    random: RandomState,
    choices: Ints,
    counts: Ints,
) -> None:
    """Write the candidates into ``choices``, and count them by turn."""
    shelf, moved, paired = sizes
    count, longest = 2 * _KINDS * len(table.lengths), min(moved, genes.shape[1])
    lists, lengths = np.empty((count, longest), np.int32), np.full(count, ABSENT, np.int32)
    scene = _Scene(shelf, paired, merits[0], merits[1], lists, lengths, np.empty(longest, np.int32))
    state = decode(table, genes)
    parent, made = state.choice.copy(), 0
    for index in range(len(turns)):
        turn = turns[index]
        for _ in range(min(1, turn["tries"]) if turn["step"] else turn["tries"]):
            if turn["step"]:
                _reassign(table, state, scene, turn["step"])
            elif not _exchange(table, state, scene, turn, random):
                continue
            for product in range(len(parent)):
                choices[made, product] = state.choice[product]
            made += 1
            counts[index] += 1
            adopt(table, state, parent)


@inner
def _reassign(table: Table, state: State, scene: _Scene, step: int) -> None:
    for product in range(len(state.choice)):
        if stands_on(table, state, product, scene.shelf):
            option = table.options[state.choice[product]]
            change = step if scene.merit[product] > scene.bar[scene.shelf] else -step
            assign(table, state, product, option_at(table, option.spot, option.facings + change))


@hot
def _exchange(
    table: Table, state: State, scene: _Scene, turn: np.void, random: RandomState
) -> bool:
    """Move some listed products between this shelf and another. False when a list is empty."""
    shelves = len(table.lengths)
    if shelves == 1:
        return False
    this, other = scene.shelf, (scene.shelf + 1 + below(random, shelves - 1)) % shelves
    moves_gt = chance(random) < turn["gt_chance"]
    leaving = (GT if moves_gt else BT) if turn["leaving"] == GT_OR_BT else turn["leaving"]
    arriving = (GT if moves_gt else GO) if turn["arriving"] == GT_OR_GO else turn["arriving"]
    going = _shortlist(table, state, scene, leaving, (this, other))
    if leaving != NOBODY and scene.lengths[going] == 0:
        return False
    coming = _shortlist(table, state, scene, arriving, (other, this))
    if arriving != NOBODY and scene.lengths[coming] == 0:
        return False
    _move_some(table, state, scene, going, (this, other), random)
    _move_some(table, state, scene, coming, (other, this), random)
    return True


@inner
def _shortlist(table: Table, state: State, scene: _Scene, kind: int, way: tuple[int, int]) -> int:
    """List the best of the good, or the worst of the bad, that can go that way; return the row."""
    good, merit, other = kind in (GT, GO), scene.merit, way[0] + way[1] - scene.shelf
    row = (2 * other + (way[0] == other)) * _KINDS + kind
    if scene.lengths[row] != ABSENT:
        return row
    bar, listed = scene.bar[scene.shelf if kind in (GT, BT) else other], scene.lists[row]
    sign, count = 1 if good else -1, 0
    for product in range(len(state.choice) if kind != NOBODY else 0):
        if (merit[product] > bar) != good or _landing(table, state, product, way) == ABSENT:
            continue
        place = count
        while place > 0 and sign * merit[listed[place - 1]] < sign * merit[product]:
            if place < len(listed):
                listed[place] = listed[place - 1]
            place -= 1
        if place < len(listed):
            listed[place] = product
        count = min(count + 1, len(listed))
    scene.lengths[row] = count
    return row


@hot
def _landing(table: Table, state: State, product: int, way: tuple[int, int]) -> int:
    """A spot on the target shelf and off the source, as near to the product's span as can be."""
    source, target = way
    if not stands_on(table, state, product, source):
        return ABSENT
    row, old = table.products[product], table.options[state.choice[product]]
    best, best_change = ABSENT, 0
    for index in range(row.spot_start, row.spot_stop):
        spot = table.spots[index]
        if spot.first <= target < spot.stop and not spot.first <= source < spot.stop:
            change = abs(spot.stop - spot.first - old.stop + old.first)
            if best == ABSENT or change < best_change:
                best, best_change = index, change
    return best


@hot
def _move_some(
    table: Table, state: State, scene: _Scene, row: int, way: tuple[int, int], random: RandomState
) -> None:
    """Move a random group of a list's products."""
    left, undrawn = int(scene.lengths[row]), scene.undrawn
    for place in range(left):
        undrawn[place] = scene.lists[row, place]
    for _ in range(1 + below(random, min(scene.paired, left)) if left else 0):
        place = below(random, left)
        product, left = undrawn[place], left - 1
        undrawn[place] = undrawn[left]
        landing = _landing(table, state, product, way)
        if landing != ABSENT:  # else it has gone already, with its cluster
            spot = table.spots[landing]
            carry(table, state, table.products[product].unit, spot.first, spot.stop)
