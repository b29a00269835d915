"""The CPU time of a report on many runs, beside that of another version of ssap.

    python -m benchmarks.large_report --against FOLDER_OF_ITS_SOURCE

The runs are made up from one real run, so that only the report is measured. The other version
writes the results folder, and both report on a copy of it, each in a process of its own.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

INSTANCES = [f"paper:p{products}_l750" for products in (10, 20, 30, 40, 50)]
GRID = {
    "crossover_rate": [number / 10 for number in range(1, 11)],
    "mutation_rate": [0.01, 0.02, 0.05, 0.1, 0.2],
    "selection": ["two_rankings", "roulette"],
    "sevenths.weight": [1, 3],
}
RUNS_IN_A_REPEAT = 1000


def make_up(folder: str, repeats: str) -> None:
    """Two settings matter and interact, and a third matters a little."""
    import numpy as np

    import ssap
    import ssap.solving

    base, rng = {"algorithm": "paper", "generations": 10}, np.random.default_rng(0)
    real = {name: ssap.solve(name, base) for name in INSTANCES}

    def solve(instance: ssap.Instance, settings: dict[str, Any], **_: object) -> ssap.Result:
        crossover, mutation = settings["crossover_rate"], settings["mutation_rate"]
        loss = 4 * (crossover - 0.7) ** 2 + 8 * crossover * mutation + rng.gamma(2)
        share = 1 - (loss + 0.2 * (settings["selection"] == "roulette")) / 100
        result = real[instance.name]
        history = [row | {"best": share * row["best"]} for row in result.history]
        profit = history[-1]["best"]
        return replace(result, profit=profit, fitness=profit, history=history)

    experiment = {"instances": INSTANCES, "repeats": int(repeats), "base": base, "grid": GRID}
    with mock.patch.multiple(ssap.solving, solve=solve, precompile=mock.DEFAULT):
        ssap.run_experiment(experiment, folder)


def cpu_seconds(source: Path, *arguments: object) -> float:
    """Run Python with the ssap in a source folder."""
    from benchmarks.releases import environment

    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-P", *map(str, arguments)]
    subprocess.run(command, env=environment(source), check=True, stdout=subprocess.DEVNULL)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def main() -> None:
    from benchmarks.releases import CURRENT

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="the source folder of another version")
    parser.add_argument("--runs", type=int, default=50_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--out", type=Path, help="keep the runs and the reports here")
    given = parser.parse_args()
    sources = {"this": CURRENT} | ({"other": given.against} if given.against else {})
    with tempfile.TemporaryDirectory() as scratch:
        out = given.out or Path(scratch)
        if not (out / "runs").exists():
            repeats = max(1, given.runs // RUNS_IN_A_REPEAT)
            cpu_seconds(given.against or CURRENT, __file__, "make up", out / "runs", repeats)
        print("| Version | Round | CPU seconds |\n|---|---|---|")
        for number in range(1, given.rounds + 1):
            for name, source in sources.items():
                shutil.rmtree(out / name, ignore_errors=True)
                copy = shutil.copytree(out / "runs", out / name)
                seconds = cpu_seconds(source, "-m", "ssap", "report", copy, "--exact-seconds", 0)
                print(f"| {name} | {number} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    make_up(*sys.argv[2:]) if sys.argv[1:2] == ["make up"] else main()
