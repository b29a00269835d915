"""The linear program's prices, as ``toolbox.prices()`` gives them to own code."""

import numpy as np

from ssap.hybrid.relaxations import lp_relaxation
from ssap.model.lengths import PER_CM
from ssap.moves.states import Prices
from ssap.operators.context import Context


def find_prices(context: Context, rng: np.random.Generator) -> Prices:
    # Not through `once`: the built-in operators would switch to these prices, on one worker only.
    is_known = context.knows(lp_relaxation)
    solved = context.once(lp_relaxation) if is_known else lp_relaxation(context, rng)
    table, net = context.table, solved.prices.net[:-1]
    best = np.where(table.units["optional"][table.products["unit"]], 0.0, -np.inf)
    np.maximum.at(best, table.options["product"], net)
    shelves = solved.prices.by_row[: len(table.lengths)] * PER_CM
    return Prices(shelves, net, best[table.options["product"]] - net)
