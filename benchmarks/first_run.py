"""How long ``ssap solve`` takes on an empty cache of kernels, and on a full one.

    python -m benchmarks.first_run --release DIR [--cold 3] [--warm 2]

The release is a source folder. The two versions run in turns, and the machine should be idle.
A cell is the median of the turns.
"""

import argparse
import resource
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.releases import CURRENT, environment


def command_seconds(source: Path, folder: Path, *options: str) -> tuple[float, float]:
    """The wall time and the processor time of one command, with its cache in the folder."""

    def processor_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command = [sys.executable, "-P", "-m", "ssap", "solve", "paper:p30_l500", *options]
    variables = environment(source, NUMBA_CACHE_DIR=str(folder / "cache"))
    began, spent = time.perf_counter(), processor_seconds()
    done = subprocess.run(
        [*command, "--out", str(folder / "out")],
        env=variables,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, processor_seconds() - spent


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, required=True, help="the earlier source folder")
    parser.add_argument("--cold", type=int, default=3, help="turns on an empty cache")
    parser.add_argument("--warm", type=int, default=2, help="turns on a full cache, after each")
    given = parser.parse_args(arguments)

    print("| `ssap solve` | Release, s | Now, s | Times as fast | Processor time, s |")
    print("|---|---:|---:|---:|---:|")
    turns = defaultdict(list)
    for _ in range(given.cold):
        with TemporaryDirectory() as folder:
            versions = (given.release, Path(folder, "release")), (CURRENT, Path(folder, "current"))
            for title, options in (
                ("On an empty cache", []),
                ("Then with `--algorithm paper`", ["--algorithm", "paper"]),
                *[("On a full cache", [])] * given.warm,
            ):
                turns[title].append([command_seconds(*one, *options) for one in versions])
    for title, timings in turns.items():
        (old, old_cpu), (new, new_cpu) = (
            map(median, zip(*version, strict=True)) for version in zip(*timings, strict=True)
        )
        cells = f"{old:.1f} | {new:.1f} | {old / new:.2f} | {old_cpu:.1f} and {new_cpu:.1f}"
        print(f"| {title} | {cells} |")


if __name__ == "__main__":
    main()
