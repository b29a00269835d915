"""Repair that goes one step beyond the paper's, for the hybrid's own invalid plans.

A mandatory product may be unable to fill its category's share on any shelf that it can reach. The
paper's repair then moves it to and fro and fails, where it needs company from its category.
"""

from ssap.jit import inner
from ssap.model.table import ABSENT, Table, find_spot
from ssap.operators.chromosome import decode
from ssap.operators.context import Context
from ssap.operators.individual import Individual
from ssap.operators.layout import Layout, stands_on
from ssap.operators.placing import carry, widen
from ssap.operators.repair import two_phase


def repaired(context: Context, individual: Individual) -> Individual | None:
    """As ``two_phase``, with a second attempt."""
    mended, table = two_phase(context, individual), context.table
    if mended is None and table.need.any():
        layout = decode(table, individual.genes)
        _recruit(table, layout)
        return two_phase(context, context.individual(layout.choice))
    return mended


@inner
def _recruit(table: Table, layout: Layout) -> None:
    """Fetch products of each category to the shelves where it cannot widen to its share."""
    for category in range(1, len(table.need)):
        for shelf in range(len(table.lengths)):
            for product in range(len(layout.choice)):
                row = table.products[product]
                if row.category != category:
                    continue
                if widen(table, layout, category, shelf):
                    break
                can_come = find_spot(table, product, shelf, shelf + 1, 0) != ABSENT
                if can_come and not stands_on(table, layout, product, shelf):
                    carry(table, layout, row.unit, shelf, shelf + 1)
