"""What each block earns on each run of shelves, as a rising function of its width.

The curves are estimates, made once in a run. With them an arrangement is valued without placing a
product. Each comes from one annealing of the block during which its rectangle slowly widens.
"""

from typing import NamedTuple

import numpy as np

from ssap.blocks.annealing import enter, sweep
from ssap.blocks.candidates import LEFT_OUT, Candidates, list_candidates
from ssap.blocks.filling import Filling, new_filling
from ssap.blocks.front import POINT, Front, forget, prune
from ssap.blocks.runs import NO_CURVE, distinct_runs
from ssap.jit import hot, inner
from ssap.model.table import Floats, Ints, Records, has_totals, record_type, records
from ssap.operators.context import Context
from ssap.operators.random_state import RandomState, random_state_from
from ssap.operators.store import Store, find_store

_FLAT = 0  # the curve of a block that earns nothing

_KNOTS = 96  # they lie closer together at small widths, as the squares of whole numbers do
_SLOTS = 512
_MOVES = 3_000_000  # for all curves together
_SWEEPS = (60, 2000)  # the least and most for one curve
_HURRIED_SWEEPS = 20
# Shares of the time left: after the first the curves are hurried, and at the second they stop.
_TIME_SHARES = 0.4, 0.5
_SURE_MOVES = 200_000  # are made however short the time is, so that a small store has every curve
_MOST_DOUBT = 0.4  # the largest standard deviation of a curve's error, as a share of it
_PERIOD = 20  # sweeps, over which the leniency falls and then jumps back

# Its mandatory products need the width `least`, and it rises no further beyond `reach`.
_CURVE = record_type(least="f8", reach="f8")


class Curves(NamedTuple):
    numbers: Ints  # [block, first shelf, number of shelves]: its curve
    limits: Records
    # [curve, knot, 2]: the best profit that was met up to a width, and its concave envelope
    profits: Floats
    stake: float  # the scale of what one block earns


def column_curves(context: Context, rng: np.random.Generator) -> Curves:
    """Rough curves for whole bays alone, which are few and give a first plan soon."""
    store = context.once(find_store)._replace(columns=True)
    return _estimated(context, store, _MOVES // 10, rng)


def layout_curves(context: Context, rng: np.random.Generator) -> Curves:
    """The curves of every run that the layout allows, as far as the time lasts.

    A whole bay for which it does not keeps its rough curve, and any other such run is not used.
    """
    return _estimated(context, context.once(find_store), _MOVES, rng, context.once(column_curves))


def doubted(context: Context, curves: Curves) -> Curves:
    """Under totals, each curve times a random factor.

    Curves know a total only by its price. Trusted as they are, they would lead every search to the
    same arrangement, in which a limit may cost far more than that.
    """
    if not has_totals(context.table):
        return curves
    doubt = _MOST_DOUBT * context.rng.random() ** 2
    factors = np.exp(context.rng.normal(0, doubt, len(curves.profits)))
    return curves._replace(profits=curves.profits * factors[:, None, None])


def _estimated(
    context: Context,
    store: Store,
    moves: int,
    rng: np.random.Generator,
    rough: Curves | None = None,
) -> Curves:
    candidates, clock = context.once(list_candidates), context.clock
    index, runs = distinct_runs(store, candidates)
    known = 1 if rough is None else len(rough.limits)
    limits = records(known + len(runs), _CURVE)
    limits[_FLAT] = 0, 1
    profits = np.zeros((len(limits), _KNOTS + 2, 2))
    rows = np.zeros(len(store.block_of), np.int32)
    filling = new_filling(rows, len(store.shelves), alone=True)
    points, no_rows, random = (
        np.zeros(_SLOTS, POINT),
        np.zeros((0, 0), np.int32),
        random_state_from(rng),
    )

    sizes = (candidates.blocks.stop - candidates.blocks.start)[runs[:, 0]]
    sweeps = int(np.clip(moves / max(1, sizes.sum()), *_SWEEPS))
    hurry, end = (clock.remaining * (1 - share) for share in _TIME_SHARES)
    curve_of_run, made = np.full(len(runs) + 1, NO_CURVE, np.int32), 0  # the last for NO_CURVE
    # In a random order, so that a lack of time does not fall on some blocks alone.
    order = rng.permutation(len(runs))
    for done, run in enumerate(order):
        left = clock.remaining
        if rough is not None and made > _SURE_MOVES and left <= end < np.inf:
            order = order[:done]
            break
        effort = sweeps if left > hurry or left == np.inf else _HURRIED_SWEEPS
        block, first, stop = runs[run].tolist()
        length = float(context.table.lengths[first])
        count = _trace(
            candidates, filling, points, no_rows, block, first, stop, length, effort, random
        )
        made += effort * sizes[run]
        if count:
            curve_of_run[run] = known + done
            _tabulate(points, count, limits, profits, known + done)

    numbers = curve_of_run[index]
    numbers[candidates.blocks.optional, 0, 0] = _FLAT
    limits, profits = limits[: known + len(order)], profits[: known + len(order)]
    if rough is not None:
        limits[:known], profits[:known] = rough.limits, rough.profits
        np.copyto(numbers, rough.numbers, where=~np.isin(index, order))
    return Curves(numbers, limits, profits, _stake(store, numbers, limits, profits))


def _stake(store: Store, index: Ints, limits: Records, profits: Floats) -> float:
    """The mean of what the blocks earn at most, less as the shelves are too short for all that."""
    known = np.maximum(index, _FLAT).reshape(store.blocks, -1)
    best = np.abs(profits[known, -1, 0]).argmax(axis=1)
    curves = known[np.arange(store.blocks), best]
    area = (limits.reach[curves] * (best % index.shape[2])).sum()
    crowding = max(1.0, area / store.shelves.length.sum())
    return float(np.abs(profits[curves, -1, 0]).mean() / np.sqrt(crowding)) or 1.0


@inner
def _trace(
    candidates: Candidates,
    filling: Filling,
    points: Records,
    no_rows: Ints,
    block: int,
    first: int,
    stop: int,
    length: float,
    sweeps: int,
    random: RandomState,
) -> int:
    """Anneal a block at ever greater widths. Returns the number of ``points`` that this gives."""
    own = candidates.blocks[block]
    for product in candidates.members[own.start : own.stop]:
        filling.rows[product] = LEFT_OUT
    if not enter(candidates, filling, block, first, stop, random):
        return 0
    narrowest, widest = _useful_widths(candidates, filling)
    widest = min(widest, length)
    front = Front(points, no_rows, 0.0, length / (len(points) - 1))
    forget(points)
    for done in range(sweeps):
        progress = (done + 1) / sweeps
        width = narrowest + (widest - narrowest) * progress * (0.3 + 0.7 * progress)
        phase = done % _PERIOD / _PERIOD
        sweep(candidates, filling, front, width, 0.05 * 0.4**phase, 4 * 0.1**phase, random)
    return prune(points)


@inner
def _useful_widths(candidates: Candidates, filling: Filling) -> tuple[float, float]:
    """Rough widths for the mandatory products alone, and for all products at their longest."""
    state = filling.state[0]
    shelves = (state.high + 1) // 2 - state.low // 2
    least = longest = widest = 0.0
    for product in candidates.members[state.start : state.stop]:
        low, high = candidates.start[product, state.low], candidates.start[product, state.high]
        shortest, area = np.inf, 0.0
        for row in candidates.rows[low:high]:
            shortest, longest = min(shortest, row.length), max(longest, row.length)
            area = max(area, row.length * (1 + (row.run & 1)))
        least += 0.0 if candidates.products[product].optional else shortest
        widest += area
    return least / shelves, min(widest, 1.5 * widest / shelves + longest)


@inner
def _tabulate(points: Records, count: int, limits: Records, profits: Floats, curve: int) -> None:
    limit = limits[curve]
    limit.least, limit.reach = points[0].width, max(1.0, points[count - 1].width)
    _sample(points, count, limit.reach, profits, curve, 0)
    # An envelope that began at nothing would credit a sliver with a part of a facing.
    start = 1 if points[0].width == 0 else 0
    corners = min(count, start + 1)
    for index in range(corners, count):
        while corners > start + 1 and _sags(
            points[corners - 2], points[corners - 1], points[index]
        ):
            corners -= 1
        points[corners] = points[index]
        corners += 1
    _sample(points, corners, limit.reach, profits, curve, 1)


@hot
def _sags(left: Records, middle: Records, right: Records) -> bool:
    rise = (right.profit - left.profit) * (middle.width - left.width)
    return bool((middle.profit - left.profit) * (right.width - left.width) <= rise)


@inner
def _sample(
    points: Records, count: int, reach: float, profits: Floats, curve: int, sloped: int
) -> None:
    index = 0
    for knot in range(_KNOTS + 2):
        width = reach * (knot / _KNOTS) ** 2
        while index + 1 < count and points[index + 1].width <= width:
            index += 1
        point, profit = points[index], points[index].profit
        if sloped and index + 1 < count and 0 < point.width < width:
            following = points[index + 1]
            slope = (following.profit - point.profit) / (following.width - point.width)
            profit += slope * (width - point.width)
        profits[curve, knot, sloped] = profit


@hot
def curve_of(curves: Curves, rectangle: Records) -> int:
    return int(curves.numbers[rectangle.block, rectangle.first, rectangle.stop - rectangle.first])


@hot
def estimate(curves: Curves, rectangle: Records, smoothing: float) -> float:
    """What a rectangle earns: between the steps that were met (0) and their envelope (1)."""
    curve = np.uint64(curve_of(curves, rectangle))
    place = _KNOTS * np.sqrt(min(1.0, rectangle.width / curves.limits[curve].reach))
    knot, profits = np.uint32(place), curves.profits
    after = knot + np.uint32(1)
    low = profits[curve, knot, 0] + smoothing * (profits[curve, knot, 1] - profits[curve, knot, 0])
    high = profits[curve, after, 0] + smoothing * (
        profits[curve, after, 1] - profits[curve, after, 0]
    )
    return float(low + (high - low) * (place - knot))
