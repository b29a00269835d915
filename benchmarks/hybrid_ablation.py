"""What each of the hybrid's operators is worth, at equal time.

    python -m benchmarks.hybrid_ablation [--seeds 6] [--seconds 4] [--coarse 120]

Needs an idle machine. A loss is in points of the bound, against the full hybrid on the same seed.
"""

import argparse
from itertools import count, islice

import numpy as np
from scipy import stats

import ssap
from benchmarks.cases import Case, coarse, own_cases
from ssap.solving import precompile

INSTANCES = "p500", "plain190", "tight100", "blocked120", "blocked300"
VARIANTS = {
    "full": {},
    # Fresh starts for as long as the time lasts, each with the same local search.
    "no evolution": {"population_size": 3000, "generations": 0},
    "no MILP subproblems": {"without": ["recombine"]},
    "no linear program": {"without": ["lp_rounding"]},
    "no crossover": {"without": ["crossover"]},
    **{
        f"no `{name}`": {"without": [name]}
        for name in ("toggle_category", "anneal", "pack_shelves", "spread")
    },
}


def coarse_cases(seconds):
    """Small instances with every rule and large shares, on which prices are a poor guide."""
    for seed in count(5000):
        instance = coarse(seed)
        if (best := ssap.solve(instance, algorithm="exact").profit or 0) > 0:
            yield Case("coarse", str(seed), instance, seconds, best)


def gap(case, settings, seed):
    def is_done(run):
        return run.best >= case.bound - 1e-9

    limits = {"time_limit": case.seconds, "seed": seed, "callback": is_done}
    return 100 - 100 * (ssap.solve(case.instance, settings, **limits).profit or 0) / case.bound


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=4)
    parser.add_argument("--coarse", type=int, default=120, help="each gets a tenth of the seconds")
    parser.add_argument("--only", nargs="+", default=INSTANCES)
    options = parser.parse_args(arguments)
    precompile(["hybrid"])
    cases = list(own_cases(options.seconds, options.only))
    coarse = list(islice(coarse_cases(options.seconds / 10), options.coarse))

    titles = [*(case.name for case in cases), "Mean loss", "Coarse: missed", "Coarse: worst"]
    print(f"| Variant | {' | '.join(titles)} |\n" + "|---" * (len(titles) + 1) + "|")
    gaps, seeds = {}, range(1, options.seeds + 1)
    for name, settings in VARIANTS.items():
        gaps[name] = np.array([[gap(case, settings, seed) for seed in seeds] for case in cases])
        # The instances are fixed, so the independent unit is the seed.
        losses = (gaps[name] - gaps["full"]).mean(axis=0)
        margin = stats.sem(losses) * stats.t.ppf(0.975, len(losses) - 1)
        misses = np.array([gap(case, settings, 1) for case in coarse])
        cells = [
            *(f"{mean:.3f}" for mean in gaps[name].mean(axis=1)),
            "" if name == "full" else f"{losses.mean():+.3f} ± {margin:.3f}",
            *(str((misses > 1e-6).sum()), f"{misses.max(initial=0):.1f}"),
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
