"""The rules without the profit, for questions about whether any plan exists."""

import numpy as np

from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.formulation import Formulation, add_rules, radix
from ssap.exact.pricing import Pricing
from ssap.exact.program import Builder
from ssap.exact.relaxation import relax
from ssap.model.table import Floats, Ints, Table

# Proving that no remedy is a centimetre smaller can take far longer than finding it.
_MOST_NODES = 200
_MOST_OPTIONS = 3000
_CORE_RUNS = 3  # for each product
_CORE_GAP = 0.02


def lean_options(table: Table, need: Ints | None = None, facings: Ints | None = None) -> Ints:
    """The options that matter when profit does not.

    A further facing only helps to reach a category's ``need`` or a product's ``facings``.
    """
    options, spots = table.options, table.spots[table.options.spot]
    most_need = (table.need if need is None else need).max(axis=1)[table.products.category]
    kept = options.facings == spots.min_facings
    kept |= options.length - spots.width < most_need[options.product]
    if facings is not None:
        kept |= (options.facings - 1) * (spots.stop - spots.first) < facings[options.product]
    return np.flatnonzero(kept)


class LeanModel:
    """The rules over some options. A caller may add columns that let a rule give way."""

    def __init__(
        self, table: Table, options: Ints, gain: Floats | int = 0, most_need: Ints | None = None
    ) -> None:
        self._table, self._options, self.builder = table, options, Builder()
        self.builder.columns("option", options, gain)
        self.grain = add_rules(self.builder, table, table.options[options], most_need)
        self.category, self.shelf = np.divmod(self.builder.row_blocks["share"].keys, radix(table))

    @property
    def is_large(self) -> bool:
        return len(self._options) > _MOST_OPTIONS

    def solve(self, clock: Clock) -> Ints | None:
        """A choice of high gain, to be checked by the caller. None proves nothing."""
        model = Formulation(self._table, self._options, self.builder.program(), self.grain, 1.0)
        if not len(self._options):
            return model.choice(np.zeros(0)) if self._table.units.optional.all() else None
        if not self.is_large:
            return _solve(model, clock, 0.0)
        _, bound, regret, weights = relax(model, clock, gap=_CORE_GAP / 10)
        if bound == -np.inf:
            return None
        core = np.union1d(Pricing(model).shortlist(regret, _CORE_RUNS), np.flatnonzero(weights))
        choice = _solve(_narrowed(model, core), clock, _CORE_GAP)
        return _solve(model, clock, _CORE_GAP) if choice is None else choice


def _narrowed(model: Formulation, kept: Ints) -> Formulation:
    program = model.program
    columns = np.concatenate([kept, np.arange(len(model.options), len(program.gain))])
    gain, most, whole = (part[columns] for part in (program.gain, program.most, program.whole))
    matrix = program.matrix[:, columns]
    program = program._replace(gain=gain, most=most, whole=whole, matrix=matrix, columns={})
    return model._replace(options=model.options[kept], program=program)


def _solve(model: Formulation, clock: Clock, gap: float) -> Ints | None:
    if not clock.remaining:
        return None
    settings = model.exactness | {"mip_rel_gap": gap, "mip_max_nodes": _MOST_NODES}
    solver = highs.load(model.program, **settings)
    highs.run(solver, clock.remaining)
    stopped = solver.getModelStatus() == highs.State.kSolutionLimit
    if stopped and not solver.getSolution().value_valid:
        highs.configure(solver, mip_max_nodes=2**31 - 1, mip_max_improving_sols=1)
        highs.run(solver, clock.remaining)
    solution = solver.getSolution()
    return model.choice(np.array(solution.col_value)) if solution.value_valid else None
