"""The time to price the option table with an own profit function, beside an earlier release.

    python -m benchmarks.pricing --release DIR [--products 200 1000] [--repeats 2]

The two take turns, each in a process of its own, and the least time of each counts.
"""

import argparse
import math
import os
import subprocess
import sys
from pathlib import Path

_MEASURE = """
import sys, time
from ssap import generate
from ssap.model.problem import Problem

def saturating(product, display):
    return product.profit * min(display.exposure, 12) - 0.1 * display.items

Problem(generate(5), saturating)  # compiles the kernels
instance = generate(int(sys.argv[1]), int(sys.argv[2]))
began = time.perf_counter()
table = Problem(instance, saturating).table
print(time.perf_counter() - began, table.options.profit.sum())
"""


def measure(root: Path, products: int, shelves: int) -> tuple[float, float]:
    """The seconds that the package in ``root`` takes, and the sum of its options' profits."""
    path = os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-c", _MEASURE, str(products), str(shelves)]
    printed = subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONPATH": path})
    seconds, total = map(float, printed.split())
    return seconds, total


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, required=True, help="the folder of its source")
    parser.add_argument("--products", type=int, nargs="+", default=[200, 1000])
    parser.add_argument("--shelves", type=int, default=8)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args(arguments)
    roots = options.release.resolve(), Path(__file__).resolve().parent.parent

    print("| Products | Release (s) | Now (s) | Times as fast |\n|---|---|---|---|")
    for products in options.products:
        turns = [
            [measure(root, products, options.shelves) for root in roots]
            for _ in range(options.repeats)
        ]
        (before, expected), (now, total) = map(min, zip(*turns, strict=True))
        if not math.isclose(total, expected, rel_tol=1e-12):
            raise SystemExit(f"The profits differ: {total} against the release's {expected}.")
        print(f"| {products:,} | {before:.2f} | {now:.2f} | {before / now:.1f} |")


if __name__ == "__main__":
    main()
