"""The linear relaxation, solved over the few options that prices on the rows call for."""

import math

import numpy as np
from scipy import sparse

from ssap.clock import Clock
from ssap.exact import highs
from ssap.exact.estimate import Relaxation, estimate_prices
from ssap.exact.formulation import Formulation, formulate
from ssap.exact.pair_terms import term_count, with_best_cross_effects, with_best_pair_effects
from ssap.exact.pricing import Pricing
from ssap.exact.rectangles import LayoutRules, layout_rows
from ssap.exact.reductions import with_milder_losses
from ssap.model.table import Floats, Ints, Table

_FIRST_OPTIONS = 3  # of each product
_MOST_ROUNDS = 100
# Simplex iterations times the size of the program: a limit on work that, unlike one on time,
# repeats exactly. A billion take a few seconds.
_MOST_WORK = 20_000_000_000
# With more, the simplex method takes seconds to minutes to lower the bound by a percent or two.
_MOST_LAYOUT_ROWS = 6000
_MOST_PAIR_TERMS = 20_000  # likewise
_PRIMAL_SIMPLEX = 4


def relax(
    model: Formulation,
    clock: Clock,
    gap: float = 1e-6,
    estimate: Floats | None = None,
    work: int = _MOST_WORK,
) -> Relaxation:
    """Price options in until the bound is within a share ``gap`` of the relaxation's optimum.

    The arrays follow the formulation's options. ``estimate`` gives the rows' prices to start from.
    """
    pricing, count = Pricing(model), len(model.options)
    if pricing.stranded or not count:
        bound = -math.inf if pricing.stranded else 0.0
        return Relaxation(np.zeros(len(model.table.rows)), bound, *np.zeros((2, count)))

    (rows, stated), units = model.limits, model.units * model.scale
    estimate = estimate_prices(model.table, clock).prices if estimate is None else estimate
    best = np.zeros(len(model.program.upper))
    best[stated] = (units * estimate)[rows]
    bound, costs = pricing.evaluate(best)
    master = _Master(model, work)
    if clock.remaining:
        master.add(pricing.shortlist(costs, _FIRST_OPTIONS))
    for _ in range(_MOST_ROUNDS):
        if not clock.remaining or (solved := master.solve(clock)) is None:
            break
        value, prices = solved
        new_bound, new_costs = pricing.evaluate(prices)
        if new_bound < bound:
            best, bound, costs = prices, new_bound, new_costs
        if bound < pricing.floor:
            break
        settled = bound - value <= gap * abs(bound) or not master.add(pricing.least(new_costs))
        if settled and not master.raise_penalty():
            break
    bound = -math.inf if bound < pricing.floor else bound / model.scale
    by_row, limit = (
        np.zeros(len(units)),
        np.where(best > 0, model.program.upper, model.program.lower),
    )
    by_row[rows] = np.where(np.isfinite(limit), best, 0)[stated]
    return Relaxation(by_row / units, bound, costs / model.scale, master.weights)


def relax_layout(
    table: Table,
    layout: LayoutRules | None,
    clock: Clock,
    gap: float = 1e-6,
    work: int = _MOST_WORK,
) -> Relaxation:
    """The relaxation over all options, with the rectangles and pairs unless they are too many."""
    table = with_milder_losses(with_best_cross_effects(table))
    plain = with_best_pair_effects(table)
    free = relax(formulate(plain), clock, gap, work=work)
    if layout is not None and layout_rows(table, layout) > _MOST_LAYOUT_ROWS:
        layout = None
    table = plain if term_count(table) > _MOST_PAIR_TERMS else table
    if (layout is None and table.pairs is None) or free.bound == -math.inf or not clock.remaining:
        return free
    if table.pairs is not None:  # its iterations are slow, and lower the bound little
        clock, work = Clock(clock.remaining / 3), work // 10
    model = formulate(table, None, layout and layout._replace(with_positions=False))
    return min(relax(model, clock, gap, free.prices, work), free, key=lambda each: each.bound)


class _Master:
    """The linear program over the options priced in so far."""

    def __init__(self, model: Formulation, work: int) -> None:
        self._program = program = model.program
        count = len(model.options)
        self._holds, self.weights = np.zeros(count, bool), np.zeros(count)
        self._options = np.zeros(0, np.int64)
        self._work_left = work

        # For a penalty a row is excused that 0 breaks, so that any set of options has a solution.
        lack = np.zeros(len(program.upper)).clip(program.lower, program.upper)
        rows = np.flatnonzero(lack)
        self._excuses = np.arange(len(rows), dtype=np.int32)
        self._excused, self._penalty = False, np.abs(program.gain).max() + 1
        shape = len(program.upper), len(rows)
        excuses = sparse.csc_array((lack[rows], (rows, self._excuses)), shape)
        matrix = sparse.hstack([excuses, program.matrix[:, count:]], format="csc")
        self._fixed = width = matrix.shape[1]
        gain = np.concatenate([np.full(len(rows), -self._penalty), program.gain[count:]])
        most = np.concatenate([np.ones(len(rows)), program.most[count:]])
        whole = np.zeros(width, np.int32)
        self._highs = highs.load(program._replace(gain=gain, most=most, whole=whole, matrix=matrix))

    def add(self, options: Ints) -> bool:
        """Whether any of the options was new."""
        options = options[~self._holds[options]]
        part = self._program.matrix[:, options]
        bounds = np.zeros(len(options)), np.full(len(options), np.inf)
        entries = part.nnz, part.indptr[:-1], part.indices, part.data
        self._highs.addCols(len(options), self._program.gain[options], *bounds, *entries)
        self._holds[options] = True
        self._options = np.concatenate([self._options, options])
        return len(options) > 0

    def raise_penalty(self) -> bool:
        """Whether a row was still excused. A mild penalty at first keeps the prices calm."""
        if not self._excused or self._penalty > 1e12:
            return False
        self._penalty *= 30
        gain = np.full(len(self._excuses), -self._penalty)
        self._highs.changeColsCost(len(gain), self._excuses, gain)
        return True

    def solve(self, clock: Clock) -> tuple[float, Floats] | None:
        """The optimum and the rows' prices, or None when stopped short."""
        size = max(self._highs.getNumNz() + self._highs.getNumRow(), 10_000)
        highs.configure(self._highs, simplex_iteration_limit=max(self._work_left // size, 0))
        # For a linear program, HiGHS counts the time of all runs against the limit.
        has_ended = highs.run(self._highs, clock.remaining, spent=self._highs.getRunTime())
        if not has_ended or self._highs.getModelStatus() != highs.State.kOptimal:
            return None
        # Pricing goes through all options after each solution.
        self._work_left -= self._highs.getInfo().simplex_iteration_count * size
        self._work_left -= self._program.matrix.nnz
        highs.configure(self._highs, simplex_strategy=_PRIMAL_SIMPLEX)  # new columns suit it
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        self.weights[self._options] = values[self._fixed :]
        self._excused = values[self._excuses].sum() > 1e-6
        return self._highs.getObjectiveValue(), np.array(solution.row_dual)
