"""What gaps are measured to: the optimum, else a bound, else the best plan known."""

import json
import logging
import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from ssap import __version__
from ssap.analysis.gaps import add_gaps
from ssap.analysis.hypervolume import front_reference, scales_in
from ssap.analysis.measures import COMMON, common_objective, measured
from ssap.errors import InputError
from ssap.io.atomic import write_text
from ssap.io.formats import tag, untagged
from ssap.io.text import read_json
from ssap.model.bounds import meets, refutation, refutes
from ssap.study.experiment.design import Design
from ssap.study.experiment.objective import HYPERVOLUME, Objective, objective_of, varied_totals
from ssap.study.store.manifest import design_of
from ssap.study.store.proofs import (
    FAULTY_RELEASE,
    ceiling,
    is_unchecked,
    unchecked_note,
    unproven,
    warn_once,
)
from ssap.study.store.results import (
    Folder,
    frame,
    given_settings,
    iter_runs,
    read_manifest,
    stored_instance,
)
from ssap.study.store.sources import own_code_of

OPTIMUM, BOUND, BEST_KNOWN = "optimum", "bound", "best known"
INFEASIBLE, UNKNOWN = "no plan exists", "no plan known"
EXACT_SECONDS = 30.0
_CACHE = "references.json"
_SETTLED = ("optimal", "infeasible")

log = logging.getLogger(__name__)


def load_gaps(
    folder: Folder, *, exact_seconds: float = EXACT_SECONDS, measure: str | None = None
) -> pd.DataFrame:
    """Read the runs in a results folder, and give each its gap to the best possible.

    Parameters
    ----------
    folder
        A results folder, finished or not.
    exact_seconds
        The time that the exact solver gets to find each instance's optimum; 0 skips it. The
        folder keeps its answers.
    measure
        A common measure by which every stored plan is scored, whatever its run optimised:
        "profit", or a ``module:function``. That is an ``evaluate`` or a profit function of the
        experiment, or any function of ``(instance, plan)`` for which higher is better.

    Returns
    -------
    pandas.DataFrame
        The runs as `add_gaps` returns them, with the column ``reference_kind``. With a
        ``measure``, ``fitness`` holds its values and ``optimised`` each run's own objective.
        Under a noisy ``evaluate``, ``final_draws`` has the number of fresh evaluations behind
        each fitness, which is 0 for a run's luckiest draw.

    Raises
    ------
    InputError
        If the folder has no finished run, or the measure cannot be computed.
    """
    if not exact_seconds >= 0:
        raise InputError("exact_seconds", f"should be at least 0, not {exact_seconds}")
    design = design_of(read_manifest(folder))
    objectives: dict[str, Objective] = {}

    noisy, draws = set(), []

    def noting_objective(record: dict[str, Any]) -> dict[str, Any]:
        objective = objective_of(settings := given_settings(design, record))
        draws.append(settings.get("final_evaluations") or 0)
        noisy.update([str(objective)] if record.get("noisy") else [])
        objectives[str(objective)] = objective
        return record

    results = frame(design, map(noting_objective, iter_runs(folder)))
    if results.empty:
        raise InputError(folder, "has no finished run yet")
    optimised = results["objective"]
    if noisy and measure is None:
        results["final_draws"] = pd.Series(draws).where(optimised.isin(noisy))
    # Under a common measure, no one optimum holds for runs that had different limits.
    varied = varied_totals(one.settings() for one in objectives.values())
    mixed = measure is not None and not all(key.endswith(".cost") for key in varied)
    with own_code_of(Path(folder), measure):
        if measure is not None:
            common = common_objective(measure, objectives.values())
            name = f"{COMMON} {measure}"
            objectives[name] = common or Objective(evaluate=measure)
            scores = measured(folder, measure, common, len(results))
            results = results.assign(fitness=scores, objective=name, optimised=optimised)
        runs = add_gaps(results)
        solved = _Solved(Path(folder), design, exact_seconds)
        scales = cache(partial(scales_in, folder))
        references, kinds = pd.Series(math.nan, runs.index), pd.Series(UNKNOWN, runs.index)
        for (instance, name), own in runs.groupby(["instance", "objective"], sort=False):
            if name.startswith(HYPERVOLUME):
                if scale := scales().get((instance, name)):
                    references[own.index], kinds[own.index] = front_reference(own, scale)
                elif own["status"].eq("infeasible").any():
                    kinds[own.index] = INFEASIBLE
                continue
            objective = objectives[name]
            # A run's proof or bound holds only for the objective that the run had.
            proofs = own[optimised[own.index] == str(objective)]
            exactly = None if mixed else partial(solved.answer, instance, objective)
            found = _reference(own, proofs[:0] if mixed else proofs, objective, exactly)
            references[own.index], kinds[own.index] = found
    return add_gaps(results, references).assign(reference_kind=kinds)


def _reference(
    runs: pd.DataFrame,
    proofs: pd.DataFrame,
    objective: Objective,
    solve_exactly: Callable[[float], dict[str, Any]] | None,
) -> tuple[float, str]:
    """Return the reference of one instance under one objective, and its kind."""
    best = float(runs["score"].max()) if runs["score"].notna().any() else -math.inf
    claims = proofs[["status", "profit", "bound"]].drop_duplicates().to_dict("records")
    settled = [claim for claim in claims if claim["status"] in _SETTLED]
    if objective.evaluate or objective.rules:
        # Bounds say nothing of an own fitness, and the solver's plans may break own rules.
        claims = [one for one in settled if not objective.evaluate or one["status"] != "optimal"]
    elif solve_exactly and all(refutes(best, ceiling(one)) for one in settled):
        claims.append(answer := solve_exactly(best))
        best = best if answer.get("profit") is None else max(best, answer["profit"])
    bounds = sorted(set(map(ceiling, claims)))
    if bounds and refutes(best, bounds[0]):
        log.warning("%s: %s", runs["instance"].iloc[0], refutation(best, bounds[0]))
    bound = next((one for one in bounds if not refutes(best, one)), math.inf)
    if best == -math.inf:
        return math.nan, INFEASIBLE if bound == -math.inf else UNKNOWN
    if meets(best, bound):
        return best, OPTIMUM
    return (best, BEST_KNOWN) if bound == math.inf else (bound, BOUND)


class _Solved:
    """The exact solver's answers. One that proves nothing is tried again when given more time."""

    def __init__(self, folder: Path, design: Design, seconds: float) -> None:
        self._folder, self._design, self._seconds = folder, design, seconds
        self._path = folder / _CACHE
        self._answers = _read_answers(self._path) if self._path.exists() else {}

    def answer(self, name: str, objective: Objective, best: float) -> dict[str, Any]:
        """``best`` is the most that a run has earned. A kept answer below that is computed anew."""
        function = objective.profit_function or ""
        parameters = [f"{key}={value}" for key, value in objective.parameters + objective.totals]
        key = " ".join([self._design.instances[name], function, *parameters]).strip()
        known = self._reliable(name, self._answers.get(key, {}), best)
        if known.get("status") in _SETTLED or known.get("time_limit", 0) >= self._seconds:
            return known
        log.info("solving %s exactly, for at most %g s", name, self._seconds)
        try:
            self._answers[key] = self._solve(name, objective)
        except InputError as error:
            log.warning("%s: the exact solver cannot run: %s", name, error)
            return known
        try:
            content = {"format": tag("references"), "answers": self._answers}
            write_text(self._path, json.dumps(content, indent=1) + "\n")
        except OSError as error:  # someone else's results can still be analysed
            log.warning("%s: not saved: %s", self._path, error.strerror)
        return self._answers[key]

    def _reliable(self, name: str, known: dict[str, Any], best: float) -> dict[str, Any]:
        release = known.get("version", FAULTY_RELEASE)  # the last that did not sign its answers
        if known and is_unchecked(release, self._folder, self._design.instances[name]):
            warn_once(self._folder, unchecked_note("such instances"))
        elif refutes(best, ceiling(known)):  # as after an edit of the profit function
            log.warning("%s: %s", name, refutation(best, ceiling(known)))
        else:
            return known
        return unproven(known) | {"time_limit": 0}

    def _solve(self, name: str, objective: Objective) -> dict[str, Any]:
        from ssap.solving import solve

        instance = stored_instance(self._folder, name)
        result = solve(instance, objective.settings(), algorithm="exact", time_limit=self._seconds)
        found = {"status": result.status, "profit": result.profit, "bound": result.bound}
        return {"instance": name, "version": __version__, "time_limit": self._seconds, **found}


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
