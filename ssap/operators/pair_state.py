"""The part of a plan's state that pairs need: what each product gets from all the others.

Each function that ``operators.state`` calls starts with ``pairs``. Where that is None, Numba
compiles it to nothing, so an instance without pairs pays nothing for them.
"""

from typing import NamedTuple

import numpy as np

from ssap.jit import hot, inner, kernel
from ssap.model.table import ABSENT, Floats, Ints, PairTable, Records, record_type

# `pull` is the factor that the placed others put on what shoppers want of a product, and `gained`
# the demand of absent others that comes to it. `wanted` and `stock` are those of its option, or 0.
_SALES = record_type(
    log_pull="f8", pull="f8", gained="f8", wanted="f8", stock="f8", sold="f8", unit_profit="f8"
)
# Where a product stands, and where its partners' sums still have it.
_PENDING = record_type(product="i8", first="i8", stop="i8", old_first="i8", old_stop="i8")


class PairState(NamedTuple):
    """The affinities of a product's partners are added up by shelf, so a delta needs no loop.

    The product that moved last is *pending*: the sums do not know of its move yet. Most moves of
    a search are taken back at once, and then its partners are never visited.
    """

    beginning: Floats  # [shelf, product]: of the partners whose run begins there
    passing: Floats  # [shelf, product]: of those that are there, and also below
    pending: Records  # one record
    sales: Records  # by product


@kernel
def empty_pair_state(pairs: PairTable | None, products: Records, shelves: int) -> PairState | None:
    if pairs is None:
        return None
    shape = shelves if len(pairs.partners) else 0, len(products)
    sales = np.zeros(len(products), _SALES)
    for product in range(len(products)):
        sales[product].pull, sales[product].unit_profit = 1, products[product].unit_profit
    for effect in pairs.effects:
        sales[effect.product].gained += effect.demand
    return PairState(np.zeros(shape), np.zeros(shape), np.zeros(1, _PENDING), sales)


@hot
def pair_gain(
    pairs: PairTable | None, sums: PairState, options: Records, product: int, old: int, new: int
) -> float:
    """What a product's change of option adds to the profit, beyond the two options' own."""
    if pairs is None:
        return 0.0
    gain = 0.0
    if len(pairs.partners):
        gain += _affinity_gain(pairs, sums, product, _run_of(options, old), _run_of(options, new))
    if len(pairs.effects):
        gain += _sales_gain(pairs, sums.sales, product, old, new, False)
    return gain


@hot
def move_pairs(
    pairs: PairTable | None,
    sums: PairState,
    options: Records,
    product: int,
    old: int,
    new: int,
    profit: Floats,
) -> float:
    """Return the ``pair_gain``, after adding it to a profit and bringing the sums up to date."""
    if pairs is None:
        return 0.0
    gain = _moved(pairs, sums, options, product, old, new)
    profit[0] += gain
    return gain


@inner
def recount_pairs(
    pairs: PairTable | None, sums: PairState, options: Records, choice: Ints
) -> float:
    """What pairs add to a plan's profit. The sums are made anew, without their rounding errors."""
    if pairs is None:
        return 0.0
    profit = 0.0
    if len(pairs.partners):
        profit += _recount_affinities(pairs, sums, options, choice)
    if len(pairs.effects):
        profit += _recount_sales(pairs, sums.sales, choice)
    return profit


@inner
def _moved(
    pairs: PairTable, sums: PairState, options: Records, product: int, old: int, new: int
) -> float:
    gain, before, after = 0.0, _run_of(options, old), _run_of(options, new)
    if len(pairs.partners) and before != after:
        gain, pending = _affinity_gain(pairs, sums, product, before, after), sums.pending[0]
        if pending.product != product:
            settle(pairs, sums)
            pending.product, pending.old_first, pending.old_stop = product, before[0], before[1]
        pending.first, pending.stop = after
    if len(pairs.effects):
        gain += _sales_gain(pairs, sums.sales, product, old, new, True)
    return gain


@hot
def _run_of(options: Records, option: int) -> tuple[int, int]:
    if option == ABSENT:
        return 0, 0
    own = options[np.uint64(option)]
    return int(np.int64(own.first)), int(np.int64(own.stop))


@hot
def _is_pending(pending: np.record) -> bool:
    return bool(pending.first != pending.old_first or pending.stop != pending.old_stop)


@hot
def _affinity_gain(
    pairs: PairTable, sums: PairState, product: int, before: tuple[int, int], after: tuple[int, int]
) -> float:
    if before == after:
        return 0.0
    gain, pending = _met(sums, product, after) - _met(sums, product, before), sums.pending[0]
    if _is_pending(pending):
        now, was = (pending.first, pending.stop), (pending.old_first, pending.old_stop)
        missed = _meet(now, after) - _meet(was, after) - _meet(now, before) + _meet(was, before)
        if missed:
            gain += missed * affinity_of(pairs, pending.product, product)
    return gain


@hot
def _meet(one: tuple[int, int], other: tuple[int, int]) -> int:
    return int(max(one[0], other[0]) < min(one[1], other[1]))


@hot
def _met(sums: PairState, product: int, run: tuple[int, int]) -> float:
    """The affinities of the partners on a run. Each counts on the lowest shelf that it shares."""
    column = np.uint64(product)
    total = sums.passing[np.uint64(run[0]), column] if run[0] else 0.0
    for shelf in range(np.uint32(run[0]), np.uint32(run[1])):
        total += sums.beginning[shelf, column]
    return float(total)


@hot
def affinity_of(pairs: PairTable, product: int, other: int) -> float:
    own = pairs.products[np.uint64(product)]
    place, count = own.partner_start, own.partner_stop - own.partner_start
    while count > 1:  # a binary search with no branch to mispredict
        half = count >> 1
        place += half * (pairs.partners[np.uint64(place + half)].product <= other)
        count -= half
    is_found = count == 1 and pairs.partners[np.uint64(place)].product == other
    return pairs.partners[np.uint64(place)].affinity if is_found else 0.0


@inner
def settle(pairs: PairTable, sums: PairState) -> None:
    """Let the sums know of the pending move."""
    pending = sums.pending[0]
    if _is_pending(pending):
        _tell_partners(pairs, sums, pending.product, pending.old_first, pending.old_stop, -1)
        _tell_partners(pairs, sums, pending.product, pending.first, pending.stop, 1)
        pending.old_first, pending.old_stop = pending.first, pending.stop


@hot
def affinity_on(sums: PairState, product: int, shelf: int) -> float:
    """That of a product's partners on a shelf, in sums that are settled."""
    cell = np.uint64(shelf), np.uint64(product)
    return float(sums.beginning[cell] + sums.passing[cell])


@hot
def _tell_partners(
    pairs: PairTable, sums: PairState, product: int, first: int, stop: int, sign: int
) -> None:
    own = pairs.products[np.uint64(product)]
    for shelf in range(np.uint32(first), np.uint32(stop)):
        totals = sums.beginning if shelf == first else sums.passing
        for place in range(np.uint32(own.partner_start), np.uint32(own.partner_stop)):
            partner = pairs.partners[place]
            totals[shelf, np.uint32(partner.product)] += sign * partner.affinity


@inner
def _recount_affinities(pairs: PairTable, sums: PairState, options: Records, choice: Ints) -> float:
    pending, profit = sums.pending[0], 0.0
    pending.product = ABSENT
    pending.first = pending.stop = pending.old_first = pending.old_stop = 0
    for shelf in range(len(sums.beginning)):
        for product in range(len(choice)):
            sums.beginning[shelf, product] = sums.passing[shelf, product] = 0
    for product in range(len(choice)):  # each meets those before it, so a pair counts once
        first, stop = _run_of(options, choice[product])
        profit += _met(sums, product, (first, stop))
        _tell_partners(pairs, sums, product, first, stop, 1)
    return profit


@hot
def _showing(pairs: PairTable, option: int) -> tuple[float, float, float]:
    if option == ABSENT:
        return 0.0, 0.0, 0.0
    own = pairs.options[np.uint64(option)]
    return own.log_exposure, own.wanted, own.stock


@hot
def _sales_gain(
    pairs: PairTable, sales: Records, product: int, old: int, new: int, keep: bool
) -> float:
    """The change in its own sales and in those that it affects, which ``keep`` writes down."""
    own, links = sales[np.uint64(product)], pairs.products[np.uint64(product)]
    (log_before, _, _), (log_after, wanted, stock) = _showing(pairs, old), _showing(pairs, new)
    sold = min(wanted * own.pull + own.gained, stock)
    # What an option sells with no pairs is part of its own profit.
    gain = own.unit_profit * (sold - min(wanted, stock) - (own.sold - min(own.wanted, own.stock)))
    if keep:
        own.wanted, own.stock, own.sold = wanted, stock, sold
    growth, leaving = log_after - log_before, int(new == ABSENT) - int(old == ABSENT)
    if growth or leaving:
        for place in range(np.uint32(links.effect_start), np.uint32(links.effect_stop)):
            effect = pairs.effects[place]
            other, change = sales[np.uint32(effect.product)], effect.cross_elasticity * growth
            if keep or other.stock:
                pull = np.exp(other.log_pull + change) if change else other.pull
                gained = other.gained + leaving * effect.demand
                sold = min(other.wanted * pull + gained, other.stock)
                gain += other.unit_profit * (sold - other.sold)
                if keep:
                    other.log_pull += change
                    other.pull, other.gained, other.sold = pull, gained, sold
    return float(gain)


@inner
def _recount_sales(pairs: PairTable, sales: Records, choice: Ints) -> float:
    for own in sales:
        own.log_pull = own.gained = 0
    for product, links in enumerate(pairs.products):
        log_exposure, sales[product].wanted, sales[product].stock = _showing(pairs, choice[product])
        for place in range(links.effect_start, links.effect_stop):
            effect = pairs.effects[place]
            sales[effect.product].log_pull += effect.cross_elasticity * log_exposure
            sales[effect.product].gained += effect.demand * (choice[product] == ABSENT)
    profit = 0.0
    for own in sales:
        own.pull = np.exp(own.log_pull)
        own.sold = min(own.wanted * own.pull + own.gained, own.stock)
        profit += own.unit_profit * (own.sold - min(own.wanted, own.stock))
    return profit
