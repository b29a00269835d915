"""Sharing out the bays' length: one filling from each block's front, so that all rectangles fit."""

from typing import NamedTuple

import numpy as np

from ssap.blocks.geometry import push_right
from ssap.jit import hot, inner
from ssap.model.table import Floats, Ints, Records
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.rectangles import push_left
from ssap.operators.store import Store


class Menu(NamedTuple):
    """The fronts of an arrangement's rectangles, in its order."""

    points: Records  # [rectangle, point], by rising width and profit
    counts: Ints
    picks: Ints  # the chosen point of each
    kept: Ints  # the best picks so far


@inner
def share_out(
    store: Store, rectangles: Records, menu: Menu, edges: Floats, tries: int, random: RandomState
) -> bool:
    """Set the ``picks``, and the rectangles' widths to theirs. False if the narrowest do not fit.

    Each try makes one rectangle wider or narrower, and lets the others make room or take it up.
    """
    count = len(rectangles)
    for index in range(count):
        _pick(rectangles, menu, index, _widest_within(menu, index, rectangles[index].width))
    most = -np.inf
    for tried in range(tries + 1):
        fixed = -1
        if tried:
            fixed = below(random, count)
            point = menu.picks[fixed] + (1 + int(6 * chance(random) ** 2)) * (
                2 * below(random, 2) - 1
            )
            if not 0 <= point < menu.counts[fixed]:
                continue
            _pick(rectangles, menu, fixed, point)
        if _make_room(store, rectangles, menu, edges, fixed, random):
            _take_room(store, rectangles, menu, edges, fixed, random)
            profit = 0.0
            for index in range(count):
                profit += menu.points[index, menu.picks[index]].profit
            if profit >= most:
                most = profit
                for index in range(count):
                    menu.kept[index] = menu.picks[index]
        elif not tried:
            return False
        for index in range(count):
            _pick(rectangles, menu, index, menu.kept[index])
    return True


@inner
def _make_room(
    store: Store, rectangles: Records, menu: Menu, edges: Floats, fixed: int, random: RandomState
) -> bool:
    """Narrow rectangles other than ``fixed`` until all fit, mostly those that lose least."""
    while push_left(store, rectangles, edges) > 0:
        push_right(rectangles, edges)
        best, best_point, least = -1, 0, np.inf
        for index in range(len(rectangles)):
            rectangle, room = rectangles[index], _room(store, rectangles[index])
            if rectangle.width > room and index != fixed and menu.picks[index] > 0:
                point = _widest_within(menu, index, room)
                old, new = menu.points[index, menu.picks[index]], menu.points[index, point]
                freed = old.width - max(room, new.width)
                loss = (old.profit - new.profit) / freed * (0.3 + chance(random))
                if loss < least:
                    best, best_point, least = index, point, loss
        if best < 0:
            return False
        _pick(rectangles, menu, best, best_point)
    return True


@inner
def _take_room(
    store: Store, rectangles: Records, menu: Menu, edges: Floats, fixed: int, random: RandomState
) -> None:
    """Widen rectangles other than ``fixed`` while any can, mostly those that gain most."""
    while True:
        push_right(rectangles, edges)
        best, best_point, most = -1, 0, 0.0
        for index in range(len(rectangles)):
            following, room = menu.picks[index] + 1, _room(store, rectangles[index])
            if index == fixed or following == menu.counts[index]:
                continue
            if menu.points[index, following].width <= room:
                point = _widest_within(menu, index, room)
                gain = menu.points[index, point].profit - menu.points[index, following - 1].profit
                gain *= 0.3 + chance(random)
                if gain > most:
                    best, best_point, most = index, point, gain
        if best < 0:
            return
        _pick(rectangles, menu, best, best_point)
        push_left(store, rectangles, edges)


@hot
def _room(store: Store, rectangle: Records) -> float:
    return float(store.shelves[rectangle.first].length - rectangle.left - rectangle.tail)


@hot
def _widest_within(menu: Menu, index: int, room: float) -> int:
    """The widest point that fits the room, or else the narrowest."""
    point = int(menu.counts[index]) - 1
    while point > 0 and menu.points[index, point].width > room:
        point -= 1
    return point


@hot
def _pick(rectangles: Records, menu: Menu, index: int, point: int) -> None:
    menu.picks[index] = point
    rectangles[index].width = menu.points[index, point].width
