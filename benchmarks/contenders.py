"""Runs a solver on an instance, in a process of its own on one core.

Each has a process to itself so that its memory can be told, and because OR-Tools and highspy each
bring their own copy of HiGHS.
"""

import importlib
import math
import multiprocessing
import os
import resource
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import ssap

OURS = "hybrid", "paper", "exact"
PEERS = {"highs": "benchmarks.plain_highs", "cp-sat": "benchmarks.cp_sat"}


class Run(NamedTuple):
    trace: list[tuple[float, float]]  # the seconds and the profit of each better plan
    seconds: float
    megabytes: float

    def profit_after(self, seconds: float) -> float | None:
        return max((profit for when, profit in self.trace if when <= seconds), default=None)

    def seconds_to(self, least: float) -> float:
        return min((when for when, profit in self.trace if profit >= least), default=math.inf)


class Contender:
    """A solver's process. Its imports and kernels are loaded off the clock."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _keep_to_one_core)

    def runs(
        self,
        instance: ssap.Instance,
        seconds: float,
        seeds: Iterable[int],
        enough: float = math.inf,
        setup: dict[str, Any] | None = None,
    ) -> list[Run]:
        """A run for each seed. It ends early at a profit of ``enough``. A peer takes a setup."""
        arguments = self._solver, instance, seconds, list(seeds), enough, setup or {}
        return self._pool.submit(_runs, *arguments).result()

    def close(self) -> None:
        self._pool.shutdown()


def peak_megabytes() -> float:
    try:  # on Linux, getrusage would report the parent's peak if that were higher
        lines = Path("/proc/self/status").read_text().splitlines()
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


def _keep_to_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def _runs(
    solver: str,
    instance: ssap.Instance,
    seconds: float,
    seeds: list[int],
    enough: float,
    setup: dict[str, Any],
) -> list[Run]:
    if solver in PEERS:
        peer = importlib.import_module(PEERS[solver]).Peer(instance)
        return [Run(*peer.solve(seconds, seed, enough, setup), peak_megabytes()) for seed in seeds]

    # The exact solver has no generations, so it would never call back.
    stop = None if solver == "exact" else lambda state: state.best >= enough

    def run(limit: float, seed: int) -> Run:
        result = ssap.solve(instance, algorithm=solver, time_limit=limit, seed=seed, callback=stop)
        rows = (row for row in result.history if math.isfinite(row["best"]))
        trace = [(row["seconds"], row["best"]) for row in rows]
        return Run(trace, result.seconds, peak_megabytes())

    run(min(seconds, 0.3), 0)
    return [run(seconds, seed) for seed in seeds]
