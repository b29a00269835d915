"""The rows of totals in the mixed-integer model, in numbers that a solver handles well."""

import numpy as np

from ssap.exact.program import Builder
from ssap.model.table import ABSENT, UNLIMITED, Floats, Records, Table, entries_of, has_totals

_LARGEST_COEFFICIENT = 1e6
_FAR_BEYOND = 1000  # times a row's limit: a larger amount says no more than that does
# Where coefficients cannot stay whole, the limits give way by more than a solver can lose in
# rounding. A plan that only this lets pass is cut off later, in exact arithmetic.
_SLACK = 1e-4


def add_totals(builder: Builder, table: Table, picked: Records) -> Floats:
    """Add them to a builder whose first columns are ``picked``, and return the unit of each."""
    numbers = np.flatnonzero(table.rows.total != ABSENT)
    low, high = table.rows.low[numbers], table.rows.high[numbers]
    has_low, has_high = low > -UNLIMITED, high < UNLIMITED
    column, row, amount = entries_of(table, picked if has_totals(table) else picked[:0])
    row = row - (len(table.rows) - len(numbers))
    column, row, amount = column[row >= 0], row[row >= 0], amount[row >= 0]

    limit = np.maximum(np.abs(low) * has_low, np.abs(high) * has_high).clip(1)
    is_mixed = np.bincount(row, amount < 0, len(low)) * np.bincount(row, amount > 0, len(low)) > 0
    ceiling = np.where(is_mixed, UNLIMITED, limit.clip(max=UNLIMITED // _FAR_BEYOND) * _FAR_BEYOND)
    amount = amount.clip(-ceiling[row], ceiling[row])

    divisor, largest = np.zeros((2, len(low)), np.int64)
    np.gcd.at(divisor, row, amount)
    np.maximum.at(largest, row, np.abs(amount))
    divisor = divisor.clip(1)
    low, high = -(-low // divisor), high // divisor
    shrink = np.maximum(largest // divisor / _LARGEST_COEFFICIENT, 1)
    lower = np.where(has_low, low / shrink - _SLACK * (shrink > 1), -np.inf)
    upper = np.where(has_high, high / shrink + _SLACK * (shrink > 1), np.inf)
    # No sum lies between the limits. File formats cannot say so, but can say that 0 must be 1.
    is_void = low > high
    lower[is_void] = upper[is_void] = 1
    rows, kept = builder.rows("total", numbers, lower, upper), ~is_void[row] & (amount != 0)
    builder.put(rows[row[kept]], column[kept], (amount // divisor[row] / shrink[row])[kept])
    return np.asarray(divisor * shrink, float)
