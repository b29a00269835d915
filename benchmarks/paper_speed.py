"""The paper's algorithm: compiled against plain Python, and against the exact solver.

    python -m benchmarks.paper_speed [--generations 3] [FILE.json ...]

By default on the suite's 20 solvable instances. Needs an idle machine.
"""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

import ssap
from benchmarks.contenders import peak_megabytes
from ssap.model.suite import SUITE


def run_all(sources, settings):
    ssap.solve(sources[0], settings)  # loads kernels and libraries
    results = [ssap.solve(source, settings) for source in sources]
    return fmean(one.seconds for one in results), [one.profit for one in results], peak_megabytes()


def apart(sources, settings, jit=True):
    os.environ["NUMBA_DISABLE_JIT"] = "0" if jit else "1"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(run_all, sources, settings).result()


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sources", nargs="*", default=list(SUITE))
    parser.add_argument("--generations", type=int, default=3, help="of the runs in plain Python")
    options = parser.parse_args(arguments)
    sources = [one for one in options.sources if ssap.diagnose(ssap.load(one)).status == "feasible"]

    paper, profits, megabytes = apart(sources, {"algorithm": "paper"})
    exact, optima, _ = apart(sources, {"algorithm": "exact"})
    shares = [100 * profit / best for profit, best in zip(profits, optima, strict=True)]
    quality = f"{fmean(shares):.2f}% of the optimum, at least {min(shares):.2f}%"
    print(f"{len(sources)} instances: {quality}")
    print(f"paper {paper:.3f} s, exact {exact:.3f} s: a ratio of {paper / exact:.2f}")
    print(f"peak memory of the paper's algorithm: {megabytes:.0f} MB", flush=True)

    short = {"algorithm": "paper", "generations": options.generations}
    (compiled, profits, _), (plain, same, _) = (
        apart(sources, short),
        apart(sources, short, jit=False),
    )
    if profits != same:
        raise SystemExit("the compiled and the plain runs differ")
    print(
        f"{options.generations} generations: compiled {compiled:.4f} s, plain Python {plain:.2f} s"
    )
    print(f"compiled is {plain / compiled:.0f} times faster")


if __name__ == "__main__":
    main()
