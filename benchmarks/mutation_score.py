"""How many small faults the tests notice, on a random sample of Cosmic Ray's mutants.

    pip install cosmic-ray
    python -m benchmarks.mutation_score [--mutants 20] [--seconds 6] [--seed 1] [PART ...]

Cosmic Ray's own runner would start Python and compile kernels for each mutant. Here each runs in a
forked process on a copy of the source, and a mutant in a file of kernels runs uncompiled. It
meets only the quickest tests of its part, up to ``--seconds`` of CPU time, so the score is a lower
bound. Linux or macOS only.
"""

import argparse
import ast
import importlib
import json
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pytest

Place = tuple[int, int]  # a line and a column

ROOT = Path(__file__).parent.parent
_OPERATOR_TESTS = ["tests/operators", "tests/paper", "tests/blocks", "tests/search/*own_rules.py"]
PARTS = {
    "search": ("ssap/search/*.py", ["tests/search", "tests/paper"]),
    "operators": ("ssap/operators/*.py", _OPERATOR_TESTS),
    "paper": ("ssap/paper/*.py", ["tests/operators", "tests/paper"]),
    "stats": ("ssap/stats/*.py", ["tests/stats"]),
    "checker": ("ssap/model/rules.py", ["tests/model/test_*rules.py", "tests/cli/test_check.py"]),
}
_LIBRARIES = ["numba", "pandas", "scipy.stats", "pydantic", "deap.tools", "hypothesis", "typer"]


class Mutant(NamedTuple):
    path: Path  # from the root
    operator: str
    occurrence: int
    line: int
    compiled: bool  # whether its tests can use the kernels as they are cached


@cache
def _parsed(path: Path) -> tuple[list[Any], list[tuple[Place, Place]], bool]:
    """A file's nodes, the spans of its type annotations, and whether it is free of kernels."""
    from cosmic_ray.ast import ast_nodes, get_ast

    source = (ROOT / path).read_text(encoding="utf-8")
    annotations = [
        ((note.lineno, note.col_offset), (note.end_lineno, note.end_col_offset))
        for node in ast.walk(ast.parse(source))
        for note in filter(None, (getattr(node, key, None) for key in ("annotation", "returns")))
    ]
    return list(ast_nodes(get_ast(source))), annotations, "from ssap.jit import" not in source


def mutant_at(
    path: Path, line: int, operators: dict[str, Any], rng: random.Random
) -> Mutant | None:
    """Draw one of a line's mutants, except in type annotations, which have no effect on a run."""
    nodes, annotations, compiled = _parsed(path)

    def places(name: str, among: list[Any]) -> list[Place]:
        return [start for node in among for start, _ in operators[name].mutation_positions(node)]

    near = [node for node in nodes if node.start_pos[0] <= line <= node.end_pos[0]]
    possible = [
        (name, place)
        for name in operators
        for place in places(name, near)
        if place[0] == line and not any(start <= place < stop for start, stop in annotations)
    ]
    if not possible:
        return None
    name, place = rng.choice(possible)
    occurrences = [number for number, one in enumerate(places(name, nodes)) if one == place]
    return Mutant(path, name, rng.choice(occurrences), line, compiled)


def sample(pattern: str, count: int, rng: random.Random) -> list[Mutant]:
    """Draw a line and then one of its mutants, since each ``+`` alone has eleven."""
    from cosmic_ray import plugins

    kinds = {name: plugins.get_operator(name) for name in sorted(plugins.operator_names())}
    operators = {
        name: kind()
        for name, kind in kinds.items()
        if not kind.arguments() and "RemoveDecorator" not in name  # a kernel works without its own
    }
    lines = [
        (path.relative_to(ROOT), line + 1)
        for path in sorted(ROOT.glob(pattern))
        for line in range(len(path.read_text(encoding="utf-8").splitlines()))
    ]
    rng.shuffle(lines)
    return list(islice(filter(None, (mutant_at(*line, operators, rng) for line in lines)), count))


class _Watch:
    """A pytest plugin that runs the chosen tests in their order, and times those that pass."""

    def __init__(self, chosen: list[str] | None, longest: float) -> None:
        self.chosen, self.longest = chosen, longest
        self.seconds: dict[str, float] = {}

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        if self.chosen is not None:
            found = {item.nodeid: item for item in items}
            items[:] = [found[name] for name in self.chosen if name in found]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Any:
        began = time.process_time()
        signal.signal(signal.SIGPROF, lambda *_: pytest.fail("took too long"))
        signal.setitimer(signal.ITIMER_PROF, self.longest)
        try:
            yield
            self.seconds[item.nodeid] = time.process_time() - began
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)


def run_tests(
    copy: Path, arguments: list[str], watch: _Watch, *, compiled: bool, cpu_limit: int
) -> dict[str, float] | None:
    """Run pytest in a forked process. Return the seconds of the tests that passed, or None."""
    report = copy / "seconds.json"
    report.unlink(missing_ok=True)
    if not os.fork():
        try:
            os.chdir(copy)
            sys.path.insert(0, str(copy))
            sys.dont_write_bytecode = True  # a mutant may have its original's size and time
            resource.setrlimit(resource.RLIMIT_CPU, (cpu_limit, cpu_limit))
            resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
            for stream in 1, 2:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            os.environ["NUMBA_DISABLE_JIT"] = str(int(not compiled))
            importlib.import_module("numba").config.reload_config()
            pytest.main([*arguments, "-q", "--tb=no", "--assert=plain"], plugins=[watch])
            report.write_text(json.dumps(watch.seconds))
        finally:
            os._exit(0)
    os.wait()
    return json.loads(report.read_text()) if report.exists() else None


def quickest(copy: Path, folders: list[str], compiled: bool, seconds: float) -> list[str]:
    """The tests that pass on the unchanged source and fit into the time, the quickest first."""
    # Compiled code cannot be interrupted safely while it is being compiled.
    watch = _Watch(None, 600 if compiled else seconds / 4)
    timed = run_tests(copy, folders, watch, compiled=compiled, cpu_limit=900) or {}
    chosen, total = [], 0.0
    for name in sorted(timed, key=timed.__getitem__):
        if (total := total + timed[name]) < seconds:
            chosen.append(name)
    if not (chosen and all_pass(copy, chosen, compiled, seconds)):
        sys.exit(f"the tests of {folders} do not pass on the unchanged source")
    return chosen


def all_pass(copy: Path, tests: list[str], compiled: bool, seconds: float) -> bool:
    files = sorted({name.partition("::")[0] for name in tests})
    watch, limit = _Watch(tests, 2 * seconds), int(5 * seconds) + 10
    passed = run_tests(copy, [*files, "-x"], watch, compiled=compiled, cpu_limit=limit)
    return passed is not None and len(passed) == len(tests)


def survives(copy: Path, mutant: Mutant, tests: list[str], seconds: float) -> str | None:
    """The changed line if all tests still pass, else None."""
    from cosmic_ray.mutating import mutate_code
    from cosmic_ray.plugins import get_operator

    target = copy / mutant.path
    source = target.read_text(encoding="utf-8")
    changed = mutate_code(source, get_operator(mutant.operator)(), mutant.occurrence)
    target.write_text(changed, encoding="utf-8")
    survived = all_pass(copy, tests, mutant.compiled, seconds)
    target.write_text(source, encoding="utf-8")
    return changed.splitlines()[mutant.line - 1].strip() if survived else None


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--mutants", type=int, default=20, help="for each part")
    parser.add_argument("--seconds", type=float, default=6, help="of tests for each mutant")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args(arguments)
    for library in _LIBRARIES:
        importlib.import_module(library)

    rows = ["| Part | Mutants | Killed |", "|---|---:|---:|"]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "source")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "out"))
        # All are drawn first, while the source is still the one that was copied.
        samples = {
            part: sample(PARTS[part][0], given.mutants, random.Random(given.seed))
            for part in given.parts or PARTS
        }
        suites: dict[tuple[bool, str], list[str]] = {}
        for part, mutants in samples.items():
            places, killed = PARTS[part][1], 0
            folders = [str(one.relative_to(copy)) for place in places for one in copy.glob(place)]
            for mutant in mutants:
                key = mutant.compiled, " ".join(folders)
                if key not in suites:
                    suites[key] = quickest(copy, folders, key[0], given.seconds)
                if (line := survives(copy, mutant, suites[key], given.seconds)) is None:
                    killed += 1
                else:
                    print(f"survived {mutant.path}:{mutant.line}: {line}", flush=True)
            rows.append(f"| {part} | {len(mutants)} | {killed} |")
            print(rows[-1], flush=True)
    print(*rows, sep="\n")


if __name__ == "__main__":
    main()
