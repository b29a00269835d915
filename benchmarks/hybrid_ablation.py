"""What each of the hybrid's operators is worth, at equal time.

    python -m benchmarks.hybrid_ablation [--seeds 6] [--seconds 4] [--coarse 120]

Needs an idle machine. A loss is in points of the bound, against the full hybrid on the same seed.
"""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import ssap
from benchmarks.cases import coarse, own_cases
from ssap.solving import precompile

INSTANCES = "p500", "tight100", "blocked120", "blocked300", "short150"
_MUTATIONS = "toggle_category", "swap_shelves", "beam_search"
_SEARCHES = "anneal", "ejection_chains", "pack_shelves"
VARIANTS: dict[str, dict[str, Any]] = {
    "full": {},
    # Fresh starts for as long as the time lasts, each with the same local search.
    "no evolution": {"population_size": 3000, "generations": 0},
    "no crossover": {"without": ["crossover"]},
    "with `recombine`": {"also": ["recombine"]},
    **{
        f"no `{name}`": {"without": [name]}
        for name in ("lp_rounding", *_MUTATIONS, *_SEARCHES, "spread")
    },
}


def profits(instance: ssap.Instance, seconds: float, seed: int) -> NDArray[np.float64]:
    """By variant. They take turns, so that the machine's drift meets them alike."""
    runs = (ssap.solve(instance, one, time_limit=seconds, seed=seed) for one in VARIANTS.values())
    return np.array([run.profit or 0.0 for run in runs])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=4)
    parser.add_argument("--coarse", type=int, default=120, help="each gets a tenth of the seconds")
    parser.add_argument("--only", nargs="+", default=INSTANCES)
    options = parser.parse_args(arguments)
    precompile(["hybrid"])
    cases, seeds = list(own_cases(options.seconds, options.only)), range(1, options.seeds + 1)

    shares = [[profits(c.instance, c.seconds, seed) / c.bound for seed in seeds] for c in cases]
    gaps = 100 - 100 * np.array(shares).transpose(2, 0, 1)  # by variant, instance and seed
    small = [profits(coarse(5000 + n), options.seconds / 10, 1) for n in range(options.coarse)]
    misses = np.array([100 - 100 * one / one.max() for one in small if one.max() > 0]).T

    titles = [*(case.name for case in cases), "Mean loss", "Coarse: behind", "Coarse: worst"]
    print(f"| Variant | {' | '.join(titles)} |\n" + "|---" * (len(titles) + 1) + "|")
    for name, own, missed in zip(VARIANTS, gaps, misses, strict=True):
        # The instances are fixed, so the independent unit is the seed.
        losses = (own - gaps[0]).mean(axis=0)
        margin = stats.sem(losses) * stats.t.ppf(0.975, len(losses) - 1)
        cells = [
            *(f"{mean:.3f}" for mean in own.mean(axis=1)),
            "" if name == "full" else f"{losses.mean():+.3f} ± {margin:.3f}",
            *(str((missed > 1e-6).sum()), f"{missed.max():.1f}"),
        ]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
