"""What the studies' commands share."""

import argparse
import shutil
import sys
import tomllib
from pathlib import Path

import pandas as pd

import ssap

HERE = Path(__file__).parent


def options(description, arguments):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the runs")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="a few short runs, to try it out")
    chosen = parser.parse_args(arguments)
    # A trial must replace neither the real runs nor the published summaries.
    chosen.out /= "quick" if chosen.quick else ""
    chosen.summaries = chosen.out / "summaries" if chosen.quick else HERE / "results"
    chosen.summaries.mkdir(parents=True, exist_ok=True)
    return chosen


def experiment(name, quick):
    """The content of a TOML file here. The quick form is a few short runs on one instance."""
    content = tomllib.loads((HERE / f"{name}.toml").read_text(encoding="utf-8"))
    if quick:
        content |= {"instances": content["instances"][:1], "repeats": 2}
        content["base"]["evaluations"] = 100
        content["grid"] = {k: [v[0], v[-1]] for k, v in content.get("grid", {}).items()}
    return content


def show_progress(state):
    if state.finished and state.finished % 500 == 0:
        print(f"{state.stored + state.finished:,}/{state.total:,} runs", file=sys.stderr)


def run(content, folder, chosen):
    results = ssap.run_experiment(content, folder, workers=chosen.workers, progress=show_progress)
    if (results["status"] == "failed").any():
        sys.exit(f"some runs failed; see {folder / 'failures.log'}")


def keep(folder, names, chosen):
    """Copy files of a folder's report among the summaries."""
    for name in names:
        prefix = "" if name.startswith(folder.name) else f"{folder.name}_"
        source, target = folder / "report" / name, chosen.summaries / f"{prefix}{name}"
        if source.suffix == ".csv":
            # Seconds say more about the machine than about the study.
            table = pd.read_csv(source).drop(columns="mean_seconds", errors="ignore")
            table.to_csv(target, index=False, float_format="%.5g")
        else:
            shutil.copyfile(source, target)


def save_table(table, name, chosen):
    table.to_csv(chosen.summaries / f"{name}.csv", index=False, float_format="%.4g")
    print(table.to_string(index=False, float_format="{:.3f}".format), end="\n\n")
