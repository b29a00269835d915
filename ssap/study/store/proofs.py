"""Which of the bounds and proofs in a results folder can be relied on."""

import logging
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ssap.errors import InputError
from ssap.io.instance_json import read_instance_json
from ssap.model.bounds import refutation, refutes
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.objective import Objective, objective_of
from ssap.study.store.manifest import instance_file

# Under columns and blocks it let HiGHS's presolve cut off the best plan. Before it, all was free.
FAULTY_RELEASE = "0.2.0"

log = logging.getLogger(__name__)


def ceiling(claim: Mapping[str, Any]) -> float:
    """Return the profit that no plan exceeds, by the status and the bound of a run."""
    proven = {"optimal": claim.get("profit"), "infeasible": -math.inf}.get(claim.get("status", ""))
    known = (one for one in (proven, claim.get("bound")) if one is not None and not math.isnan(one))
    return float(min(known, default=math.inf))


def unproven(claim: Mapping[str, Any]) -> dict[str, Any]:
    """Return a run with its plan, but with no bound and no proof."""
    status = "unknown" if claim.get("profit") is None else "feasible"
    return {**claim, "status": status, "bound": None}


def is_unchecked(release: str | None, folder: Path, content_hash: str) -> bool:
    """Tell whether this release's bounds and proofs on an instance of the folder may be false."""
    if release != FAULTY_RELEASE:
        return False
    try:
        return read_instance_json(folder / instance_file(content_hash)).layout != "free"
    except InputError:  # the runs can be read without it
        return True


def unchecked_note(names: str) -> str:
    return (
        f"ssap {FAULTY_RELEASE} could give false bounds and proofs under columns and blocks, so "
        f"those that it stored for {names} count as unchecked and are left out."
    )


@cache  # a report reads its folder many times
def warn_once(folder: Path, text: str) -> None:
    log.warning("%s: %s", folder, text)


class ProofCheck:
    """Holds each run's bound and proof against the plans of the others, and against its release."""

    def __init__(self, folder: Path, design: Design) -> None:
        self._folder, self._design = folder, design
        self._best: dict[tuple[int, Objective], float] = {}
        self._aims: dict[int, Objective] = {}
        self._unchecked: dict[tuple[str | None, str], bool] = {}

    def note(self, run: Run, profit: float | None) -> None:
        if profit is not None:
            problem = self._problem(run)
            self._best[problem] = max(profit, self._best.get(problem, profit))

    def checked(self, run: Run, record: dict[str, Any]) -> dict[str, Any]:
        """Return a record, less any bound or proof that does not hold."""
        # A complete front is no proof of its run's profit, which need not be an objective.
        if (most := ceiling(record)) == math.inf or record.get("front", {}).get("values"):
            return record
        name, release = record["instance"], record["code"].get("ssap")
        if (release, name) not in self._unchecked:
            found = is_unchecked(release, self._folder, self._design.instances[name])
            self._unchecked[release, name] = found
        if self._unchecked[release, name]:
            warn_once(self._folder, unchecked_note("such instances"))
        elif refutes(best := self._best.get(self._problem(run), -math.inf), most):
            warn_once(self._folder, f"{name}: {refutation(best, most)}")
        else:
            return record
        return unproven(record)

    def _problem(self, run: Run) -> tuple[int, Objective]:
        """Bounds ignore own rules and fitnesses, so those do not set two runs apart."""
        if run.configuration not in self._aims:
            aim = objective_of(self._design.configurations[run.configuration].settings)
            kept = aim.parameters if aim.profit_function else ()
            aim = aim._replace(evaluate=None, rules=(), parameters=kept, objectives=())
            self._aims[run.configuration] = aim
        return run.instance, self._aims[run.configuration]
