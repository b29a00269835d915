"""The part of the model that the layouts ``columns`` and ``blocks`` add: a rectangle a category.

Products need no positions. Any that fit a rectangle shelf by shelf can also be aligned in it, as
``model.arrangement`` does. Under ``columns`` the only rectangles are those over a whole bay, and
any order of them fits, so the columns and rows marked * are for ``blocks`` alone.

| Columns | Key | Value |
|---|---|---|
| ``rectangle`` | category, first, stop | 1 when the category takes this run of shelves |
| ``width`` | category, first, stop | the rectangle's width, or 0 |
| ``covers`` | category, shelf | 1 when its rectangle covers the shelf |
| ``earned`` | category, first, stop | no less than the rectangle's profit |
| ``x`` * | category | its left edge |
| ``left_of`` * | category, category | 1 when the first ends before the second begins |

| Rows | Key | Say that |
|---|---|---|
| ``one_rectangle`` | category | it takes one rectangle at most |
| ``widest``, ``narrowest`` | category, first, stop | a width suits its rectangle's products |
| ``covering`` | category, shelf | ``covers`` follows from the rectangle |
| ``covered`` | product, shelf | it stands only where its category's rectangle is |
| ``in_bay`` | product, a bay's first shelf | the same, for a whole bay |
| ``holds`` | category, shelf | the facings fit the rectangle |
| ``widths`` | shelf | the rectangles that cover it fit |
| ``earns`` | category | it earns no more than its rectangle |
| ``tangent`` | category, first, stop, number | a rectangle's profit is concave in its width |
| ``inside`` * | category | it ends within its bay |
| ``ordered`` * | category, category, shelf | of two that cover a shelf, one is left of the other |
| ``apart`` * | category, category | ``left_of`` holds |
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ssap import limits
from ssap.errors import InputError
from ssap.exact.program import Builder
from ssap.model.instance import Instance
from ssap.model.table import Floats, Ints, Records, Table, spread

# The slopes of the tangents, as multiples of what the last centimetre of all shelves earns.
SLOPES = (0.0, 0.4, 0.7, 1.0, 1.4, 2.2, 4.0)
# The tangents hold for any gains and slopes, so they get ones that HiGHS handles well: none near
# its tolerance of 1e-6, and with a slack that is far above it.
_LARGEST_GAIN, _LEAST_GAIN, _LEAST_SLOPE, _SLACK = 100.0, 1e-2, 1e-5, 1e-3


class LayoutRules(NamedTuple):
    """What a layout other than ``free`` adds to the option table."""

    as_columns: bool
    category: Ints  # of each product, as an index into ``names``
    names: tuple[str | None, ...]
    bays: tuple[range, ...]
    # Without positions the model of blocks is a relaxation: only each shelf's widths must fit.
    with_positions: bool = True
    # The tangents change no optimum, and only tighten the linear relaxation.
    with_tangents: bool = True


def layout_rules(instance: Instance) -> LayoutRules | None:
    if instance.layout == "free":
        return None
    used = dict.fromkeys(product.category for product in instance.products)
    listed = [category.id for category in instance.categories if category.id in used]
    number = {name: index for index, name in enumerate(dict.fromkeys([*listed, *used]))}
    category = np.array([number[product.category] for product in instance.products])
    return LayoutRules(instance.layout == "columns", category, tuple(number), instance.bays)


def layout_rows(table: Table, rules: LayoutRules) -> int:
    """About how many rows the layout adds, positions aside."""
    rectangles = len(rules.names) * sum(1 for _ in _runs(rules))
    return rectangles * (len(SLOPES) + 2) + len(table.products) * len(table.lengths)


class _Candidates(NamedTuple):
    """The rectangles that categories may take."""

    category: Ints
    first: Ints
    stop: Ints
    least_area: Floats  # the length that its mandatory products take, over all its shelves
    intercepts: Floats  # [rectangle, slope]: the most its products earn, less their area's cost


def add_rectangles(
    builder: Builder, table: Table, picked: Records, rules: LayoutRules, grain: int, gain: Floats
) -> None:
    """Add the layout to a builder whose first columns are ``picked``, with that ``gain``."""
    base, lengths = len(table.lengths) + 1, table.lengths // grain
    column, shelf = spread(picked.first, picked.stop)
    product = picked.product[column].astype(np.int64)
    length, place = picked.length[column] // grain, rules.category[product] * base + shelf
    area, gain = picked.length // grain * (picked.stop - picked.first), _well_scaled(gain)
    slopes = _marginal_gain(picked, area, gain, int(lengths.sum())) * np.array(SLOPES)
    slopes[slopes < _LEAST_SLOPE] = 0
    found = _candidates(table, picked, rules, area, gain, slopes)
    keys, span = (found.category * base + found.first) * base + found.stop, found.stop - found.first
    owner, level = spread(found.first, found.stop)
    covered = found.category[owner] * base + level

    widest = np.zeros(len(keys))
    np.maximum.at(widest, owner, _most_load(rules, base, product, shelf, length)[covered])
    widest = np.minimum(widest, lengths[found.first])
    taken = builder.columns("rectangle", keys)
    width = builder.columns("width", keys, most=widest, whole=False)
    builder.put(builder.rows("one_rectangle", found.category, upper=1), taken, 1)
    rows = builder.rows("widest", keys, upper=0)
    builder.put(rows, width, 1)
    builder.put(rows, taken, -widest)
    some = found.least_area > 0
    rows = builder.rows("narrowest", keys[some], lower=0)
    builder.put(rows, width[some], 1)
    builder.put(rows, taken[some], -np.ceil(found.least_area / span)[some])

    places, count = np.concatenate([covered, place]), len(covered)
    covers = builder.columns("covers", places)
    rows = builder.rows("covering", places, 0, 0)
    builder.put(rows[:count], taken[owner], 1)
    builder.put_once(rows, covers, -1)
    rows = builder.rows("covered", product * base + shelf, upper=0)
    builder.put(rows, column, 1)
    builder.put_once(rows, covers[count:], -1)
    rows = builder.rows("holds", places, upper=0)
    builder.put(rows[:count], width[owner], -1)
    builder.put(rows[count:], column, length)
    builder.put(builder.rows("widths", level, upper=lengths[level]), width[owner], 1)
    _add_bays(builder, picked, rules, found, taken, base)

    if rules.with_tangents and gain.any() and (len(rules.bays) > 1 or not rules.as_columns):
        # Without these rows, slivers of many rectangles would earn what a free layout does.
        earned = builder.columns("earned", keys, most=found.intercepts[:, 0], whole=False)
        owners = np.concatenate([found.category, rules.category[picked.product]])
        rows = builder.rows("earns", owners, upper=0)
        builder.put(rows[: len(keys)], earned, -1)
        builder.put(rows[len(keys) :], np.arange(len(picked)), gain)
        which, slope = np.indices(found.intercepts.shape).reshape(2, -1)
        rows = builder.rows("tangent", keys[which] * len(slopes) + slope, upper=0)
        builder.put(rows, earned[which], 1)
        builder.put(rows, taken[which], -found.intercepts[which, slope])
        builder.put(rows, width[which], -slopes[slope] * span[which])
    if rules.with_positions and not rules.as_columns:
        _add_positions(builder, rules, found, lengths, taken, width)


def _well_scaled(gain: Floats) -> Floats:
    gain = gain.clip(0) / (gain.max(initial=0) or 1) * _LARGEST_GAIN
    return np.where(gain < _LEAST_GAIN, 0, gain)


def _marginal_gain(picked: Records, area: Ints, gain: Floats, room: int) -> float:
    """The price of a unit of length at which the products would just fill all shelves."""
    if not gain.any():
        return 0.0
    _, starts, owner = np.unique(picked.product, return_index=True, return_inverse=True)
    low, high = 0.0, float((gain / area).max())
    for _ in range(14):
        price = (low + high) / 2
        net = gain - price * area
        best = np.flatnonzero(net == np.maximum.reduceat(net, starts).clip(0)[owner])
        wanted = area[best[np.diff(owner[best], prepend=-1) > 0]].sum()
        low, high = (price, high) if wanted > room else (low, price)
    # On roomy shelves the price is near 0, yet a rectangle can still be too narrow.
    return max(high, 0.1 * float(np.median(gain / area)))


def _runs(rules: LayoutRules) -> Iterator[tuple[int, int]]:
    for bay in rules.bays:
        ends = [(bay[0], bay[-1])] if rules.as_columns else combinations_with_replacement(bay, 2)
        yield from ((bottom, top + 1) for bottom, top in ends)


def _candidates(
    table: Table, picked: Records, rules: LayoutRules, area: Ints, gain: Floats, slopes: Floats
) -> _Candidates:
    runs, count = list(_runs(rules)), len(rules.names)
    _refuse_beyond_limit(count * sum(stop - first for first, stop in runs))
    # One row for each product on each of its runs; the options are in that order already.
    ways = np.unique(picked[["product", "first", "stop"]], return_index=True)[1]
    way = picked[ways]
    least = np.minimum.reduceat(area, ways)
    net = np.maximum.reduceat(gain[:, None] - area[:, None] * slopes, ways)
    mandatory = ~table.units.optional[table.products.unit]

    parts = []
    for first, stop in runs:
        within = (way.first >= first) & (way.stop <= stop)
        products, starts = np.unique(way.product[within], return_index=True)
        needed = np.full(len(mandatory), np.inf)
        needed[products] = np.minimum.reduceat(least[within], starts)
        least_area = np.bincount(rules.category, np.where(mandatory, needed, 0), count)
        best = np.maximum.reduceat(net[within], starts)
        intercepts = np.zeros((count, len(slopes)))
        best = np.where(mandatory[products, None], best, best.clip(0))
        np.add.at(intercepts, rules.category[products], best)
        intercepts += _SLACK
        # A block whose bottom or top shelf stays empty might as well be smaller.
        ends = (within, within) if rules.as_columns else (way.first == first, way.stop == stop)
        at_bottom, at_top = (rules.category[way.product[within & end]] for end in ends)
        usable = np.intersect1d(at_bottom, at_top)
        usable = usable[np.isfinite(least_area[usable])]
        edges = np.full_like(usable, first), np.full_like(usable, stop)
        parts.append((usable, *edges, least_area[usable], intercepts[usable]))
    return _Candidates(*map(np.concatenate, zip(*parts, strict=True)))


def _refuse_beyond_limit(size: int) -> None:
    if size > limits.MAX_LAYOUT_SIZE:
        raise InputError(
            "layout",
            f"the exact model of these categories and shelves exceeds the limit of "
            f"{limits.MAX_LAYOUT_SIZE:,} terms; use fewer categories or the layout 'columns'",
        )


def _most_load(rules: LayoutRules, base: int, product: Ints, shelf: Ints, length: Ints) -> Floats:
    """By the key of a category and a shelf: the most length that its products can take there."""
    cells, cell = np.unique(product * base + shelf, return_inverse=True)
    longest = np.zeros(len(cells))
    np.maximum.at(longest, cell, length)
    places = rules.category[cells // base] * base + cells % base
    return np.bincount(places, longest, len(rules.names) * base).astype(float)


def _add_bays(
    builder: Builder,
    picked: Records,
    rules: LayoutRules,
    found: _Candidates,
    taken: Ints,
    base: int,
) -> None:
    bottom = np.array([bay.start for bay in rules.bays for _ in bay])
    keys = picked.product.astype(np.int64) * base + bottom[picked.first]
    builder.put(builder.rows("in_bay", keys, upper=0), np.arange(len(picked)), 1)
    block = builder.row_blocks["in_bay"]
    wanted = rules.category[block.keys // base] * base + block.keys % base
    row, rectangle = _matches(wanted, found.category * base + bottom[found.first])
    builder.put(block.indices[row], taken[rectangle], -1)


def _matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """All pairs of an index into ``left`` and one into ``right`` whose values are equal."""
    order = np.argsort(right, kind="stable")
    starts = np.searchsorted(right[order], left)
    owner, position = spread(starts, np.searchsorted(right[order], left, side="right"))
    return owner, order[position]


def _add_positions(
    builder: Builder,
    rules: LayoutRules,
    found: _Candidates,
    lengths: Ints,
    taken: Ints,
    width: Ints,
) -> None:
    count, base, longest = len(rules.names), len(lengths) + 1, int(lengths.max())
    _refuse_beyond_limit(count * len(found.category))
    x = builder.columns("x", np.arange(count), most=longest, whole=False)
    rows = builder.rows("inside", np.arange(count), upper=0)
    builder.put(rows, x, 1)
    builder.put(rows[found.category], width, 1)
    builder.put(rows[found.category], taken, -lengths[found.first])

    covers = builder.column_blocks["covers"]
    category, shelf = np.divmod(covers.keys, base)
    one, other = _matches(shelf, shelf)
    one, other = one[one != other], other[one != other]
    pair = category[one] * count + category[other]
    unordered = np.minimum(pair, category[other] * count + category[one])
    rows = builder.rows("ordered", unordered * base + shelf[one], upper=1)
    builder.put(rows, covers.indices[one], 1)
    builder.put(rows, builder.columns("left_of", pair), -1)

    left_of = builder.column_blocks["left_of"]
    before, after = np.divmod(left_of.keys, count)
    rows = builder.rows("apart", left_of.keys, upper=longest)
    builder.put(rows, x[before], 1)
    builder.put(rows, x[after], -1)
    builder.put(rows, left_of.indices, longest)
    row, rectangle = _matches(before, found.category)
    builder.put(rows[row], width[rectangle], 1)
