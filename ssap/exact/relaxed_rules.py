"""The least relaxation of each kind: the option model, with one rule that gives way at a cost."""

import math
from collections.abc import Callable

import numpy as np

from ssap.clock import Clock
from ssap.exact.feasibility_model import FeasibilityModel, any_plan
from ssap.exact.formulation import cells_of, radix
from ssap.exact.reductions import minimal_options
from ssap.exact.remedy import Change, changed_problem
from ssap.exact.shortages import least_areas
from ssap.exact.solver import plan_of
from ssap.model.instance import Instance
from ssap.model.lengths import PER_CM, centimetres, share_length
from ssap.model.plan import Plan
from ssap.model.problem import Problem
from ssap.model.rows import category_rows, least_lengths
from ssap.model.table import ABSENT, Ints, row_sums

Relaxed = tuple[list[Change], Plan] | None
Relax = Callable[[Problem, Clock], Relaxed]


def looser_layout(problem: Problem, clock: Clock) -> Relaxed:
    """The strictest of the looser layouts under which a plan is found."""
    instance = problem.instance
    by_strictness = "columns", "blocks", "free"
    for layout in by_strictness[by_strictness.index(instance.layout) + 1 :]:
        plan = any_plan(problem.with_layout(layout), Clock(clock.remaining / 2)).plan
        if plan is not None:
            return [Change("instance", instance.name, "layout", instance.layout, layout)], plan
    return None


def longer_shelves(problem: Problem, clock: Clock) -> Relaxed:
    """The fewest whole cm to add."""
    if problem.instance.layout != "free":
        return _longer_bays(problem, clock)
    table = problem.table
    reach = math.ceil(centimetres(table.lengths.max()))
    while (found := _lengthened(problem, reach, clock)) is None:
        if not clock.remaining or reach > 2 * centimetres(least_areas(table).sum()):
            break
        reach *= 4
    return found


def _longer_bays(problem: Problem, clock: Clock) -> Relaxed:
    """A layout needs equally long shelves, so all grow alike: by doubling, then by bisection."""
    instance, found = problem.instance, None
    low, high = 0, 2 * math.ceil(centimetres(least_areas(problem.table).sum())) + 1
    while high - low > 1 and clock.remaining:
        added = (low + high) // 2 if found else min(4 * low + 4, high - 1)
        changes = _lengthening(instance, [added] * len(instance.shelves))
        plan = any_plan(changed_problem(problem, changes, clock), Clock(clock.remaining / 3)).plan
        if plan is None:
            low = added
        else:
            high, found = added, (changes, plan)
    return found


def _lengthened(problem: Problem, reach: int, clock: Clock) -> Relaxed:
    instance, lengths = problem.instance, problem.table.lengths
    # Longer shelves allow further options, so the table is that of the longest ones.
    longest = changed_problem(problem, _lengthening(instance, [reach] * len(lengths)), clock)
    most_need, rows = least_lengths(longest.table), longest.table.rows.copy()
    rows.low[: most_need.size] = problem.table.rows.low[: most_need.size]
    rows.high[: len(lengths)] = lengths
    table = longest.table._replace(lengths=lengths, rows=rows)
    options = minimal_options(table, most_need)
    model = FeasibilityModel(longest.with_table(table), options, most_need=most_need)
    builder, per_cm = model.builder, PER_CM / model.grain
    added = builder.columns("added", np.arange(len(lengths)), gain=-1, most=reach)
    builder.put(builder.row_blocks["length"].indices, added, -per_cm)

    # A longer shelf asks more of each category: minimum > share * length - 1/2, in whole cm.
    places = builder.row_blocks["share"].keys
    share = np.array([0, *(c.min_share for c in instance.categories if c.min_share > 0)])
    share, most = share[model.category], most_need[model.category, model.shelf] // PER_CM
    minimum = builder.columns("minimum", places, most=most + 1)
    rows = builder.rows("rounding", places, lower=share * lengths[model.shelf] / PER_CM - 0.4999)
    builder.put(rows, minimum, 1)
    builder.put(rows, added[model.shelf], -share)

    rows = builder.rows("grown_share", places, lower=-(most + 1))
    builder.put(rows, minimum, -1)
    builder.put(rows, builder.column_blocks["open"].indices, -(most + 1))
    cells = cells_of(table, table.options[options])
    place = cells.category * radix(table) + cells.shelf
    there = np.isin(place, places)
    rows = rows[np.searchsorted(places, place[there])]
    builder.put(rows, cells.column[there], cells.length[there] / PER_CM)

    if (found := model.solve(clock)) is None:
        return None
    excess = (row_sums(table, found.choice)[: len(lengths)] - lengths).clip(0)
    return _lengthening(instance, (-(-excess // PER_CM)).tolist()), plan_of(longest, found)


def _lengthening(instance: Instance, added: list[int]) -> list[Change]:
    return [
        Change("shelves", shelf.id, "length", shelf.length, round(shelf.length + cm, 4))
        for shelf, cm in zip(instance.shelves, added, strict=True)
    ]


def fewer_products(problem: Problem, clock: Clock) -> Relaxed:
    """The fewest products to drop. A cluster goes whole."""
    table, units = problem.table, problem.table.units.copy()
    wanted = ~units.optional[table.products.unit]
    units.optional[:] = True
    options = minimal_options(table)
    gain = wanted[table.options.product[options]].astype(float)
    model = FeasibilityModel(problem.with_table(table._replace(units=units)), options, gain)
    if (found := model.solve(clock)) is None:
        return None
    left_out = [
        problem.instance.products[index] for index in np.flatnonzero(found.choice == ABSENT)
    ]
    changes = [Change("products", p.id, "min_facings", p.min_facings, 0) for p in left_out]
    return changes, plan_of(problem, found)


def fewer_facings(problem: Problem, clock: Clock) -> Relaxed:
    """The fewest facings to take off the minimums, with every product kept."""
    products = problem.instance.products
    wanted = np.array([product.min_facings for product in products])
    if wanted.max() <= 1:
        return None

    def lowering(facings: Ints) -> list[Change]:
        pairs = zip(products, np.minimum(wanted, facings).tolist(), strict=True)
        return [Change("products", p.id, "min_facings", p.min_facings, new) for p, new in pairs]

    loose = changed_problem(problem, lowering(np.ones_like(wanted)), clock)
    table = loose.table
    facings = table.options.facings.astype(np.int64) * (table.options.stop - table.options.first)
    options = minimal_options(table, facings=wanted)
    gain = np.minimum(facings - wanted[table.options.product], 0)[options]
    if (found := FeasibilityModel(loose, options, gain).solve(clock)) is None:
        return None
    return lowering(np.where(found.choice == ABSENT, 0, facings[found.choice])), plan_of(
        loose, found
    )


def smaller_shares(problem: Problem, clock: Clock) -> Relaxed:
    """The fewest percentage points to take off the categories' minimum shares."""
    instance, table = problem.instance, problem.table
    model = FeasibilityModel(problem, minimal_options(table))
    if not len(model.category):
        return None
    points = model.builder.columns("points", model.category, gain=-1, most=101)
    per_point = table.lengths[model.shelf] / 100 / model.grain
    model.builder.put(model.builder.row_blocks["share"].indices, points, per_point)
    if (found := model.solve(clock)) is None:
        return None

    changes = []
    bounded = [category for category in instance.categories if category.min_share > 0]
    lengths = row_sums(table, found.choice)[category_rows(table)]
    for category, taken in zip(bounded, lengths[1:], strict=False):
        share, pairs = category.min_share, list(zip(instance.shelves, taken, strict=True))
        while any(0 < length < share_length(shelf.length, share) for shelf, length in pairs):
            share = max(round(share - 0.01, 12), 0.0)
        changes.append(Change("categories", category.id, "min_share", category.min_share, share))
    return changes, plan_of(problem, found)
