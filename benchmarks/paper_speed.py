"""The paper's algorithm against an earlier release: time per evaluation, and time to compile.

    python -m benchmarks.paper_speed --release DIR [--rounds 5] [--seeds 5] [--cache DIR]

The release is a source folder. The two versions run in turns, each in a process of its own, and
the machine should be idle. A run's time includes building its tables and checking its plan.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import IO, cast

INSTANCES = [f"paper:p{cell}" for cell in ["10_l250", "20_l375", "30_l375", "40_l375", "50_l500"]]
_FIRST_RUNS = 3  # generations of the runs that compile or load the kernels


def serve() -> None:
    """Under either version: time the first runs, and then each request on the standard input."""
    import ssap

    instances = {name: ssap.load(name) for name in INSTANCES}
    began = time.perf_counter()
    for instance in instances.values():
        ssap.solve(instance, algorithm="paper", generations=_FIRST_RUNS)
    print(json.dumps([time.perf_counter() - began, 0]), flush=True)
    for line in sys.stdin:
        name, seeds = json.loads(line)
        began = time.perf_counter()
        runs = [ssap.solve(instances[name], algorithm="paper", seed=seed) for seed in seeds]
        spent = time.perf_counter() - began
        print(json.dumps([spent, sum(run.evaluations for run in runs)]), flush=True)


class Version:
    """A process that runs the ssap in a folder."""

    def __init__(self, source: Path, cache: str) -> None:
        paths = [str(source.resolve()), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, "--serve"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "NUMBA_CACHE_DIR": cache},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.first_runs, _ = self._answer()

    def time(self, name: str, seeds: range) -> tuple[float, int]:
        """Return the seconds and the evaluations of whole runs with these seeds."""
        print(json.dumps([name, list(seeds)]), file=self._process.stdin, flush=True)
        return self._answer()

    def close(self) -> None:
        self._process.communicate()

    def _answer(self) -> tuple[float, int]:
        if not (line := cast(IO[str], self._process.stdout).readline()):
            sys.exit("a version of ssap failed; its error is above")
        seconds, evaluations = json.loads(line)
        return seconds, evaluations


def evaluation_rows(versions: list[Version], rounds: int, seeds: int) -> list[str]:
    rows, ratios = [], []
    for name in INSTANCES:
        turns = [
            [version.time(name, range(turn * seeds, (turn + 1) * seeds)) for version in versions]
            for turn in range(rounds)
        ]
        old, new = (
            median(1e6 * seconds / evaluations for seconds, evaluations in timings)
            for timings in zip(*turns, strict=True)
        )
        ratios.append(old / new)
        rows.append(f"| An evaluation, `{name}` | {old:.1f} µs | {new:.1f} µs | {old / new:.2f} |")
    return [*rows, f"| An evaluation, geometric mean | | | {geometric_mean(ratios):.2f} |"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, required=True, help="the earlier source folder")
    parser.add_argument("--rounds", type=int, default=5, help="turns of each version")
    parser.add_argument("--seeds", type=int, default=5, help="runs in a turn")
    parser.add_argument("--cache", help="keep the kernels here, and do not time their compiling")
    given = parser.parse_args(arguments)
    if not (given.release / "ssap").is_dir():
        parser.error(f"{given.release} has no folder ssap")

    with tempfile.TemporaryDirectory() as empty:
        sources = {"release": given.release, "current": Path(__file__).parent.parent}
        caches = {name: given.cache or str(Path(empty, name)) for name in sources}
        versions = [Version(source, caches[name]) for name, source in sources.items()]
        rows = evaluation_rows(versions, given.rounds, given.seeds)
        for version in versions:
            version.close()
    if not given.cache:
        old, new = (version.first_runs for version in versions)
        rows.append(
            f"| First runs, on an empty cache | {old:.1f} s | {new:.1f} s | {old / new:.2f} |"
        )
    print("| `paper` | Release | Now | Times as fast |", "|---|---:|---:|---:|", *rows, sep="\n")


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
