"""Runs HiGHS silently, on one core, and so that Ctrl-C and errors in callbacks stop it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any

import highspy
import numpy as np

from ssap.exact.program import Program
from ssap.model.table import Floats

Highs = Any
State = highspy.HighsModelStatus
_PATIENCE = 0.2  # seconds that Ctrl-C waits for HiGHS to stop, and so to report its bound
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
    """Give the next run a solution to start from."""
    highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)


def run(highs: Highs, seconds: float, on_solution: Callable[[Floats], None] | None = None) -> None:
    """Solve for at most about ``seconds``, and pass on each improving solution.

    HiGHS works in a thread of its own, since Python handles no signal while a call into it lasts.
    Some of its heuristics cannot be stopped for seconds. After Ctrl-C the thread is therefore left
    to end by itself, and the solver must not be run again.
    """
    configure(highs, time_limit=float(seconds))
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
        while (values := _next(found)) is not None and on_solution is not None:
            on_solution(values)
        work.result()
    except BaseException as error:
        # Presolve calls no interrupt callback, but it does watch the time limit.
        configure(highs, time_limit=0.0)
        pool.shutdown(wait=not isinstance(error, KeyboardInterrupt))
        stopped.wait(_PATIENCE)
        raise
    pool.shutdown()


def _next(found: SimpleQueue[Floats | None]) -> Floats | None:
    while True:
        with suppress(Empty):  # a wait without end would miss a signal sent to the other thread
            return found.get(timeout=0.1)
