"""The time from Ctrl-C until the exact solver returns its plan, beside an earlier release.

    python -m benchmarks.interrupt --release DIR [--products 500] [--after 2 4 7]

The two take turns, each in a process of its own. The delay depends on what HiGHS is doing, so the
signal comes at several times.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

_MEASURE = """
import os, signal, sys, threading, time
import ssap

def interrupt():
    global sent
    sent = time.perf_counter()
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it
ssap.solve(ssap.generate(5), algorithm="exact")  # loads the kernels
instance = ssap.generate(int(sys.argv[1]), 8)
threading.Timer(float(sys.argv[2]), interrupt).start()
try:
    ssap.solve(instance, algorithm="exact")
except KeyboardInterrupt:
    print(time.perf_counter() - sent, flush=True)
os._exit(0)
"""


def measure(root: Path, products: int, after: float) -> float:
    """The seconds that the package in ``root`` takes to return."""
    path = os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-c", _MEASURE, str(products), str(after)]
    return float(subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONPATH": path}))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, required=True, help="the folder of its source")
    parser.add_argument("--products", type=int, default=500)
    parser.add_argument("--after", type=float, nargs="+", default=[2, 4, 7], help="seconds")
    options = parser.parse_args(arguments)
    roots = options.release.resolve(), Path(__file__).resolve().parent.parent

    print("| Ctrl-C after (s) | Release (s) | Now (s) |\n|---|---|---|")
    for after in options.after:
        before, now = (measure(root, options.products, after) for root in roots)
        print(f"| {after:g} | {before:.2f} | {now:.2f} |", flush=True)


if __name__ == "__main__":
    main()
