"""Options that no best plan needs, since another on the same shelves is as good in every way."""

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import ABSENT, UNLIMITED, Ints, Table, same_run

_MOST_RIVALS = 24  # that an option is compared with. To overlook one only keeps a needless option


def stand_ins(table: Table) -> Ints:
    """For each option, one that is kept and can take its place in any plan: itself, if it is kept.

    A stand-in earns no less, is no longer, and takes no row further towards one of its limits.
    """
    options = np.asarray(table.options)
    runs = np.cumsum(
        np.any([np.diff(options[key], prepend=-1) for key in ("product", "first", "stop")], axis=0)
    )
    order = np.lexsort((options["stock"], -options["profit"], options["length"], runs))
    found = np.empty(len(order), np.int32)
    _find_stand_ins(table, order, found)
    return found


def dominated(table: Table) -> Ints:
    """A mask of the options that have another as their stand-in."""
    mask: Ints = stand_ins(table) != np.arange(len(table.options))
    return mask


@inner
def _find_stand_ins(table: Table, order: Ints, found: Ints) -> None:
    kept = 0  # those so far are moved to the start of the order
    for place in range(len(order)):
        index, stand_in = order[place], ABSENT
        option = table.options[index]
        for earlier in range(kept - 1, max(kept - _MOST_RIVALS, 0) - 1, -1):
            rival = table.options[order[earlier]]
            if rival.product != option.product or not same_run(rival, option):
                break
            if rival.profit >= option.profit and _is_no_worse(table, rival, option):
                stand_in = order[earlier]
                break
        found[index] = index if stand_in == ABSENT else stand_in
        if stand_in == ABSENT:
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
