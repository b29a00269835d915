"""Upper bounds from prices on the model's rows.

Any prices give a bound: let each product take the option that earns most after paying for the rows
it uses, and add the value of the rows. So a bound holds wherever the search for good prices
stopped, and whatever a solver's tolerances did to them.
"""

import math

import numpy as np

from ssap.exact.formulation import Formulation, radix
from ssap.exact.pair_terms import pair_stakes
from ssap.model.table import Floats, Ints, Table


class Pricing:
    """What each product would choose for itself. Options count by their column."""

    def __init__(self, model: Formulation) -> None:
        self._program, self._count = model.program, len(model.options)
        picked = model.table.options[model.options]
        self._run = picked.first.astype(np.int64) * radix(model.table) + picked.stop
        owners, self._starts, self._owner = np.unique(
            picked.product, return_index=True, return_inverse=True
        )
        mandatory = np.flatnonzero(~model.table.units.optional[model.table.products.unit])
        self.stranded = not np.isin(mandatory, owners).all()
        self._absence = np.where(np.isin(owners, mandatory), -np.inf, 0)
        self._sizes = abs(model.program.matrix).T
        stakes = np.abs(model.program.gain) * model.program.most
        self.reach = np.maximum.reduceat(stakes[: self._count], self._starts).sum()
        self.floor = -self.reach - stakes[self._count :].sum() - 1  # no plan earns this little

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at these prices, and how far each option is from its product's best."""
        program = self._program
        limit = np.where(prices > 0, program.upper, program.lower)
        prices = np.where(np.isfinite(limit), prices, 0)
        prices[program.rows["product"].span] = 0
        net = program.gain - program.matrix.T @ prices
        net += 1e-15 * (np.abs(program.gain) + self._sizes @ np.abs(prices))  # what rounding lost
        options, others = net[: self._count], (net * program.most)[self._count :]
        best = np.maximum(np.maximum.reduceat(options, self._starts), self._absence)
        terms = np.concatenate([best, others.clip(0), prices * np.where(prices, limit, 0)])
        rounding = 1e-15 * np.abs(terms).sum()
        return math.fsum(terms) + rounding, best[self._owner] - options

    def least(self, costs: Floats) -> Ints:
        """For each product that does not rather stay out, its first option of reduced cost 0."""
        tied = np.flatnonzero(costs == 0)
        return tied[np.diff(self._owner[tied], prepend=-1) > 0]

    def shortlist(self, costs: Floats, length: int) -> Ints:
        """Each product's best options, on different runs of shelves."""
        chosen = []
        for _ in range(length):
            best = self.least(costs - np.minimum.reduceat(costs, self._starts)[self._owner])
            costs = np.where(self._run == self._run[best][self._owner], 1e300, costs)
            chosen.append(best)
        return np.unique(np.concatenate(chosen))


def round_down_for(table: Table, bound: float) -> float:
    """As ``round_down``, for a table that may have pairs."""
    if table.pairs is not None and len(table.pairs.effects):
        return bound
    return round_down(bound, np.append(table.options.profit, pair_stakes(table)))


def round_down(bound: float, profits: Floats) -> float:
    """Where all profits are whole cents, say, so is the best plan's."""
    for digits in range(5):
        # The first few mostly settle it, which saves going through millions.
        parts = (part * 10**digits for part in (profits[:100], profits))
        if abs(bound) < 1e7 and all(map(_is_whole, parts)):
            return float(math.floor(bound * 10**digits + 1e-3) / 10**digits)
    return bound


def _is_whole(numbers: Floats) -> bool:
    """Apart from rounding. Of a huge number, that could be a large part of 1."""
    sizes = np.abs(numbers)
    return bool(((np.abs(numbers - numbers.round()) <= 1e-14 * sizes) & (sizes < 1e9)).all())
