"""Options that no best plan needs, since another on the same shelves is as good in every way."""

import numpy as np

from ssap.jit import hot, inner
from ssap.model.table import UNLIMITED, Floats, Ints, Table, same_run

_MOST_RIVALS = 24  # that an option is compared with. To overlook one only keeps a needless option


def dominated(table: Table) -> Ints:
    """A mask of the options whose place another, which is kept, can take in any plan.

    That one earns no less, is no longer, and takes no row further towards one of its limits. Under
    pairs it also does as well whatever the other products do.
    """
    options = np.asarray(table.options)
    changes = [np.diff(options[key], prepend=-1) for key in ("product", "first", "stop")]
    runs = np.cumsum(np.any(changes, axis=0))
    order = np.lexsort((options["stock"], -options["profit"], options["length"], runs))
    mask = np.zeros(len(order), bool)
    _mark_dominated(table._replace(pairs=None), _merits(table), order, mask)
    return mask


def _merits(table: Table) -> Floats:
    """[option, merit]: of each of these, an option needs no less than one that it replaces."""
    profit, product, pairs = table.options.profit, table.options.product, table.pairs
    if pairs is None or not len(pairs.effects):
        return np.array(profit[:, None], order="C")
    showings, links, margin = pairs.options, pairs.products, table.products.unit_profit[product]
    crosses = np.append(0, np.cumsum(pairs.effects.cross_elasticity != 0))
    acts = (crosses[links.effect_stop] > crosses[links.effect_start])[product]
    exposure, stake = showings.log_exposure * acts, margin * links.is_affected[product]
    beside_sales = profit - stake * np.minimum(showings.wanted, showings.stock)
    stock = np.where(np.isinf(showings.stock), 0, showings.stock)
    merits = profit, beside_sales, stake * showings.wanted, stake * stock, exposure, -exposure
    return np.column_stack(merits)


@inner
def _mark_dominated(table: Table, merits: Floats, order: Ints, mask: Ints) -> None:
    kept = 0  # those so far are moved to the start of the order
    for place in range(len(order)):
        index, option = order[place], table.options[order[place]]
        for earlier in range(kept - 1, max(kept - _MOST_RIVALS, 0) - 1, -1):
            rival = table.options[order[earlier]]
            if mask[index] or rival.product != option.product or not same_run(rival, option):
                break
            is_as_good = True
            for merit in range(merits.shape[1]):
                is_as_good &= merits[order[earlier], merit] >= merits[index, merit]
            mask[index] = is_as_good and _is_no_worse(table, rival, option)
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
