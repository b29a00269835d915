"""Two commits side by side: the first run, the paper's speed, and the hybrid's pace and plans.

    python -m benchmarks.commits OLD [NEW] [--sources small large] [--seeds 5] [--cold 1]

Without NEW it takes the working tree. The two run in turns, and the machine should be idle. A
source is a group or an instance of `benchmarks.cases`, or a folder, and both commits must be able
to read it. Each cell is the median over the seeds, with their range.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, cast

import numpy as np

import ssap
from benchmarks.cases import Case, cases
from benchmarks.tables import median_and_range, show

ROOT = Path(__file__).parents[1]
_TARGET = 0.1  # percent below the reference


class Version:
    """A process that solves with the ssap of a commit, and has its own cache of kernels."""

    def __init__(self, commit: str | None, folder: Path) -> None:
        folder.mkdir()
        if commit is not None:
            git = ["git", "-C", str(ROOT), "archive", commit, "ssap"]
            archive = subprocess.run(git, stdout=subprocess.PIPE, check=True).stdout
            subprocess.run(["tar", "-xC", str(folder)], input=archive, check=True)
        self._folder, self._cache = folder, 0
        self._source = str(ROOT if commit is None else folder)
        self._process: subprocess.Popen[str] | None = None

    def command_seconds(self, cold: bool) -> float:
        self._cache += cold
        command = [sys.executable, "-P", "-m", "ssap", "solve", "paper:p30_l500"]
        began, out = time.perf_counter(), ["--out", str(self._folder / "out")]
        subprocess.run([*command, *out], env=self._variables(), capture_output=True, check=True)
        return time.perf_counter() - began

    def solve(self, file: Path, enough: float, **settings: Any) -> dict[str, Any]:
        """One run, which ends early when its profit is ``enough``."""
        self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("solving_process.py"))],
            env=self._variables(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        print(json.dumps([str(file), enough, settings]), file=self._process.stdin, flush=True)
        if not (line := cast(IO[str], self._process.stdout).readline()):
            sys.exit("a version of ssap failed; its error is above")
        return dict(json.loads(line))

    def close(self) -> None:
        if self._process is not None:
            self._process.communicate()

    def _variables(self) -> dict[str, str]:
        cache = str(self._folder / f"cache{self._cache}")
        return os.environ | {"PYTHONPATH": self._source, "NUMBA_CACHE_DIR": cache}


def _row(title: str, values: Any, form: str = ".3g") -> list[str]:
    """``values`` are by seed and version."""
    old, new = np.transpose(values)
    ratio = median_and_range(new / old) if old.all() else ""
    return [title, median_and_range(old, form), median_and_range(new, form), ratio]


def first_runs(versions: list[Version], given: argparse.Namespace) -> Iterator[list[str]]:
    for title, cold, turns in ("an empty", True, given.cold), ("a full", False, given.seeds):
        seconds = [[one.command_seconds(cold) for one in versions] for _ in range(turns)]
        yield _row(f"`ssap solve` on {title} cache, s", seconds)


def searches(
    versions: list[Version], source: str, given: argparse.Namespace, folder: Path
) -> Iterator[list[str]]:
    chosen = list(cases([source]))
    for number, case in enumerate(chosen):
        ssap.save_instance(case.instance, folder / f"{number}.json")

    def measured(read: Callable[[Case, Any], float], gap: float | None, **settings: Any) -> Any:
        """By instance, seed and version. The seed 0 loads the kernels, and does not count."""
        values = []
        for (number, case), seed, one in product(
            enumerate(chosen), range(given.seeds + 1), versions
        ):
            enough = math.inf if gap is None else case.profit_at(gap)
            limit = {"time_limit": given.seconds if seed else 0.1, "seed": seed}
            values.append(
                read(case, one.solve(folder / f"{number}.json", enough, **settings | limit))
            )
        return np.reshape(values, (len(chosen), -1, len(versions)))[:, 1:]

    title = chosen[0].group
    each = measured(lambda _, run: 1e6 * run["each"], None, algorithm="paper", evaluations=5000)
    yield _row(f"{title}: an evaluation of `paper`, µs", np.exp(np.log(each).mean(axis=0)))
    reached = measured(lambda _, run: run["reached"], _TARGET)
    yield _row(f"{title}: to {_TARGET}% or the limit, s", np.exp(np.log(reached).mean(axis=0)))
    gaps = measured(lambda case, run: case.gap(run["profit"]), 0)
    yield _row(f"{title}: gap at the limit, %", gaps.mean(axis=0).round(6), ".3f")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("new", nargs="?")
    parser.add_argument("--sources", nargs="*", default=["small", "large"])
    parser.add_argument("--seconds", type=float, default=2, help="the limit of each run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--cold", type=int, default=1, help="turns on an empty cache; at least 1")
    given = parser.parse_args(arguments)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        versions = [
            stack.enter_context(closing(Version(commit, folder / name)))
            for name, commit in (("old", given.old), ("new", given.new))
        ]
        parts = [searches(versions, source, given, folder) for source in given.sources]
        show(
            ["", given.old, given.new or "Working tree", "New over old"],
            (row for part in (first_runs(versions, given), *parts) for row in part),
        )


if __name__ == "__main__":
    main()
