"""From an instance to its finished option table."""

import numpy as np

from ssap.clock import Clock
from ssap.jit import inner
from ssap.model import rows
from ssap.model.changes import charged_for_changes, pin
from ssap.model.displays import priced_displays
from ssap.model.geometry import Sizes, measure
from ssap.model.instance import Instance
from ssap.model.options import list_options, with_options
from ssap.model.pair_table import needs_all_displays, pair_table
from ssap.model.profit import ProfitFunction
from ssap.model.rows import Family, with_rows
from ssap.model.table import ABSENT, UNLIMITED, Floats, Ints, Records, Table, entries_of

_MOST_COMPARED = 256  # of the variants before it, with a variant that may be needless


def build_table(
    instance: Instance, profit_function: ProfitFunction | None = None, clock: Clock | None = None
) -> Table:
    """Raises InputError if it would be too large, or PricingTimeout if time runs out."""
    sizes = measure(instance)
    table = list_options(instance, sizes)
    table.products.category[:] = rows.numbered_categories(instance)[1]
    totals = _limiting_families(instance, table, sizes)
    if totals or instance.pairs or profit_function is not None:
        table = _adapted(instance, table, sizes, totals, profit_function, clock or Clock())

    families = [rows.length_family(sizes), rows.category_family(instance)]
    kept = [np.ones(len(family.rows), bool) for family in families]
    for family in totals:
        families.append(family.restricted(~family.is_alone()))
        kept.append(_is_limited(family.rows) & (_sole_products(family) == ABSENT))
    table = with_rows(instance, table, sizes, families, np.concatenate(kept))
    return table._replace(pairs=pair_table(instance, table, sizes))


def _limiting_families(instance: Instance, table: Table, sizes: Sizes) -> list[Family]:
    """The totals that limit or cost something, and any rule that acts as such a total."""
    numbers = [
        number
        for number, total in enumerate(instance.totals)
        if total.cost or total.min is not None or total.max is not None
    ]
    most = _most_quantities(table, sizes) if numbers else np.zeros(0)
    return [rows.total_family(instance, number, most, sizes.today) for number in numbers]


def _most_quantities(table: Table, sizes: Sizes) -> Floats:
    """[quantity, product]: no option adds more to all sums of a total together."""
    options, goods, most = table.options, sizes.goods, np.ones((6, len(sizes.goods)))
    most[: rows.CHANGES] = 0
    span = (options.stop - options.first).astype(float)
    np.maximum.at(most[rows.FACINGS], options.product, span * options.facings)
    np.maximum.at(most[rows.LENGTH], options.product, span * options.length)
    np.maximum.at(most[rows.PRODUCTS], options.product, span)
    headroom = sizes.shelves.height.max() - goods.height
    slimmest = np.minimum(goods.width, goods.depth)
    caps = np.minimum(goods.max_caps, headroom // slimmest) * most[rows.LENGTH] / goods.height
    nests = np.minimum(goods.max_nests, headroom // goods.nest_height.clip(1)) * most[rows.FACINGS]
    most[rows.ITEMS] = np.minimum(most[rows.FACINGS] + caps + nests, goods.supply)
    most[rows.STOCK] = most[rows.ITEMS] * (sizes.shelves.depth.max() // slimmest)
    return most


def _adapted(
    instance: Instance,
    table: Table,
    sizes: Sizes,
    totals: list[Family],
    profit_function: ProfitFunction | None,
    clock: Clock,
) -> Table:
    """The table with what needs no row: own profits, costs, and sums of one product alone."""
    fewer_help, more_help, matter = _roles_of_extras(instance, totals)
    if instance.pairs:
        is_open = needs_all_displays(instance, table, sizes, matter)
        fewer_help, more_help, matter = fewer_help | is_open, more_help | is_open, matter | is_open
    table = priced_displays(instance, table, sizes, matter, profit_function, clock)
    for family in totals:
        if family.cost or family.is_alone().any():
            table = _charged(instance, table, sizes, family)
    if any(family.quantity == rows.CHANGES for family in totals):
        pin(instance, table, sizes.today)
        table = charged_for_changes(instance, table, sizes.today)
    # Which of an option's displays to keep: 0 for the best, and for a variant its pattern above 0.
    patterns = np.full(len(table.options), ABSENT)
    if matter.any():
        _choose_variants(table, fewer_help, more_help, patterns)
    else:
        patterns[table.options.profit > -np.inf] = 0
    return with_options(table, patterns)


def _is_limited(some: Records) -> Ints:
    mask: Ints = (some.low > -UNLIMITED) | (some.high < UNLIMITED)
    return mask


def _rows_by_product(family: Family, products: Ints) -> Ints:
    """[one of these products, place]: the row."""
    places = np.unique(family.by_shelf[family.by_shelf != ABSENT])
    numbers: Ints = family.by_product[products, None] + places
    return numbers


def _sole_products(family: Family) -> Ints:
    """By row: the product, if no other counts in it; else ABSENT."""
    sole, products = np.full(len(family.rows), ABSENT), np.flatnonzero(family.is_alone())
    sole[_rows_by_product(family, products)] = products[:, None]
    return sole


def _roles_of_extras(instance: Instance, totals: list[Family]) -> tuple[Ints, Ints, Ints]:
    """By product: whether fewer extras can help a row to hold, whether more can, and any effect."""
    fewer_help, more_help, matter = np.zeros((3, len(instance.products)), bool)
    for family in totals:
        if family.quantity in (rows.ITEMS, rows.STOCK):
            products = np.flatnonzero(family.by_product != ABSENT)
            own = family.rows[_rows_by_product(family, products)]
            has_high, has_low = (
                (own.high < UNLIMITED).any(axis=1),
                (own.low > -UNLIMITED).any(axis=1),
            )
            adds, is_shared = family.factors[products] > 0, ~family.is_alone()[products]
            fewer_help[products] |= is_shared & np.where(adds, has_high, has_low)
            more_help[products] |= is_shared & np.where(adds, has_low, has_high)
            matter[products] |= has_high | has_low | bool(family.cost)
    return fewer_help, more_help, matter


def _charged(instance: Instance, table: Table, sizes: Sizes, family: Family) -> Table:
    """Take a total's cost off the profits, and forbid what breaks a sum of one product alone."""
    own = with_rows(instance, table, sizes, [family], np.ones(len(family.rows), bool))
    options, sole = table.options, _sole_products(family)
    option, row, amount = entries_of(own, options)
    options.profit[:] -= family.cost * np.bincount(option, amount, len(options))

    low, high = family.rows.low, family.rows.high
    options.profit[
        option[(sole[row] != ABSENT) & ((amount < low[row]) | (amount > high[row]))]
    ] = -np.inf
    # A sum that may not be 0 makes its product mandatory, and rules out the options that miss it.
    is_needed = (sole != ABSENT) & ((low > 0) | (high < 0))
    needed = np.bincount(sole[is_needed], minlength=len(table.products))
    served = np.bincount(option, is_needed[row], len(options))
    options.profit[served < needed[options.product]] = -np.inf
    table.units.optional[table.products.unit[needed > 0]] = False
    return table


@inner
def _choose_variants(table: Table, fewer_help: Ints, more_help: Ints, patterns: Ints) -> None:
    """Keep an option's most profitable display, and each other that can do better for a row.

    A display is left out only if the most profitable of those with no more extras on any shelf, or
    else the best of all, can stand in for it. So any valid plan has a valid choice that is as good.
    """
    options, stop = table.options, 0
    while stop < len(options):
        start = best = stop
        while stop < len(options) and _is_same_option(options[start], options[stop]):
            best = stop if options[stop].profit > options[best].profit else best
            stop += 1
        if options[best].profit == -np.inf:
            continue
        fewer, more = fewer_help[options[best].product], more_help[options[best].product]
        needs_variants = fewer
        for display in range(start, stop if more else start):
            needs_variants |= not _has_no_more(table, display, best)
        for display in range(start, stop if needs_variants else start):
            is_needed = options[display].profit > -np.inf
            for other in range(display if more else max(start, display - _MOST_COMPARED), display):
                if options[other].profit >= options[display].profit:
                    is_needed &= not _has_no_more(table, other, display)
            if is_needed:
                patterns[display] = _pattern_of(table, display)
        patterns[best] = 0


@inner
def _is_same_option(one: Records, other: Records) -> bool:
    return bool(one.spot == other.spot and one.facings == other.facings)


@inner
def _has_no_more(table: Table, one: int, other: int) -> bool:
    """Whether a display has no more extras than another of the same option, on any shelf."""
    this, that, has_no_more = table.options[one], table.options[other], True
    for level in range(this.stop - this.first):
        has_no_more &= table.extras[this.extras + level] <= table.extras[that.extras + level]
    return has_no_more


@inner
def _pattern_of(table: Table, display: int) -> int:
    """A number above 0 that tells most counts of extras apart."""
    option, pattern = table.options[display], 0
    for level in range(option.stop - option.first):
        pattern = (pattern * 1_000_003 + table.extras[option.extras + level]) % 2**40
    return 1 + pattern
