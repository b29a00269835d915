"""Runs HiGHS silently, on one core, and so that Ctrl-C and errors in callbacks stop it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any

import highspy
import numpy as np

from ssap.clock import Clock
from ssap.exact.program import Program
from ssap.model.table import Floats

Highs = Any
State = highspy.HighsModelStatus
_PATIENCE = 0.2  # seconds to wait for HiGHS to stop, and so to report its bound
# No restarts, strong branching or heuristics: on a search of few nodes they take most of the time.
BARE_SEARCH: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def load(program: Program, **options: object) -> Highs:
    """A solver that holds the program, with HiGHS options by name."""
    highs = highspy.Highs()
    configure(highs, output_flag=False, threads=1, **options)
    matrix = program.matrix
    outcome = highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz),
        *(highspy.MatrixFormat.kColwise, highspy.ObjSense.kMaximize, 0.0),
        *(program.gain, np.zeros_like(program.most), program.most, program.lower, program.upper),
        *(matrix.indptr, matrix.indices, matrix.data, program.whole),
    )
    if outcome == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
    return highs


def configure(highs: Highs, **options: object) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused the option {name} = {value!r}")


def suggest(highs: Highs, values: Floats) -> None:
    """Give the next run a solution to start from. It works out the values that are NaN."""
    known = np.flatnonzero(~np.isnan(values)).astype(np.int32)
    highs.setSolution(len(known), known, values[known])


def run(
    highs: Highs,
    seconds: float,
    on_solution: Callable[[Floats], None] | None = None,
    spent: float = 0.0,
) -> bool:
    """Solve for ``seconds`` beyond those ``spent``, and pass on each improving solution.

    HiGHS works in a thread of its own, since Python handles no signal while a call into it lasts.
    Some of its steps cannot be stopped for seconds. After Ctrl-C, or if it overstays its time, the
    thread is therefore left to end by itself. The solver must then not be used again, and in the
    second case False is returned.
    """
    configure(highs, time_limit=float(spent + seconds))
    clock = Clock(1.05 * seconds + _PATIENCE)
    found: SimpleQueue[Floats | None] = SimpleQueue()
    if on_solution is not None:
        highs.cbMipImprovingSolution += lambda event: found.put(
            np.array(event.data_out.mip_solution)
        )

    stopped = Event()

    def solve() -> None:
        try:
            highs.run()
        finally:
            highs.cbMipImprovingSolution.clear()
            stopped.set()
            found.put(None)

    pool = ThreadPoolExecutor(1, thread_name_prefix="HiGHS")
    try:
        work = pool.submit(solve)
        while (values := _next(found, clock)) is not None and on_solution is not None:
            on_solution(values)
        if not stopped.is_set():
            pool.shutdown(wait=False)
            return False
        work.result()
    except BaseException as error:
        # Presolve calls no interrupt callback, but it does watch the time limit.
        configure(highs, time_limit=0.0)
        pool.shutdown(wait=not isinstance(error, KeyboardInterrupt))
        stopped.wait(_PATIENCE)
        raise
    pool.shutdown()
    return True


def _next(found: SimpleQueue[Floats | None], clock: Clock) -> Floats | None:
    while clock.remaining or not found.empty():
        with suppress(Empty):  # a wait without end would miss a signal sent to the other thread
            return found.get(timeout=0.1)
    return None
