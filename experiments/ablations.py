"""The ablations of the paper's algorithm, and its chords against chance.

python -m experiments.ablations
"""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from experiments import command
from ssap.analysis import load_gaps, write_report
from ssap.paper.chords import MUTATIONS
from ssap.stats.bootstrap import mean_interval
from ssap.study.store.results import iter_runs

STUDIES = {
    "stopping": ["ablation.csv", "gaps.csv"],
    "chords": ["ablation.csv", "gaps.csv"],
    "ablation": ["ablation.csv", "ablation.pdf", "gaps.csv"],
}
_CONTROLS = ("random_chords", "random_facing")


def improvement_gains(folder: Path) -> pd.DataFrame:
    """By instance: the points of gap that the improvement gains, and the evaluations spent."""
    rows = []
    for name, runs in load_gaps(folder).groupby("instance"):
        paired = runs.pivot(index="repeat", columns="variant", values=["gap", "evaluations"])
        gains = (paired["gap", "no improvement"] - paired["gap", "full"]).to_numpy(float)
        strata, rng = np.zeros(len(gains)), np.random.default_rng(0)
        (mean,), (low,), (high,) = mean_interval(gains[:, None], strata, 0.05, rng)
        spent = paired["evaluations"].mean()
        rows.append([folder.name, name, mean, low, high, spent["full"], spent["no improvement"]])
    columns = ["study", "instance", "gain", "low", "high", "evaluations", "evaluations_without"]
    return pd.DataFrame(rows, columns=columns)


def mutants(folder: Path, variants: list[str]) -> pd.DataFrame:
    """By variant and instance: the percentage of mutants that equal or beat their parent."""
    sums: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for run in iter_runs(folder):
        for name in (*MUTATIONS, *_CONTROLS) if run["variant"] in variants else ():
            sums[run["variant"], run["instance"]].update(run["accounts"].get(name, {}))
    rows = [
        [*key, one["calls"], *(100 * one[kind] / one["calls"] for kind in ("unchanged", "better"))]
        for key, one in sorted(sums.items())
    ]
    return pd.DataFrame(rows, columns=["variant", "instance", "calls", "unchanged", "better"])


def main(arguments: list[str] | None = None) -> None:
    chosen = command.options(__doc__, arguments)
    for name, files in STUDIES.items():
        folder = chosen.out / name
        command.run(command.experiment(name, chosen.quick), folder, chosen)
        print(*write_report(folder).conclusion, sep="\n", end="\n\n")
        command.keep(folder, files, chosen)

    gains = [improvement_gains(chosen.out / name) for name in ("ablation", "stopping")]
    command.save_table(pd.concat(gains), "improvement_gains", chosen)
    variants = ["full", "random chords for the chords", "random facing for the chords"]
    command.save_table(mutants(chosen.out / "ablation", variants), "mutants", chosen)


if __name__ == "__main__":
    main()
