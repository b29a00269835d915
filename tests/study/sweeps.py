"""A small experiment, and ways to compare what it leaves."""

import tomli_w

from ssap.study.store.results import iter_runs

SMALL = {
    "instances": ["paper:p10_l375", "paper:p10_l500"],
    "repeats": 3,
    "base": {"algorithm": "paper", "generations": 2, "population_size": 6, "improvement_tries": 5},
    "grid": {"mutation_rate": [0.2, 0.9]},
}
SIZE = 12


def write(folder, **changes):
    path = folder / "experiment.toml"
    path.write_text(tomli_w.dumps({**SMALL, **changes}), encoding="utf-8")
    return path


def untimed(value):
    if not isinstance(value, dict):
        return value
    return {key: untimed(item) for key, item in value.items() if key not in ("seconds", "host")}


def records(folder):
    """Whole records, with plans, traces and accounts, apart from timings."""
    return [untimed(record) for record in iter_runs(folder)]


def stored_lines(folder):
    return [line for path in sorted(folder.glob("runs/*")) for line in lines_of(path)]


def lines_of(journal):
    return journal.read_bytes().split(b"\n")[1:-1]
