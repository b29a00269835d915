"""The mixed-integer model over the option table, or over a part of it.

| Columns, all binary | Key | 1 when |
|---|---|---|
| ``option`` | option | its product stands that way |
| ``run`` | unit, first, stop | the cluster stands on these shelves |
| ``open`` | category, shelf | the category is on the shelf |

| Rows | Key | Say that |
|---|---|---|
| ``product`` | product | it takes one option, or at most one if it is optional |
| ``length`` | shelf | the facings fit |
| ``cluster`` | product, first, stop | it is on a run exactly when its cluster is |
| ``share`` | category, shelf | an open category takes its minimum length |
| ``presence`` | product, shelf | it stands only where its category is open |
| ``total`` | the table's row | a sum is within its limits |

A key is its parts as the digits of one number to the base ``radix(table)``. A layout other than
``free`` adds the columns and rows of ``rectangles``, and pairs add those of ``pair_rows``.
"""

import math
from typing import NamedTuple

import numpy as np

from ssap.exact import pair_rows
from ssap.exact.pair_terms import pair_stakes
from ssap.exact.plan_rectangles import layout_values
from ssap.exact.program import Builder, Program
from ssap.exact.rectangles import LayoutRules, add_rectangles
from ssap.exact.total_rows import add_totals
from ssap.model.lengths import PER_CM
from ssap.model.rows import least_lengths
from ssap.model.table import ABSENT, Floats, Ints, Records, Table, spread

_LARGEST_EXPONENT = 20  # with larger gains, rounding errors would reach HiGHS's tolerances


class Cells(NamedTuple):
    """Options taken apart by shelf."""

    column: Ints  # the option's position among those given
    product: Ints
    category: Ints
    shelf: Ints
    length: Ints


class Solution(NamedTuple):
    choice: Ints
    order: Ints | None = None  # of the layout's categories from the left; None under ``free``


class Formulation(NamedTuple):
    table: Table
    options: Ints  # ascending; they are the first columns
    program: Program
    units: Floats  # by row of the table: how much of it is 1 in the program
    scale: float  # the program's gain for one unit of profit
    layout: LayoutRules | None = None

    @property
    def limits(self) -> tuple[Ints, Ints]:
        """The table's rows that the program states as they are, and its own numbers for them."""
        blocks = [self.program.rows[kind] for kind in ("length", "total")]
        keys, indices = zip(*((block.keys, block.indices) for block in blocks), strict=True)
        return np.concatenate(keys), np.concatenate(indices)

    @property
    def resolution(self) -> float:
        """The difference in profit that HiGHS's tolerances can hide."""
        return 2e-6 / self.scale if self.program.gain.any() else 0.0

    @property
    def exactness(self) -> dict[str, object]:
        """HiGHS options: no gap, and no grain of length hidden in a column that is nearly whole.

        Presolve is off, since it removes the best plan from some models in which a row has a slack
        near its tolerance. Nothing that it removes can be checked afterwards.
        """
        tolerance = min(max(0.1 / np.abs(self.program.matrix.data).max(initial=1), 1e-9), 1e-6)
        gaps = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        return {**gaps, "mip_feasibility_tolerance": tolerance, "presolve": "off"}

    def magnified(self) -> "Formulation":
        """The same model with the largest gains that HiGHS can take, for the finest resolution."""
        scale = profit_scale(self.program.gain / self.scale, _LARGEST_EXPONENT)
        program = self.program._replace(gain=self.program.gain * (scale / self.scale))
        return self._replace(program=program, scale=scale)

    def solution(self, values: Floats) -> Solution:
        """What values of the columns stand for."""
        taken = self.options[values[: len(self.options)] > 0.5]
        choice = np.full(len(self.table.products), ABSENT, np.int32)
        choice[self.table.options.product[taken]] = taken
        if self.layout is None:
            return Solution(choice)
        x = self.program.columns.get("x")
        edges = np.zeros(len(self.layout.names)) if x is None else values[x.span]
        return Solution(choice, np.argsort(edges, kind="stable"))

    def values(self, solution: Solution) -> Floats:
        """The binary columns' values for a valid solution among the model's options.

        Those of pairs are NaN, for the solver to work out.
        """
        choice, order = solution
        values = np.zeros(len(self.program.gain))
        values[np.searchsorted(self.options, choice[choice != ABSENT])] = 1
        # Runs and open categories are indicators, with negative coefficients in their rows.
        matrix, count = self.program.matrix, len(self.options)
        values[count:] = (matrix.T @ (matrix @ values))[count:] < 0
        if self.layout is not None and order is not None:
            columns = self.program.columns
            for span, part in layout_values(self.table, self.layout, columns, choice, order):
                values[span] = part
        for kind in self.program.columns.keys() & pair_rows.COLUMNS:
            values[self.program.columns[kind].span] = np.nan
        return values


def formulate(
    table: Table, options: Ints | None = None, layout: LayoutRules | None = None
) -> Formulation:
    """The model over all options, or over the given ones, in which ABSENT and repeats may occur."""
    if options is None:
        options, picked = np.arange(len(table.options)), table.options
    else:
        options = np.flatnonzero(np.bincount(options[options != ABSENT]))
        picked = table.options[options]
    scale = profit_scale(np.append(picked.profit, pair_stakes(table)))
    builder = Builder()
    builder.columns("option", options, gain=picked.profit * scale)
    units = add_rules(builder, table, picked)
    pair_rows.add_pairs(builder, table, options, scale)
    if layout is not None and len(options):
        add_rectangles(builder, table, picked, layout, int(units[0]), picked.profit)
    return Formulation(table, options, builder.program(), units, scale, layout)


def add_rules(
    builder: Builder, table: Table, picked: Records, most_need: Ints | None = None
) -> Floats:
    """Add all rows to a builder whose first columns are ``picked``, and return their units.

    ``most_need`` is for a caller whose own rows may ask more of a category than the table does.
    """
    cells = cells_of(table, picked)
    # In the coarsest unit that keeps them whole, lengths differ by far more than any tolerance.
    grain = int(np.gcd.reduce(picked.length, initial=PER_CM))

    mandatory = ~table.units.optional[table.products.unit]
    rows = builder.rows("product", np.arange(len(mandatory)), np.where(mandatory, 1, -np.inf), 1)
    builder.put(rows[picked.product], np.arange(len(picked)), 1)

    rows = builder.rows("length", np.arange(len(table.lengths)), upper=table.lengths // grain)
    builder.put(rows[cells.shelf], cells.column, cells.length // grain)

    _add_clusters(builder, table, picked)
    _add_shares(builder, table, cells, grain, most_need)
    units = np.full(len(table.rows), float(grain))
    units[table.rows.total != ABSENT] = add_totals(builder, table, picked)
    return units


def cells_of(table: Table, picked: Records) -> Cells:
    column, shelf = spread(picked.first, picked.stop)
    product = picked.product[column].astype(np.int64)
    category = table.products.category[product].astype(np.int64)
    return Cells(column, product, category, shelf, picked.length[column])


def radix(table: Table) -> int:
    return len(table.lengths) + 1


def profit_scale(profits: Floats, least: int = 5) -> float:
    """A power of two that brings the largest profit to between ``2**least`` and a million."""
    _, exponent = math.frexp(np.abs(profits).max(initial=0.0) or 1.0)
    return math.ldexp(1.0, min(min(max(exponent, least), _LARGEST_EXPONENT) - exponent, 1000))


def _add_clusters(builder: Builder, table: Table, picked: Records) -> None:
    unit = table.products.unit[picked.product].astype(np.int64)
    column = np.flatnonzero((table.units.stop - table.units.start)[unit] > 1)
    runs = radix(table) ** 2
    run = picked.first[column].astype(np.int64) * radix(table) + picked.stop[column]
    # Each member gets a row for each run of its cluster, even a run where it has no option.
    keys = np.unique(unit[column] * runs + run)
    clusters = table.units[keys // runs]
    owner, member = spread(clusters.start, clusters.stop)
    row_keys = table.members[member].astype(np.int64) * runs + keys[owner] % runs
    option_keys = picked.product[column].astype(np.int64) * runs + run
    rows = builder.rows("cluster", np.concatenate([row_keys, option_keys]), 0, 0)
    builder.put(rows[: len(owner)], builder.columns("run", keys)[owner], -1)
    builder.put(rows[len(owner) :], column, 1)


def _add_shares(
    builder: Builder, table: Table, cells: Cells, grain: int, most_need: Ints | None
) -> None:
    least = least_lengths(table)
    need, most_need = least[cells.category, cells.shelf], least if most_need is None else most_need
    place = cells.category * radix(table) + cells.shelf
    # Where every option alone is long enough, the rule cannot be broken.
    at_risk = np.zeros(len(least) * radix(table), bool)
    at_risk[place[cells.length < most_need[cells.category, cells.shelf]]] = True
    kept = at_risk[place]
    cells, place, need = Cells(*(part[kept] for part in cells)), place[kept], need[kept] // grain

    is_open = builder.columns("open", place)
    rows = builder.rows("share", place, lower=0)
    # Length beyond the minimum counts for nothing, or a sliver of a long option would meet it.
    builder.put(rows, cells.column, np.minimum(cells.length // grain, need))
    builder.put_once(rows, is_open, -need)

    # A row for each product, rather than one for the category, is what makes the bound tight.
    rows = builder.rows("presence", cells.product * radix(table) + cells.shelf, upper=0)
    builder.put(rows, cells.column, 1)
    builder.put_once(rows, is_open, -1)
