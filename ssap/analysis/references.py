"""What gaps are measured to: the optimum, else a bound, else the best plan known."""

import json
import logging
import math
from pathlib import Path
from typing import Any

import pandas as pd

from ssap.analysis.gaps import add_gaps
from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.formats import tag, untagged
from ssap.io.text import read_json
from ssap.study.design import Design
from ssap.study.manifest import design_of
from ssap.study.results import Folder, load_results, read_manifest, stored_instance

OPTIMUM, BOUND, BEST_KNOWN = "optimum", "bound", "best known"
INFEASIBLE, UNKNOWN = "no plan exists", "no plan known"
EXACT_SECONDS = 30.0
_CACHE = "references.json"
_SETTLED = ("optimal", "infeasible")

log = logging.getLogger(__name__)


def load_gaps(folder: Folder, *, exact_seconds: float = EXACT_SECONDS) -> pd.DataFrame:
    """The runs in a folder, finished or not, as ``add_gaps`` gives them, plus ``reference_kind``.

    The exact solver gets ``exact_seconds`` for each instance, and the folder keeps its answers.
    """
    if not exact_seconds >= 0:
        raise InputError("exact_seconds", f"should be at least 0, not {exact_seconds}")
    design = design_of(read_manifest(folder))
    results = load_results(folder)
    if results.empty:
        raise InputError(folder, "has no finished run yet")
    solved = _Solved(Path(folder), design, exact_seconds)
    references, kinds = pd.Series(math.nan, results.index), pd.Series(UNKNOWN, results.index)
    problems = results.groupby(["instance", _profit_functions(design, results)], sort=False)
    for (name, function), runs in problems:
        proven = runs["status"].isin(_SETTLED).any()
        answer = {} if proven else solved.answer(name, function)
        references[runs.index], kinds[runs.index] = _reference(runs, answer)
    return add_gaps(results, references).assign(reference_kind=kinds)


def _profit_functions(design: Design, results: pd.DataFrame) -> pd.Series:
    """Each run's own profit function, or "". Each function has an optimum of its own."""
    if "profit_function" in design.grid:
        return results["profit_function"].fillna("")
    own = {c.variant: c.settings.get("profit_function") or "" for c in design.configurations}
    return results["variant"].map(own)


def _reference(runs: pd.DataFrame, answer: dict[str, Any]) -> tuple[float, str]:
    statuses = {answer.get("status"), *runs["status"]}
    best = pd.Series([answer.get("profit"), runs["profit"].max()], dtype=float).max()
    bound = pd.Series([answer.get("bound"), runs["bound"].min()], dtype=float).min()
    if math.isnan(best):
        return math.nan, INFEASIBLE if "infeasible" in statuses else UNKNOWN
    if best > bound + 1e-9 * abs(bound):  # a profit function was edited between the runs and now
        log.warning("%s: a run earns more than the bound allows", runs["instance"].iloc[0])
        return best, BEST_KNOWN
    if "optimal" in statuses or best >= bound:
        return best, OPTIMUM
    return (best, BEST_KNOWN) if math.isnan(bound) else (bound, BOUND)


class _Solved:
    """The exact solver's answers. One that proves nothing is tried again when given more time."""

    def __init__(self, folder: Path, design: Design, seconds: float) -> None:
        self._folder, self._design, self._seconds = folder, design, seconds
        self._path = folder / _CACHE
        self._answers = _read_answers(self._path) if self._path.exists() else {}

    def answer(self, name: str, function: str) -> dict[str, Any]:
        key = f"{self._design.instances[name]} {function}".strip()
        known = self._answers.get(key, {})
        if known.get("status") in _SETTLED or known.get("time_limit", 0) >= self._seconds:
            return known
        log.info("solving %s exactly, for at most %g s", name, self._seconds)
        try:
            self._answers[key] = self._solve(name, function)
        except InputError as error:
            log.warning("%s: the exact solver cannot run: %s", name, error)
            return known
        try:
            content = {"format": tag("references"), "answers": self._answers}
            write_text(self._path, json.dumps(content, indent=1) + "\n")
        except OSError as error:  # someone else's results can still be analysed
            log.warning("%s: not saved: %s", self._path, error.strerror)
        return self._answers[key]

    def _solve(self, name: str, function: str) -> dict[str, Any]:
        from ssap.solving import solve

        instance = stored_instance(self._folder, name)
        own = {"profit_function": function} if function else {}
        result = solve(instance, {"algorithm": "exact", "time_limit": self._seconds, **own})
        found = {"status": result.status, "profit": result.profit, "bound": result.bound}
        return {"instance": name, "time_limit": self._seconds, **found}


def _read_answers(path: Path) -> dict[str, dict[str, Any]]:
    answers = untagged(read_json(path), "references", path).get("answers")
    if not isinstance(answers, dict) or not all(map(_is_answer, answers.values())):
        raise InputError(path, "is damaged; delete it, and it is computed again")
    return answers


def _is_answer(answer: Any) -> bool:
    return (
        isinstance(answer, dict)
        and isinstance(answer.get("status"), str)
        and isinstance(answer.get("time_limit"), int | float)
        and all(isinstance(answer.get(key), int | float | None) for key in ("profit", "bound"))
    )
