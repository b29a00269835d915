"""The schedule of one annealing. No one schedule suits all instances, so each call draws its own.

Temperatures are multiples of the prices' ``scale``, and penalties of that scale per facing's width.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssap.hybrid.exchanges import Affinities
from ssap.hybrid.penalties import adapt, new_penalties, raise_fines
from ssap.hybrid.shelf_prices import ShelfPrices
from ssap.hybrid.sizes import FEW_SHELVES
from ssap.model.table import Records, Table, has_totals
from ssap.operators.state import State

_EFFORT, _CLOSING_EFFORT = 1 / 12, 1 / 20
_CLOSING_RISE, _LEAST_FINE = 1.35, 0.01
_LEAST_COARSENESS = 0.14
_TEMPERATURE_SPAN = 24  # the hottest start over the coldest
_WEIGHT_SPREAD = 3.5  # a penalty weight is drawn up to this factor from its setting, either way
_LAST_SHARE_PENALTY = 3.0
_LEAST_CORE_SHARE = 0.1
_FEW_PRODUCTS = 20
_FINEST = 0.005
_MOST_FACING_PROFITS = 8  # the largest scale of an unguided call


class Schedule(NamedTuple):
    """The parameters of ``anneal`` that shape a schedule."""

    temperature: float
    final_temperature: float
    overflow_penalty: float
    share_penalty: float
    price_step: float


class Stage(NamedTuple):
    """One temperature of an annealing."""

    effort: float  # its share of the setting `steps`
    temperature: float
    penalties: Records


class _Course(NamedTuple):
    stages: int
    mildness: float  # the power of the fineness in the penalties' first slope
    stiffening: float  # their last slope over the first
    fine: float  # the typical last one on a total's breach
    closings: int  # the most further stages, in which the fines of broken rows rise
    fines_lengths: bool = False


# Repair and packing make lengths fit at little loss, so the walk may end with shelves overfull.
_WITH_LENGTHS_ALONE = _Course(stages=12, mildness=1, stiffening=1, fine=0, closings=0)
# They cannot do so for several rows of one shelf, so the walk itself must end in a valid plan.
_WITH_TOTALS = _Course(stages=24, mildness=0.5, stiffening=10, fine=0.2, closings=50)
# Nor do they know which products belong together.
_LED_BY_AFFINITIES = _WITH_TOTALS._replace(stiffening=4, fine=0.3, fines_lengths=True)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def around(rng: np.random.Generator, middle: float, factor: float = _WEIGHT_SPREAD) -> float:
    """A random number up to a factor above or below the middle."""
    return middle * log_uniform(rng, 1 / factor, factor)


def maybe_unguided(prices: ShelfPrices, rate: float, rng: np.random.Generator) -> ShelfPrices:
    """Now and then, prices with the core in random order and a larger scale.

    On few products one cluster or share can outweigh all that prices know, and the way to the best
    plan leads through options of high reduced cost. The chance falls from ``rate`` as the products
    grow in number.
    """
    if rng.random() >= min(rate, (_FEW_PRODUCTS / prices.movable) ** 2):
        return prices
    largest = max(prices.scale, _MOST_FACING_PROFITS * prices.facing_profit)
    scale = log_uniform(rng, prices.scale, largest)
    return prices._replace(core=rng.permutation(prices.core), scale=scale)


def with_smaller_core(prices: ShelfPrices, table: Table, rng: np.random.Generator) -> ShelfPrices:
    """Prices that keep a random share of the core, from its start."""
    share = log_uniform(rng, _LEAST_CORE_SHARE, 1) * _coarseness(prices, table) ** 0.5
    size = max(int(len(prices.core) * share), 3 * prices.movable)
    return prices._replace(core=prices.core[:size])


def _coarseness(prices: ShelfPrices, table: Table) -> float:
    """Up to 1. A total's amounts are no multiples of a width, so many products give fine steps."""
    few = max(_FEW_PRODUCTS / prices.movable, _LEAST_COARSENESS)
    return min(1.0, few) if has_totals(table) else 1.0


def _fineness(prices: ShelfPrices, table: Table, rng: np.random.Generator) -> float:
    """A factor on both the temperature and the penalty on overflow, which is 1 on few shelves.

    Among many shelves a product has many places that are nearly as good as its best. A cold walk
    then still moves, and under a mild penalty it moves whole products instead of single facings.
    """
    least = max(min(_coarseness(prices, table), FEW_SHELVES / len(table.lengths)) ** 2, _FINEST)
    return log_uniform(rng, least, least**0.5)


def _temperatures(
    schedule: Schedule, prices: ShelfPrices, rng: np.random.Generator
) -> tuple[float, float]:
    """The first and the last, as multiples of the scale."""
    # A temperature that frees a few products from a trap makes a large plan forget its parents.
    hottest = schedule.temperature * min(1, 6.7 / prices.movable**0.5)
    first = log_uniform(rng, min(hottest, schedule.temperature / _TEMPERATURE_SPAN), hottest)
    return first, min(first, max(schedule.final_temperature, first / 10))


def stages(
    schedule: Schedule,
    prices: ShelfPrices,
    affinities: Affinities | None,
    table: Table,
    state: State,
    rng: np.random.Generator,
) -> Iterator[Stage]:
    """The stages of an annealing. Their penalties follow the sums of the state's rows."""
    course = _WITH_TOTALS if has_totals(table) else _WITH_LENGTHS_ALONE
    (first, last), fineness = _temperatures(schedule, prices, rng), _fineness(prices, table, rng)
    per_length, unit = prices.scale / prices.width, fineness * prices.scale
    # Few products have few ways to undo an overflow, so it must cost more from the start.
    strictness = max(1, 2 * _FEW_PRODUCTS / prices.movable) ** 2
    slope = strictness * fineness**course.mildness * around(rng, schedule.overflow_penalty)
    if affinities is not None:
        # Groups form and freeze within a narrow range of temperatures. And each product that joins
        # a shelf attracts more, so the price of an overflow must rise faster than that.
        course, unit = _LED_BY_AFFINITIES, affinities.typical
        first = around(rng, schedule.temperature / 2, 1.5)
        last = min(first, max(schedule.final_temperature, first / 3.5))
        slope += around(rng, 2 * affinities.cohesion / prices.scale, 2)
    penalties = new_penalties(table, prices.by_row, slope * per_length / prices.width)
    share = around(rng, schedule.share_penalty)
    last_share = max(share, _LAST_SHARE_PENALTY)
    fine = course.fine and strictness * per_length * around(rng, course.fine)
    for stage in range(course.stages):
        progress = stage / (course.stages - 1)
        temperature = unit * first * (last / first) ** progress
        share_penalty = per_length * share * (last_share / share) ** progress
        step = schedule.price_step if stage else 0.0
        adapt(table, state, penalties, float(step), share_penalty, fine * progress**2)
        penalties["fine"][: len(table.lengths)] = course.fines_lengths * fine * progress**2
        penalties["slope"] *= course.stiffening ** (1 / course.stages)
        yield Stage(_EFFORT, temperature, penalties)
    for _ in range(course.closings):
        if not state.violation[0]:
            break
        raise_fines(table, state, penalties, _CLOSING_RISE, _LEAST_FINE * per_length)
        yield Stage(_CLOSING_EFFORT, temperature, penalties)
