"""What `ssap run` costs over a bare loop, and how it scales. Needs two idle cores and psutil.

python benchmarks/sweeps.py [speed] [growth] [throughput] [--scale 0.1]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
import tomli_w

BARE_LOOP = """
import json, sys, ssap
instance = ssap.load(sys.argv[1])
for settings in json.load(open(sys.argv[2])):
    ssap.solve(instance, settings)
"""
INSTANCE = "paper:p30_l500"
RATES = [0.1, 0.3, 0.5, 0.7, 0.9]
SHORT = {"algorithm": "paper", "generations": 20, "stall_generations": 0}
TINY = {"algorithm": "paper", "generations": 1, "population_size": 4, "improvement_tries": 1}


def experiment(runs, base):
    repeats = max(1, runs // len(RATES))
    grid = {"crossover_rate": RATES}
    return {"instances": [INSTANCE], "repeats": repeats, "base": base, "grid": grid}


def timed(*arguments):
    """Seconds of a new Python from start to end, and the peak MB of it and its first child."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while True:
        with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
            if process.wait(0.25):
                raise SystemExit(f"failed: {arguments}")
            return time.perf_counter() - start, peak / 1e6
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()[:1]]))


def sweep(folder, content, workers):
    out = Path(tempfile.mkdtemp(dir=folder))
    (out / "experiment.toml").write_text(tomli_w.dumps(content))
    return timed("-m", "ssap", "run", out / "experiment.toml", "--out", out, "--workers", workers)


def speed(folder, scale):
    from ssap.study.experiment import load_experiment

    content = experiment(round(2000 * scale), SHORT)
    design = load_experiment(content).design
    (folder / "runs.json").write_text(json.dumps([design.settings(run) for run in design.runs()]))

    def one_round():
        loop = timed("-c", BARE_LOOP, INSTANCE, folder / "runs.json")[0]
        return loop, *(sweep(folder, content, workers)[0] for workers in (1, 2))

    # A machine's speed drifts by more than the overhead sought, so the three take turns.
    rounds = [one_round() for _ in range(3)]
    bare, one, two = map(median, zip(*rounds, strict=True))
    print("\nRounds:", "; ".join(", ".join(f"{part:.1f}" for part in each) for each in rounds))
    print(f"\n| {design.size:,} runs | Seconds, median | Ratio |\n|---|---|---|")
    print(f"| A loop over `ssap.solve` that saves nothing | {bare:.1f} | |")
    print(f"| `ssap run --workers 1` | {one:.1f} | {one / bare - 1:+.1%} over the loop |")
    print(f"| `ssap run --workers 2` | {two:.1f} | {one / two:.2f} times as fast as 1 |")


def growth(folder, scale):
    start = sweep(folder, experiment(len(RATES), TINY), 2)[0]
    print(f"\n| Runs | ms per run, after a start of {start:.1f} s | Coordinator, peak MB |")
    print("|---|---|---|")
    for runs in round(1500 * scale), round(15_000 * scale):
        seconds, megabytes = sweep(folder, experiment(runs, TINY), 2)
        print(f"| {runs:,} | {(seconds - start) / runs * 1000:.2f} | {megabytes:.0f} |")


def throughput(folder, scale):
    """The coordinator does all its work, but workers answer at once with a whole run's record."""
    from ssap.study import running

    runs = round(5000 * scale)
    content = experiment(runs, {"algorithm": "paper"})
    with running.open_study(content, folder / "replay", workers=2) as study:
        first, *rest = study.design.runs()
        study.run([first])
        done = running.Done(json.dumps(next(study.store.records([first]))))
        perform, running.perform = running.perform, lambda _: done
        start = time.perf_counter()
        study.run(rest)
        rate = len(rest) / (time.perf_counter() - start)
        running.perform = perform
    print("\n| Coordinator's throughput | Workers fed, at 0.1 s a run | at 1 s |\n|---|---|---|")
    print(f"| {rate:,.0f} runs a second | {rate * 0.1:,.0f} | {rate:,.0f} |")


def main():
    parts = {"speed": speed, "growth": growth, "throughput": throughput}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--scale", type=float, default=1, help="a factor on the numbers of runs")
    options = parser.parse_args()
    timed("-c", "from ssap.solving import precompile; precompile(['paper'])")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts or parts:
            parts[name](Path(folder), options.scale)


if __name__ == "__main__":
    main()
