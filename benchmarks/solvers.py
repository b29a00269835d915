"""The hybrid beside the paper's algorithm, the exact solver, plain HiGHS and OR-Tools CP-SAT.

    python -m benchmarks.solvers [--seeds 3] [--out out/solvers]

Needs the `benchmark` extra for CP-SAT, and an idle machine. Runs go one at a time, on one core.
"""

import argparse
import math
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import folder_cases, own_cases
from benchmarks.contenders import SOLVERS, run_apart

TARGET = 99.5


def share_at(trace, seconds):
    return max((share for when, share in trace if when <= seconds), default=math.nan)


def measure(case, solver, seeds, race):
    enough = TARGET / 100 * case.bound if race else None
    runs, megabytes = run_apart(solver, case.instance, case.seconds, range(1, seeds + 1), enough)
    for seed, (profits, seconds) in enumerate(runs, start=1):
        trace = [(when, 100 * profit / case.bound) for when, profit in profits]
        yield {
            **{"group": case.group, "instance": case.name, "solver": solver, "seed": seed},
            "limit": case.seconds,
            "seconds": seconds,
            "short": share_at(trace, case.seconds / 10),
            "long": share_at(trace, 1.1 * case.seconds),
            "to_target": min((when for when, share in trace if share >= TARGET), default=math.inf),
            "megabytes": megabytes,
            "trace": trace,
        }


def markdown(runs, column, form):
    """The worst seed's failure shows: one run with no plan, or short of the target, is a dash."""
    cells = runs.groupby(["instance", "solver"], sort=False)[column].agg(
        lambda x: x.to_numpy().mean()
    )
    table = cells.unstack().loc[runs.instance.unique(), runs.solver.unique()]
    lines = [["Instance", *table], ["---"] * (table.shape[1] + 1)]
    for name, row in table.iterrows():
        lines.append([name, *(format(x, form) if math.isfinite(x) else "-" for x in row)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def speed_ups(runs):
    """A run that never reaches the target counts as reaching it at its limit."""
    times = np.log(np.minimum(runs.to_target, runs.limit)).groupby([runs.group, runs.solver]).mean()
    table = np.exp(times.unstack())
    return table.div(table[runs.solver.iloc[0]], axis=0).round(1)


def draw(runs, path):
    import seaborn as sns
    from matplotlib.figure import Figure

    names = runs.instance.unique()
    figure = Figure(figsize=(12, 2.7 * math.ceil(len(names) / 4)), layout="constrained")
    axes = figure.subplots(math.ceil(len(names) / 4), 4, sharey=True, squeeze=False).ravel()
    colours = dict(zip(SOLVERS, sns.color_palette("colorblind"), strict=False))
    lines = {}
    for ax, name in zip(axes, names, strict=False):
        for run in runs[runs.instance == name].itertuples():
            if run.trace:
                seconds, shares = np.array([*run.trace, (run.limit, run.trace[-1][1])]).T
                gaps, colour = np.clip(100 - shares, 0.001, 100), colours[run.solver]
                (lines[run.solver],) = ax.step(seconds, gaps, where="post", color=colour, lw=1.2)
            ax.set_xlim(0.005, run.limit)
        ax.axhline(100 - TARGET, color="0.6", lw=0.8, ls=":")
        ax.set(title=name, xscale="log", yscale="log", ylim=(0.0007, 100))
    for ax in axes[len(names) :]:
        ax.remove()
    figure.supxlabel("Seconds")
    figure.supylabel("% below the bound (none is drawn as 0.001)")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines))
    figure.savefig(path, dpi=80)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--solvers", nargs="+", default=SOLVERS, choices=SOLVERS)
    parser.add_argument("--folder", help="your own instances, with a reference.csv of bounds")
    parser.add_argument("--only", nargs="+", help="these instances or groups")
    parser.add_argument("--seconds", type=float, help="the limit of each run")
    parser.add_argument("--race", action="store_true", help=f"stop at {TARGET}%% of the bound")
    parser.add_argument("--out", type=Path, default=Path("out/solvers"))
    options = parser.parse_args(arguments)
    if options.folder:
        cases = folder_cases(options.folder, options.seconds or 10, options.only)
    else:
        cases = own_cases(options.seconds, options.only)

    runs = pd.DataFrame(
        run
        for case in cases
        for solver in options.solvers
        for run in measure(case, solver, options.seeds, options.race)
    )
    options.out.mkdir(parents=True, exist_ok=True)
    runs.drop(columns="trace").to_csv(options.out / "solvers.csv", index=False, float_format="%.7g")
    draw(runs, options.out / "anytime.png")
    for title, column, form in (
        ("% of the bound at a tenth of the limit", "short", ".2f"),
        ("% of the bound at the limit", "long", ".3f"),
        (f"Seconds to {TARGET}%", "to_target", ".3f"),
        ("Peak MB", "megabytes", ".0f"),
    ):
        print(f"\n{title}\n\n{markdown(runs, column, form)}")
    print(f"\nTime to {TARGET}% over the first solver's, as a geometric mean\n\n{speed_ups(runs)}")
    print(
        f"\nLongest run over its limit\n\n{(runs.seconds / runs.limit).groupby(runs.solver).max()}"
    )


if __name__ == "__main__":
    main()
