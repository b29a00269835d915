"""Runs one solver on one instance, in a process of its own on one core.

Each has a process to itself so that its memory can be told, and because OR-Tools and highspy each
bring their own copy of HiGHS.
"""

import multiprocessing
import os
import resource
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor

import ssap
from ssap.clock import Clock
from ssap.model.problem import Problem
from ssap.model.table import Ints

SOLVERS = ("hybrid", "paper", "exact", "highs", "cp-sat")

Run = tuple[list[tuple[float, float]], float]  # its rows of (seconds, profit), and its seconds


class Enough(Exception):
    pass


def run_apart(
    solver: str,
    instance: ssap.Instance,
    seconds: float,
    seeds: Iterable[int],
    enough: float | None = None,
) -> tuple[list[Run], float]:
    """A run for each seed, and the peak megabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_all, solver, instance, seconds, seeds, enough).result()


def _run_all(
    solver: str, instance: ssap.Instance, seconds: float, seeds: Iterable[int], enough: float | None
) -> tuple[list[Run], float]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warm_up(solver)
    return [run_here(solver, instance, seconds, seed, enough) for seed in seeds], peak_megabytes()


def warm_up(solver: str) -> None:
    """Load a solver's imports and kernels, off the clock."""
    run_here(solver, ssap.generate(10), 0.2, 0, None)


def run_here(
    solver: str, instance: ssap.Instance, seconds: float, seed: int, enough: float | None
) -> Run:
    """One run in this process."""
    run = {"highs": _highs, "cp-sat": _cp_sat}.get(solver, _ssap)
    return run(solver, instance, seconds, seed, enough)


def peak_megabytes() -> float:
    try:  # on Linux, getrusage would report the parent's peak if that were higher
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _ssap(
    solver: str, instance: ssap.Instance, seconds: float, seed: int, enough: float | None
) -> Run:
    stop = enough and (lambda run: run.best >= enough)
    result = ssap.solve(instance, algorithm=solver, time_limit=seconds, seed=seed, callback=stop)
    return [(row["seconds"], row["best"]) for row in result.history], result.seconds


def _highs(_: str, instance: ssap.Instance, seconds: float, seed: int, enough: float | None) -> Run:
    """HiGHS on the whole option model."""
    from ssap.exact.rectangles import layout_rules
    from ssap.exact.solver import solve_among

    clock, trace = Clock(seconds), []
    table = Problem(instance).table

    def note(choice: Ints) -> None:
        trace.append((clock.seconds, float(table.options.profit[choice[choice >= 0]].sum())))
        if enough and trace[-1][1] >= enough:
            raise Enough

    try:  # noqa: SIM105
        solve_among(table, None, clock, seed=seed, on_plan=note, layout=layout_rules(instance))
    except Enough:
        pass
    return trace, clock.seconds


def _cp_sat(
    _: str, instance: ssap.Instance, seconds: float, seed: int, enough: float | None
) -> Run:
    from benchmarks import cp_sat

    return cp_sat.solve(instance, seconds, seed, enough)
