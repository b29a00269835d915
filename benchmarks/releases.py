"""Runs this ssap and an earlier release side by side, each from its source folder.

This file is also the program that such a process runs, so it uses only what every release has.
"""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

CURRENT = Path(__file__).parent.parent


class Run(NamedTuple):
    """What one call of ``ssap.solve`` gave."""

    status: str
    profit: float | None
    bound: float | None
    generations: int
    seconds: float  # of the whole call, but for compiling
    reached: float | None  # the run's seconds when it first had enough


def environment(source: Path, **variables: str) -> dict[str, str]:
    """The variables with which Python imports the ssap in a source folder."""
    if not (source / "ssap").is_dir():
        sys.exit(f"{source} has no folder ssap")
    paths = [str(source.resolve()), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))} | variables


class Solver:
    """A process that solves instances with the ssap in a folder, one request at a time."""

    def __init__(self, source: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            env=environment(source),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.solve("paper:p20_l500", generations=3, bound=True)  # loads imports and kernels

    def solve(self, instance: Path | str, enough: float | None = None, **arguments: Any) -> Run:
        """Solve an instance's file. The run ends early when its profit is ``enough``."""
        print(json.dumps([str(instance), enough, arguments]), file=self._process.stdin, flush=True)
        if not (line := cast(IO[str], self._process.stdout).readline()):
            sys.exit("a version of ssap failed; its error is above")
        return Run(*json.loads(line))

    def close(self) -> None:
        self._process.communicate()


def _answer(file: str, enough: float | None, arguments: dict[str, Any]) -> Run:
    import ssap
    from ssap.clock import now

    instance, began = ssap.load(file), now()
    least = math.inf if enough is None else enough - 1e-9 * abs(enough)
    stop = None if enough is None else lambda run: run.best >= least
    result = ssap.solve(instance, callback=stop, **arguments)
    seconds = now() - began
    reached = next((row["seconds"] for row in result.history if row["best"] >= least), None)
    return Run(result.status, result.profit, result.bound, result.generations, seconds, reached)


if __name__ == "__main__":
    for request in sys.stdin:
        print(json.dumps(_answer(*json.loads(request))), flush=True)
