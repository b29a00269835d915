"""Does a race with a tenth of the grid's runs find as good a setting? Fresh seeds decide.

python -m experiments.racing
"""

import shutil

from experiments import command
from experiments.tuning import AXES, run_grid
from ssap import analysis
from ssap.study.tuning.tuner import tune

GRID, RACE = "grid winner", "race winner"


def main(arguments=None):
    chosen = command.options(__doc__, arguments)
    runs = run_grid(chosen)
    best = analysis.gap_table(runs)["configuration"][0]
    point = runs.loc[runs["configuration"] == best, AXES].to_dict("records")[0]

    content = command.experiment("tuning", chosen.quick)
    budget = 40 if chosen.quick else len(runs) // 10
    raced = tune(content, chosen.out / "racing", budget=budget, workers=chosen.workers)
    print(f"{GRID} of {len(runs):,} runs: {best}")
    print(f"{RACE} of {raced.runs:,} runs on {raced.tried} settings: {raced.winner}\n")

    variants = [
        {"name": GRID, **point},
        {"name": RACE, **{axis: raced.settings[axis] for axis in AXES}},
        {"name": "published Table 3"},  # the algorithm's defaults
    ]
    fresh = {"name": "Winners on fresh seeds", "seed": content["seed"] + 1000, "grid": {}}
    fresh |= {"variant": variants, "repeats": 2 if chosen.quick else 50}
    folder = chosen.out / "winners"
    command.run(content | fresh, folder, chosen)
    print(*analysis.write_report(folder, baseline=GRID).conclusion, sep="\n")
    command.keep(folder, ["gaps.csv", "ablation.csv"], chosen)
    shutil.copyfile(chosen.out / "racing" / "race.csv", chosen.summaries / "racing.csv")


if __name__ == "__main__":
    main()
