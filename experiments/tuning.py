"""The paper's tuning study, and our Table 3 beside the published one.

python -m experiments.tuning
"""

import pandas as pd

from experiments import command
from ssap import analysis

AXES = ["crossover_rate", "mutation_rate", "selection"]
# Table 3 of Czerniachowska and Hernes, Mathematics 8 (2020), 1881, by the number of products.
PUBLISHED = {
    10: (0.4, 0.09, "roulette"),
    20: (0.6, 0.09, "roulette"),
    30: (0.6, 0.07, "two_rankings"),
    40: (0.4, 0.1, "roulette"),
    50: (0.8, 0.03, "tournament"),
}


def table_3(runs):
    """For each instance, the setting of least mean gap, and how the published one does."""
    rows = []
    for instance, own in runs.groupby("instance", sort=False):
        means = own.groupby(AXES)["gap"].mean().round(9)
        published = PUBLISHED[int(instance.removeprefix("paper:p").split("_")[0])]
        comparison = analysis.compare(own)
        tests = comparison.tests[comparison.tests["subject"].isin(AXES)]
        rows.append(
            {
                "instance": instance,
                "ours": " / ".join(map(str, means.idxmin())),
                "our_gap": means.min(),
                "published": " / ".join(map(str, published)),
                "published_gap": means.get(published),
                "published_rank": means.rank(method="min").get(published),
                "grid_gap": means.mean(),
                "settings_that_matter": " ".join(tests["subject"][tests["p"] < comparison.alpha]),
            }
        )
    return pd.DataFrame(rows)


def run_grid(chosen):
    """The grid's runs with their gaps; those that the folder has are not run again."""
    command.run(command.experiment("tuning", chosen.quick), chosen.out / "tuning", chosen)
    return analysis.load_gaps(chosen.out / "tuning")


def main(arguments=None):
    chosen = command.options(__doc__, arguments)
    command.save_table(table_3(run_grid(chosen)), "tuning_table_3", chosen)
    folder = chosen.out / "tuning"
    print(*analysis.write_report(folder).conclusion, sep="\n")
    tables = ["effects.csv", "instances.csv", "tests.csv", "variance.csv"]
    command.keep(folder, [*tables, "effects.pdf", "heatmaps.pdf"], chosen)


if __name__ == "__main__":
    main()
