"""What pairs add to the options' own profits: under a plan, and at most under any plan."""

import math
from typing import NamedTuple

import numpy as np

from ssap import limits
from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.model.pairs import as_pairs
from ssap.model.table import ABSENT, Floats, Ints, PairTable, Records, Table, spread


class Links(NamedTuple):
    """Each gives ``product`` an ``amount``, by way of ``other``."""

    product: Ints
    other: Ints
    amount: Floats

    def at(self, index: Ints) -> "Links":
        return Links(self.product[index], self.other[index], self.amount[index])


def partners_of(pairs: PairTable) -> Links:
    """The affinities. Each two products are listed in both orders, with the whole amount."""
    owner, _ = spread(pairs.products.partner_start, pairs.products.partner_stop)
    return Links(owner, pairs.partners.product.astype(np.int64), pairs.partners.affinity)


def affinities(pairs: PairTable) -> Links:
    """Each two products once."""
    links = partners_of(pairs)
    return links.at((links.product < links.other) & (links.amount != 0))


def substitutions(table: Table, pairs: PairTable) -> Links:
    """The demand that a product gets from an absent other, where that can change the profit."""
    other, _ = spread(pairs.products.effect_start, pairs.products.effect_stop)
    product, demand = pairs.effects.product.astype(np.int64), pairs.effects.demand
    kept = (demand > 0) & (table.products.unit_profit[product] != 0)
    kept &= table.units.optional[table.products.unit][other]
    return Links(product, other, demand).at(kept)


def spare_stock(showings: Records) -> Floats:
    """What these options can sell to the shoppers of other products."""
    spare: Floats = (showings.stock - showings.wanted).clip(0)
    return spare


def choice_profit(table: Table, choice: Ints) -> float:
    """What a choice earns beyond the base profit. The pairs must have no cross elasticity."""
    is_placed = choice != ABSENT
    picked = table.options[choice[is_placed]]
    if (pairs := table.pairs) is None:
        return math.fsum(picked.profit)
    first, stop = np.zeros((2, len(choice)), np.int64)
    first[is_placed], stop[is_placed] = picked.first, picked.stop
    one, other, affinity = affinities(pairs)
    meet = np.maximum(first[one], first[other]) < np.minimum(stop[one], stop[other])
    product, other, demand = substitutions(table, pairs)
    gained = np.bincount(product, demand * ~is_placed[other], len(choice))[is_placed]
    sold = np.minimum(gained, spare_stock(pairs.options[choice[is_placed]]))
    sales = sold * table.products.unit_profit[is_placed]
    return math.fsum(np.concatenate([picked.profit, affinity[meet], sales]))


def pair_stakes(table: Table) -> Floats:
    """For each pair's effect, the most by which it can raise a profit, or minus that for a loss."""
    if table.pairs is None:
        return np.zeros(0)
    product, _, demand = substitutions(table, table.pairs)
    return np.append(affinities(table.pairs).amount, demand * table.products.unit_profit[product])


def term_count(table: Table) -> int:
    """About how many columns the pairs add to the model, at most."""
    pairs = table.pairs
    return (
        0 if pairs is None else len(pairs.partners) // 2 * len(table.lengths) + len(pairs.effects)
    )


def require_linear(instance: Instance) -> None:
    """Refuse pairs that the mixed-integer model cannot hold."""
    pairs = as_pairs(instance.pairs)
    if "cross_elasticity" in pairs.effects:
        raise InputError(
            instance.name,
            "its pairs have a cross_elasticity, which the exact solver's linear model cannot "
            "hold; use the algorithm 'hybrid', or keep only affinity and substitution",
        )
    liked, substituted = (np.count_nonzero(pairs.rows[key]) for key in ("affinity", "substitution"))
    if liked * len(instance.shelves) + substituted > limits.MAX_PAIR_TERMS:
        raise InputError(
            instance.name,
            f"the exact model of its pairs, with a term for each affinity on each shelf, exceeds "
            f"the limit of {limits.MAX_PAIR_TERMS:,} terms; use the algorithm 'hybrid'",
        )


def with_best_cross_effects(table: Table) -> Table:
    """A table with no cross elasticity, under which no plan earns less.

    Each product sells as if every other had the exposure that suits it best.
    """
    pairs = table.pairs
    if pairs is None or not pairs.effects.cross_elasticity.any():
        return table
    owner, margins, shown = table.options.product, table.products.unit_profit, pairs.options
    # An absent product acts like one of exposure 1.
    is_optional = table.units.optional[table.products.unit]
    can_vanish = is_optional | (table.products.option_start == table.products.option_stop)
    low, high = np.where(can_vanish, 0, np.inf), np.where(can_vanish, 0, -np.inf)
    np.minimum.at(low, owner, shown.log_exposure)
    np.maximum.at(high, owner, shown.log_exposure)
    other, _ = spread(pairs.products.effect_start, pairs.products.effect_stop)
    product, cross = pairs.effects.product, pairs.effects.cross_elasticity
    best = cross * np.where(cross * margins[product] > 0, high[other], low[other])
    rounding = 1e-12 * np.sign(margins) * (1 + np.bincount(product, np.abs(best), len(margins)))
    factor = np.exp(np.bincount(product, best, len(margins)) + rounding)

    showings, effects = shown.copy(), pairs.effects.copy()
    showings.wanted[:] *= factor[owner]
    effects.cross_elasticity[:] = 0
    before, after = (np.minimum(each.wanted, each.stock) for each in (shown, showings))
    table = _with_more_profit(table, margins[owner] * (after - before))
    return table._replace(pairs=pairs._replace(options=showings, effects=effects))


def with_best_pair_effects(table: Table) -> Table:
    """A table with no pairs, under which no plan earns less. It is quick for any number of them."""
    table = with_best_cross_effects(table)
    if (pairs := table.pairs) is None:
        return table
    owner, margins = table.options.product, table.products.unit_profit
    product, _, demand = substitutions(table, pairs)
    sold = np.minimum(np.bincount(product, demand, len(margins))[owner], spare_stock(pairs.options))
    more = sold * margins.clip(0)[owner] + _best_company(table, pairs)
    return _with_more_profit(table, more)._replace(pairs=None)


def _best_company(table: Table, pairs: PairTable) -> Floats:
    """By option: half the affinities of the best partners that fit beside it, the last in part."""
    options, count = table.options, len(table.products)
    shortest = np.full(count, np.inf)
    np.minimum.at(shortest, options.product, options.length)
    product, other, affinity = partners_of(pairs)
    kept = (affinity > 0) & np.isfinite(shortest)[other]
    product, length, half = product[kept], shortest[other[kept]], affinity[kept] / 2
    order = np.lexsort((-half / length, product))
    lengths, halves = (np.append(0, np.cumsum(part[order])) for part in (length, half))
    starts = np.searchsorted(product, np.arange(count + 1))
    start, stop = starts[options.product], starts[options.product + 1]
    edges = np.append(0, np.cumsum(table.lengths))
    room = edges[options.stop] - edges[options.first]
    room = room - options.length * (options.stop - options.first)
    end = np.minimum(lengths[start] + room * (1 + 1e-9) + 1e-12 * lengths[-1], lengths[stop])
    rounding = 1e-15 * halves[-1] * (stop - start)
    company: Floats = np.interp(end, lengths, halves) - halves[start] + rounding
    return company


def _with_more_profit(table: Table, more: Floats) -> Table:
    options = table.options.copy()
    options.profit[:] += more + 1e-14 * (np.abs(options.profit) + np.abs(more)) * (more != 0)
    return table._replace(options=options)
