"""Random changes to an arrangement whose ``left`` edges are set."""

import numpy as np

from ssap.blocks.curves import Curves, curve_of
from ssap.blocks.geometry import exchange, reinsert
from ssap.blocks.runs import NO_CURVE
from ssap.jit import hot, inner
from ssap.model.table import Records
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.store import Store

_BOTTOM, _TOP = 0, 1


@inner
def resize(rectangles: Records, random: RandomState) -> None:
    """Make one rectangle wider or narrower, mostly by a little."""
    rectangles[below(random, len(rectangles))].width *= np.exp(0.7 * (2 * chance(random) - 1) ** 3)


@inner
def rearrange(store: Store, curves: Curves, rectangles: Records, random: RandomState) -> bool:
    """Change the order or some runs. False if a block cannot stand where that puts it."""
    count = len(rectangles)
    one, other = below(random, count), below(random, count)
    if chance(random) < 0.4:
        other = min(max(one + below(random, 7) - 3, 0), count - 1)
    kind = chance(random)
    if kind < 0.2:
        return _swap(curves, rectangles, one, other, random)
    if kind < 0.4 or store.columns:
        _vacate(store, curves, rectangles, one, random)
        placed = place_anywhere(store, curves, rectangles[one], random)
        reinsert(rectangles, one, other)
        return placed
    if kind < 0.6:
        return _stack(store, curves, rectangles, one, other, random)
    if kind < 0.8:
        return _move_edge(store, curves, rectangles, one, random)
    if kind < 0.92:
        reinsert(rectangles, one, other)
    else:
        low, high = min(one, other), max(one, other)
        _mirror(rectangles, low, high)
        if kind < 0.96:  # two groups change places, and neither is mirrored
            middle = low + below(random, high - low)
            _mirror(rectangles, low, middle)
            _mirror(rectangles, middle + 1, high)
    return one != other


@inner
def place_anywhere(store: Store, curves: Curves, rectangle: Records, random: RandomState) -> bool:
    """Give a rectangle a random run, or now and then none."""
    if chance(random) < 0.05:
        return set_run(store, curves, rectangle, 0, 0)
    shelf = below(random, len(store.shelves))
    bay = store.shelves[shelf]
    if store.columns or chance(random) < 0.1:
        return set_run(store, curves, rectangle, bay.bottom, bay.top)
    other = bay.bottom + below(random, bay.top - bay.bottom)
    return set_run(store, curves, rectangle, min(shelf, other), max(shelf, other) + 1)


@inner
def set_run(store: Store, curves: Curves, rectangle: Records, first: int, stop: int) -> bool:
    """Put a rectangle on other shelves with the area that it had, if its block can stand there."""
    if not 0 <= first < len(store.shelves) or not first <= stop <= store.shelves[first].top:
        return False
    curve = curves.numbers[rectangle.block, first, stop - first]
    if curve == NO_CURVE:
        return False
    used = min(rectangle.width, curves.limits[max(0, curve_of(curves, rectangle))].reach)
    area = used * (rectangle.stop - rectangle.first)
    if area <= 1:
        fair = store.shelves[first].length * len(store.shelves) / store.blocks
        area = min(fair, curves.limits[curve].reach * (stop - first))
    rectangle.first, rectangle.stop, rectangle.least = first, stop, curves.limits[curve].least
    rectangle.width = max(rectangle.least, area / max(1, stop - first))
    return True


@inner
def _swap(curves: Curves, rectangles: Records, one: int, other: int, random: RandomState) -> bool:
    """Let two blocks exchange rectangles, and perhaps keep their areas."""
    a, b = rectangles[one], rectangles[other]
    a.block, b.block = b.block, a.block
    if one == other or curve_of(curves, a) == NO_CURVE or curve_of(curves, b) == NO_CURVE:
        return False
    a.least = curves.limits[curve_of(curves, a)].least
    b.least = curves.limits[curve_of(curves, b)].least
    if a.stop > a.first and b.stop > b.first and chance(random) < 0.7:
        taller = (a.stop - a.first) / (b.stop - b.first)
        a.width, b.width = b.width / taller, a.width * taller
    return True


@inner
def _stack(
    store: Store, curves: Curves, rectangles: Records, one: int, other: int, random: RandomState
) -> bool:
    """Put one block above or below another, on some of that one's shelves."""
    if one == other:
        return False
    _vacate(store, curves, rectangles, one, random)
    lower, upper = rectangles[one], rectangles[other]
    first, stop = upper.first, upper.stop
    if stop - first < 2:
        return False
    if chance(random) < 0.5:
        lower, upper = upper, lower
    cut = first + 1 + below(random, stop - first - 1)
    if not (set_run(store, curves, lower, first, cut) and set_run(store, curves, upper, cut, stop)):
        return False
    reinsert(rectangles, one, other)
    return True


@inner
def _move_edge(
    store: Store, curves: Curves, rectangles: Records, one: int, random: RandomState
) -> bool:
    """Move a rectangle's top or bottom by a shelf. Those that touch it there mostly follow."""
    rectangle, step, side = rectangles[one], 2 * below(random, 2) - 1, below(random, 2)
    is_top = side == _TOP
    edge = rectangle.stop if is_top else rectangle.first
    if chance(random) < 0.7:
        _drag(store, curves, rectangles, one, side, edge + step)
    if is_top:
        return set_run(store, curves, rectangle, rectangle.first, edge + step)
    return set_run(store, curves, rectangle, edge + step, rectangle.stop)


@inner
def _vacate(
    store: Store, curves: Curves, rectangles: Records, one: int, random: RandomState
) -> None:
    """Perhaps let the rectangles above or below one that is about to leave take its shelves."""
    rectangle, kind = rectangles[one], chance(random)
    if kind < 0.4:
        _drag(store, curves, rectangles, one, _TOP, rectangle.first)
    elif kind < 0.8:
        _drag(store, curves, rectangles, one, _BOTTOM, rectangle.stop)


@inner
def _drag(
    store: Store, curves: Curves, rectangles: Records, one: int, side: int, edge: int
) -> None:
    """Move the near edge of the rectangles that rest on one's top, or lie under its bottom."""
    rectangle, is_top = rectangles[one], side == _TOP
    for other in rectangles:
        if is_top and other.first == rectangle.stop and _overlaps(other, rectangle):
            set_run(store, curves, other, edge, other.stop)
        elif not is_top and other.stop == rectangle.first and _overlaps(other, rectangle):
            set_run(store, curves, other, other.first, edge)


@hot
def _overlaps(other: Records, rectangle: Records) -> bool:
    """Whether the other's middle lies between the rectangle's left and right edges."""
    return bool(0 <= other.left + other.width / 2 - rectangle.left <= rectangle.width)


@inner
def _mirror(rectangles: Records, low: int, high: int) -> None:
    for offset in range((high - low + 1) // 2):
        exchange(rectangles, low + offset, high - offset)
