"""How often the report's conclusion calls configurations different, on synthetic results.

python -m experiments.error_rate
"""

import pandas as pd

from experiments import command, synthetic
from ssap.analysis import compare, conclusion

DESIGNS = {
    "2 variants": {"grid": {}, "variants": ["full", "other"]},
    "ablation of 8 variants": {"grid": {}, "variants": ["full", *"abcdefg"]},
    "4 x 4 x 3 grid": {"grid": {"a": range(4), "b": range(4), "c": range(3)}},
}


def claims(design, effect, trials):
    """How many trials find a difference when the last configuration is so much better."""
    axes = {"variant": design.get("variants", ["base"]), **design["grid"]}

    def loss(runs):
        return -effect * (runs[list(axes)] == [values[-1] for values in axes.values()]).all(axis=1)

    found = 0
    for seed in range(trials):
        runs = synthetic.runs(seed, loss=loss, instances=5, repeats=10, **design)
        comparison = compare(runs, baseline=None if design["grid"] else "full")
        found += not conclusion(comparison)[0].startswith("No setting is distinguishable")
    return found


def main(arguments=None):
    chosen = command.options(__doc__, arguments)
    rows = [
        (name, effect, trials, claims(design, effect, trials))
        for name, design in DESIGNS.items()
        for effect, trials in ([(1.0, 1)] if chosen.quick else [(0.0, 500), (1.0, 40)])
    ]
    table = pd.DataFrame(rows, columns=["design", "planted_effect", "trials", "called_different"])
    command.save_table(table, "error_rate", chosen)


if __name__ == "__main__":
    main()
