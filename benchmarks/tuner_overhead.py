"""The share of `ssap tune`'s time that is not spent in runs, at 0.1 s a run and ten parameters.

    python -m benchmarks.tuner_overhead [--budgets 300 1000]

Needs an idle machine. The share includes loading the experiment and storing the runs.
"""

import argparse
import time
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import ssap

EXPERIMENT = Path(__file__).parents[1] / "experiments" / "tuning_paper.toml"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budgets", nargs="+", type=int, default=[300, 1000])
    parser.add_argument("--seconds", type=float, default=0.1, help="of a run")
    chosen = parser.parse_args(arguments)
    content = tomllib.loads(EXPERIMENT.read_text(encoding="utf-8"))
    content["base"] = {"algorithm": "paper", "time_limit": chosen.seconds, "stall_generations": 0}
    tune = ssap.tune  # Imports and compiling are not the tuner's work.
    ssap.solve(ssap.load("paper:p20_l500"), algorithm="paper", generations=3)

    print("| Budget | Seconds | Of them in runs | The tuner's share |\n|---|---|---|---|")
    for budget in chosen.budgets:
        with TemporaryDirectory() as folder:
            start = time.perf_counter()
            tune(content, folder, budget=budget)
            total = time.perf_counter() - start
            parts = Path(folder), Path(folder, "confirmation")
            in_runs = sum(ssap.load_results(part)["seconds"].sum() for part in parts)
        print(f"| {budget:,} | {total:.1f} | {in_runs:.1f} | {1 - in_runs / total:.1%} |")


if __name__ == "__main__":
    main()
