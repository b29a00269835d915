"""What `ssap run` costs over a bare loop, and how it scales. Needs two idle cores and psutil.

python -m benchmarks.sweeps [speed] [growth] [throughput] [--scale 0.1]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
import tomli_w

BARE_LOOP = """
import json, sys, ssap
instance = ssap.load(sys.argv[1])
count, part = map(int, sys.argv[3:])
for settings in json.load(open(sys.argv[2]))[part::count]:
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
    from ssap.study.experiment.loading import load_experiment

    content = experiment(round(2000 * scale), SHORT)
    design = load_experiment(content).design
    (folder / "runs.json").write_text(json.dumps([design.settings(run) for run in design.runs()]))

    def loops(count):
        """Two loops that share the runs show what the machine's second core is worth."""
        command = "-c", BARE_LOOP, INSTANCE, folder / "runs.json", count
        with ThreadPoolExecutor(count) as threads:
            return max(threads.map(lambda part: timed(*command, part)[0], range(count)))

    # A machine's speed drifts by more than the overhead sought, so the four take turns.
    rounds = [
        [each for count in (1, 2) for each in (loops(count), sweep(folder, content, count)[0])]
        for _ in range(3)
    ]
    titles = "One bare loop", "`--workers 1`", "Two bare loops", "`--workers 2`"
    print(f"\n| {design.size:,} runs | Seconds in each round | Median |\n|---|---|---|")
    for title, times in zip(titles, zip(*rounds, strict=True), strict=True):
        print(f"| {title} | {', '.join(f'{one:.1f}' for one in times)} | {median(times):.1f} |")
    loop, one, pair, two = map(median, zip(*rounds, strict=True))
    print(
        f"\nOver the loops: {one / loop - 1:+.1%} with one worker, {two / pair - 1:+.1%} with two."
    )
    print(f"Two are faster than one: workers {one / two:.2f} times, loops {loop / pair:.2f} times.")


def growth(folder, scale):
    start = sweep(folder, experiment(len(RATES), TINY), 2)[0]
    print(f"\n| Runs | ms per run, after a start of {start:.1f} s | Coordinator, peak MB |")
    print("|---|---|---|")
    for runs in round(1500 * scale), round(15_000 * scale):
        seconds, megabytes = sweep(folder, experiment(runs, TINY), 2)
        print(f"| {runs:,} | {(seconds - start) / runs * 1000:.2f} | {megabytes:.0f} |")


def throughput(folder, scale):
    """The coordinator does all its work, but workers answer at once with a whole run's record."""
    from ssap.study.running import batches

    runs = round(5000 * scale)
    content = experiment(runs, {"algorithm": "paper"})
    with batches.open_study(content, folder / "replay", workers=2) as study:
        first, *rest = study.design.runs()
        study.run([first])
        done = batches.Done(json.dumps(next(study.store.records([first]))))
        perform, batches.perform = batches.perform, lambda _: done
        start = time.perf_counter()
        study.run(rest)
        rate = len(rest) / (time.perf_counter() - start)
        batches.perform = perform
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
