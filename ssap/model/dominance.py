"""Options that no best plan needs, since another on the same shelves is as good in every way."""

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import UNLIMITED, Ints, Table, same_run

_MOST_RIVALS = 24  # that an option is compared with. To overlook one only keeps a needless option


def dominated(table: Table) -> Ints:
    """A mask of the options whose place another, which is kept, can take in any plan.

    That one earns no less, is no longer, and takes no row further towards one of its limits.
    """
    options = np.asarray(table.options)
    changes = [np.diff(options[key], prepend=-1) for key in ("product", "first", "stop")]
    runs = np.cumsum(np.any(changes, axis=0))
    order = np.lexsort((options["stock"], -options["profit"], options["length"], runs))
    mask = np.zeros(len(order), bool)
    _mark_dominated(table, order, mask)
    return mask


@inner
def _mark_dominated(table: Table, order: Ints, mask: Ints) -> None:
    kept = 0  # those so far are moved to the start of the order
    for place in range(len(order)):
        index, option = order[place], table.options[order[place]]
        for earlier in range(kept - 1, max(kept - _MOST_RIVALS, 0) - 1, -1):
            rival = table.options[order[earlier]]
            if mask[index] or rival.product != option.product or not same_run(rival, option):
                break
            mask[index] = rival.profit >= option.profit and _is_no_worse(table, rival, option)
        if not mask[index]:
            order[kept] = index
            kept += 1


@hot
def _is_no_worse(table: Table, one: np.record, other: np.record) -> bool:
    """For two options of a product on one run, which therefore count in the same rows."""
    for step in range(one.entry_stop - one.entry_start):
        this, that = table.entries[one.entry_start + step], table.entries[other.entry_start + step]
        row = table.rows[this.row]
        has_low = row.low > (0 if row.may_be_empty else -UNLIMITED)
        if (has_low and this.amount < that.amount) or (
            row.high < UNLIMITED and this.amount > that.amount
        ):
            return False
    return True
