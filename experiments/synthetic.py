"""Results shaped as results.csv, with planted effects."""

from itertools import product

import numpy as np
import pandas as pd

from ssap.analysis import add_gaps

RATES = {"crossover_rate": [0.2, 0.6], "mutation_rate": [0.01, 0.05, 0.1]}


def results(seed, grid=RATES, variants=("base",), loss=lambda run: 0, instances=3, repeats=8):
    """Profits that fall short of 1,000 by 5%, the planted ``loss`` and noise of 1%.

    Instances and seeds have effects of their own. Profits are coarse, so that runs tie.
    """
    cells = product(range(instances), variants, *grid.values(), range(repeats))
    frame = pd.DataFrame(cells, columns=["instance", "variant", *grid, "repeat"])
    rng = np.random.default_rng(seed)
    luck = rng.normal(size=(instances, repeats))[frame.instance, frame.repeat]
    gap = 5 + 2 * frame.instance + luck + loss(frame) + rng.normal(size=len(frame))
    profit = 1000 - 5 * np.round(2 * gap)
    names = "store " + frame.instance.astype(str)
    return frame.assign(instance=names, status="feasible", profit=profit, seconds=0.1)


def runs(seed, **design):
    frame = results(seed, **design)
    return add_gaps(frame, dict.fromkeys(frame.instance, 1000))
