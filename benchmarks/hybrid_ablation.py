"""What each of the hybrid's operators is worth, at equal time.

    python -m benchmarks.hybrid_ablation [--seeds 4] [--seconds 1]

Needs an idle machine. A loss is in points of the bound, against the full hybrid on the same seed.
"""

import argparse

import numpy as np
from scipy import stats

import ssap
from benchmarks.cases import own_cases
from ssap.solving import precompile

INSTANCES = "p50", "p500", "plain190", "elastic80", "tight100", "blocked120"
VARIANTS = {
    "full": {},
    # Fresh starts for as long as the time lasts, each with the same local search.
    "no evolution": {"population_size": 5000, "generations": 0},
    "no MILP subproblems": {"without": ["recombine"]},
    "no linear program": {"without": ["lp_rounding"]},
    **{
        f"no `{name}`": {"without": [name]}
        for name in ("by_category", "toggle_category", "anneal", "pack_shelves", "spread")
    },
}


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--only", nargs="+", default=INSTANCES)
    options = parser.parse_args(arguments)
    precompile(["hybrid"])
    cases = list(own_cases(options.seconds, options.only))

    def gap(case, settings, seed):
        result = ssap.solve(case.instance, settings, time_limit=case.seconds, seed=seed)
        return 100 - 100 * (result.profit or 0) / case.bound

    print(f"| Variant | {' | '.join(case.name for case in cases)} | Mean loss (95% interval) |")
    print("|---" * (len(cases) + 2) + "|")
    gaps = {}
    for name, settings in VARIANTS.items():
        seeds = range(1, options.seeds + 1)
        gaps[name] = np.array([[gap(case, settings, seed) for seed in seeds] for case in cases])
        # The instances are fixed, so the independent unit is the seed.
        losses = (gaps[name] - gaps["full"]).mean(axis=0)
        margin = stats.sem(losses) * stats.t.ppf(0.975, len(losses) - 1)
        loss = "" if name == "full" else f"{losses.mean():+.3f} ± {margin:.3f}"
        cells = " | ".join(f"{mean:.3f}" for mean in gaps[name].mean(axis=1).clip(0))
        print(f"| {name} | {cells} | {loss} |", flush=True)


if __name__ == "__main__":
    main()
