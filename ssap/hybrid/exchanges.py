"""The annealing's moves under affinities: a product changes its shelf, or two exchange theirs.

Good company is rare, so nearly all such moves fail. Each is first judged by affinities, own
profits and lengths alone, which takes a tenth of the time. Only one that passes is weighed in
full, on the state.
"""

from typing import Any, NamedTuple

import numpy as np

from ssap.hybrid.penalties import penalised_gain, rent_of_length
from ssap.hybrid.relaxations import quick_relaxation
from ssap.jit import hot, inner
from ssap.model.table import ABSENT, Records, Table, has_affinities, record_type, records, spread
from ssap.operators.context import Context
from ssap.operators.pair_state import affinity_of, affinity_on, settle
from ssap.operators.placing import is_alone
from ssap.operators.random_state import RandomState, below, chance
from ssap.operators.state import State, assign
from ssap.operators.walk import Walk, keep_if_best

# A product on one shelf, or on ABSENT. Where it cannot stand so, the profit is minus infinity.
_PLACE = record_type(profit="f8", length="i8", option="i4", shelf="i4")
_HOPELESS = 8  # temperatures of loss
_MOST_SHARE = 0.9  # a few huge affinities must not leave all else unattended
_ALONE = 0.3  # the share of moves that take one product only


class Affinities(NamedTuple):
    """What a run works out once about the affinities above 0. The others are easily avoided."""

    share: float  # theirs in what a product earns, on average
    typical: float  # their median
    cohesion: float  # their mean over all pairs of products, listed or not
    places: Records  # [product, shelf]: at its highest net profit there. The last is off them all


def leading_affinities(context: Context) -> Affinities | None:
    """The affinities, if they are to lead this call of an operator rather than the prices.

    The chance of that is their share of the profit, so that both get their due.
    """
    if not has_affinities(context.table):
        return None
    affinities = context.once(_find_affinities)
    return affinities if context.rng.random() < min(affinities.share, _MOST_SHARE) else None


def _find_affinities(context: Context, _: np.random.Generator) -> Affinities:
    table, pairs, count = context.table, context.table.pairs, len(context.table.products)
    assert pairs is not None
    liked = pairs.partners.affinity.clip(0)
    owner, _place = spread(pairs.products.partner_start, pairs.products.partner_stop)
    company, own = np.bincount(owner, liked, count) / len(table.lengths), np.zeros(count)
    np.maximum.at(own, table.options.product, np.abs(table.options.profit))
    share = np.divide(company, company + own, out=np.zeros(count), where=company > 0).mean()
    typical = np.median(liked[liked > 0]) if liked.any() else 0
    return Affinities(float(share), float(typical), liked.sum() / count**2, _places(context))


def _places(context: Context) -> Records:
    table, prices = context.table, context.once(quick_relaxation).prices
    shelves = [*range(len(table.lengths)), ABSENT]
    places = records(len(table.products) * len(shelves), _PLACE).reshape(-1, len(shelves))
    places.profit[:], places.option[:], places.shelf[:] = -np.inf, ABSENT, shelves
    places.profit[table.units.optional[table.products.unit], ABSENT] = 0
    best = prices.best[table.spots.stop - table.spots.first == 1]
    best = best[np.argsort(prices.net[best], kind="stable")]  # the last one written stays
    options = table.options[best]
    cells = options.product, options.first
    places.profit[cells], places.length[cells] = options.profit, options.length
    places.option[cells] = best
    return places


def exchange(
    table: Table,
    state: State,
    walk: Walk,
    affinities: Affinities,
    penalties: Records,
    steps: int,
    temperature: float,
    random: RandomState,
) -> None:
    """Try so many moves at one temperature."""
    present = np.empty(len(state.choice), _PLACE)
    _exchange(table, state, walk, affinities.places, present, penalties, steps, temperature, random)


@inner
def _exchange(
    table: Table,
    state: State,
    walk: Walk,
    places: Records,
    present: Records,
    penalties: Records,
    steps: int,
    temperature: float,
    random: RandomState,
) -> None:
    """``present`` is room for each product's place."""
    pairs: Any = table.pairs
    _list_present(table, state, present)
    settle(pairs, state.pairs)
    for _ in range(steps):
        product, other = below(random, len(present)), below(random, len(present))
        old, others_old = present[np.uint64(product)], present[np.uint64(other)]
        new, others_new = places[product, others_old.shelf], places[other, old.shelf]
        if chance(random) < _ALONE or old.shelf == others_old.shelf:
            new, other = places[product, below(random, places.shape[1])], ABSENT
        gain = _worth(state, product, new) - _worth(state, product, old)
        leaving, coming = old.length, new.length
        if other != ABSENT:
            gain += _worth(state, other, others_new) - _worth(state, other, others_old)
            leaving, coming = leaving - others_new.length, coming - others_old.length
        gain -= rent_of_length(table, state, penalties, old.shelf, -leaving)
        gain -= rent_of_length(table, state, penalties, new.shelf, coming)
        # An infinite gain is that of a product which these moves leave alone.
        if not -_HOPELESS * temperature < gain < np.inf or old.shelf == new.shelf:
            continue
        bar = temperature * np.log(chance(random))
        if gain > bar and other != ABSENT:  # each has counted on meeting the other
            meetings = int(old.shelf != ABSENT) + int(new.shelf != ABSENT)
            gain -= meetings * affinity_of(pairs, product, other)
        if gain <= bar:
            continue
        is_made = _made(table, state, penalties, product, new, other, others_new, bar)
        settle(pairs, state.pairs)
        if is_made:
            present[product] = new
            if other != ABSENT:
                present[other] = others_new
            keep_if_best(state, walk)


@inner
def _list_present(table: Table, state: State, present: Records) -> None:
    """Clusters, and products that span shelves, are left to the annealing's other moves."""
    for product, index in enumerate(state.choice):
        place, may_move = present[product], is_alone(table, product)
        place.profit, place.length, place.shelf = 0, 0, ABSENT
        if index != ABSENT:
            option = table.options[index]
            place.profit, place.length, place.shelf = option.profit, option.length, option.first
            may_move &= option.stop - option.first == 1
        if not may_move:
            place.profit = -np.inf


@hot
def _worth(state: State, product: int, place: np.record) -> float:
    company = 0.0 if place.shelf == ABSENT else affinity_on(state.pairs, product, place.shelf)
    return float(place.profit + company)


@inner
def _made(
    table: Table,
    state: State,
    penalties: Records,
    product: int,
    new: np.record,
    other: int,
    others_new: np.record,
    bar: float,
) -> bool:
    """Make the move if its whole gain is above the bar."""
    before, gain = (
        state.choice[product],
        penalised_gain(table, state, penalties, product, new.option),
    )
    assign(table, state, product, new.option)
    if other != ABSENT:
        gain += penalised_gain(table, state, penalties, other, others_new.option)
    if gain <= bar:
        assign(table, state, product, before)
    elif other != ABSENT:
        assign(table, state, other, others_new.option)
    return bool(gain > bar)
