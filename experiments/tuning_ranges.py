"""Tunes the paper's algorithm or the hybrid over ranges, and tests the winner on other instances.

python -m experiments.tuning_ranges paper
python -m experiments.tuning_ranges hybrid
"""

import shutil
import sys
from typing import Any

import ssap
from benchmarks.cases import blocked
from experiments import command
from ssap import analysis

BUDGETS = {"paper": 1000, "hybrid": 400}
_QUICK_BUDGET = 90


def generated(seeds: range) -> list[dict[str, Any]]:
    """Instances of 50 to 140 products. In two of three a category takes 15% of its shelves.

    Without such shares the hybrid is so near the optimum that settings hardly differ.
    """
    entries = []
    for seed in seeds:
        products, shelves = 50 + 10 * (seed % 10), 4 + seed % 4
        length = 45 * products // shelves
        if seed % 3:
            instance = blocked(products, shelves, length, 0.15, seed)
        else:
            instance = ssap.generate(products, shelves, length, seed, elastic=True)
        entries.append({"source": instance, "name": f"p{products}_seed{seed}"})
    return entries


def content_of(algorithm: str, quick: bool) -> dict[str, Any]:
    content = command.experiment(f"tuning_{algorithm}", quick=False)
    if algorithm == "hybrid":
        content["instances"] = generated(range(100, 110))
        content["test_instances"] = generated(range(200, 220))
    if quick:
        content |= {"instances": "paper:p10_l500", "test_instances": "paper:p20_l500"}
        content["base"]["evaluations"] = 10
    return content


def main(arguments: list[str] | None = None) -> None:
    algorithm, *flags = (sys.argv[1:] if arguments is None else arguments) or [""]
    if algorithm not in BUDGETS:
        sys.exit(__doc__)
    chosen = command.options(__doc__, flags)
    folder = chosen.out / f"tuning_{algorithm}"
    budget = _QUICK_BUDGET if chosen.quick else BUDGETS[algorithm]
    content = content_of(algorithm, chosen.quick)
    print(ssap.tune(content, folder, budget=budget, workers=chosen.workers).winner)
    # The exact solver proves the optima of the paper's small instances only.
    exact = {} if algorithm == "paper" and not chosen.quick else {"exact_seconds": 0}
    print(*analysis.write_report(folder, **exact).conclusion, sep="\n")
    # A report has no importance if its model predicts nothing, and no path if the defaults won.
    wanted = ["gaps.csv", "importance.csv", "path.csv", "path.pdf", "parameter_effects.pdf"]
    command.keep(folder, [name for name in wanted if (folder / "report" / name).exists()], chosen)
    shutil.copyfile(folder / "best.toml", chosen.summaries / f"{folder.name}_best.toml")


if __name__ == "__main__":
    main()
