"""Clusters whose products lie in several blocks. Their rectangles must share a run of shelves."""

from ssap.blocks.candidates import LEFT_OUT, Candidates
from ssap.jit import inner
from ssap.model.table import Ints, Records
from ssap.operators.random_state import RandomState, below, chance

_NO_RUN = -1


@inner
def count_parted(candidates: Candidates, rectangles: Records) -> int:
    """The mandatory clusters that have no run inside all their blocks' rectangles."""
    parted = 0
    for leader in candidates.shared:
        if not candidates.products[leader].optional:
            low, high = _common_runs(candidates, rectangles, leader)
            parted += _open_run(candidates, leader, low, high, 0) == _NO_RUN
    return parted


@inner
def gather(
    candidates: Candidates,
    rectangles: Records,
    rows: Ints,
    restlessness: float,
    random: RandomState,
) -> bool:
    """Bring each such cluster inside its rectangles. False if a mandatory one has no run there.

    One that is inside already moves to a random run, or leaves, with the chance ``restlessness``.
    """
    for leader in candidates.shared:
        optional = candidates.products[leader].optional
        low, high = _common_runs(candidates, rectangles, leader)
        run = candidates.rows[rows[leader]].run
        is_settled = low <= run < high or (optional and rows[leader] == LEFT_OUT)
        if is_settled and _is_united(candidates, rows, leader) and chance(random) >= restlessness:
            continue
        if optional and rows[leader] != LEFT_OUT and chance(random) < 0.3:
            run = _NO_RUN
        else:
            run = _open_run(candidates, leader, low, high, below(random, max(1, high - low)))
        if run == _NO_RUN and not optional:
            return False
        product = leader
        while True:
            rows[product] = LEFT_OUT if run == _NO_RUN else candidates.start[product, run]
            product = candidates.products[product].partner
            if product == leader:
                break
    return True


@inner
def _is_united(candidates: Candidates, rows: Ints, leader: int) -> bool:
    product = candidates.products[leader].partner
    while product != leader:
        if candidates.rows[rows[product]].run != candidates.rows[rows[leader]].run:
            return False
        product = candidates.products[product].partner
    return True


@inner
def _common_runs(candidates: Candidates, rectangles: Records, leader: int) -> tuple[int, int]:
    low, high, product = 0, candidates.start.shape[1], leader
    while True:
        for rectangle in rectangles:
            if rectangle.block == candidates.products[product].block:
                low, high = max(low, 2 * rectangle.first), min(high, 2 * rectangle.stop - 1)
        product = candidates.products[product].partner
        if product == leader:
            return low, high


@inner
def _open_run(candidates: Candidates, leader: int, low: int, high: int, offset: int) -> int:
    """The first run from ``low + offset`` on, in a circle, on which all the cluster can stand."""
    for tried in range(high - low):
        run, product = low + (offset + tried) % (high - low), leader
        while candidates.start[product, run] < candidates.start[product, run + 1]:
            product = candidates.products[product].partner
            if product == leader:
                return run
    return _NO_RUN
