"""A short search for the best set-up of HiGHS and of CP-SAT on each instance.

    python -m benchmarks.peers [SOURCE...] [--seconds S] [--out FILE]

Sources are those of `benchmarks.solvers`, which reads the winners. The best set-up is the first to
reach the target, or else the one with the best plan at the limit. Each runs on up to three seeds,
as long as it has not used a run's time. The benchmark itself takes other seeds.
"""

import argparse
import json
import math
from contextlib import closing
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.cases import COMPARED, Case, cases
from benchmarks.contenders import Contender, Run

TARGET = 0.5  # percent below the reference
WINNERS = Path(__file__).with_name("peers.json")

_HIGHS = {"presolve": "off", "mip_detect_symmetry": False}
_HEURISTICS = {
    "mip_heuristic_effort": 0.5,
    "mip_heuristic_run_shifting": True,
    "mip_heuristic_run_zi_round": True,
}
_CP_SAT = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}
# The first of each is for instances that have had no search.
SETUPS: dict[str, dict[str, dict[str, Any]]] = {
    "highs": {
        "lean": _HIGHS,
        "defaults": {},
        "heuristics": _HIGHS | _HEURISTICS,
        "interior point": _HIGHS | {"mip_lp_solver": "ipm"},
        "quick nodes": _HIGHS | {"mip_allow_restart": False, "mip_pscost_minreliable": 0},
    },
    "cp-sat": {
        "full LP": _CP_SAT | {"num_workers": 1, "linearization_level": 2},
        "lean": _CP_SAT | {"num_workers": 1},
        "presolved": {"num_workers": 1, "linearization_level": 2, "cp_model_probing_level": 0},
        "portfolio": {"num_workers": 8},
        "lean portfolio": _CP_SAT | {"num_workers": 4, "linearization_level": 2},
    },
}


def limit_of(case: Case) -> float:
    """In seconds."""
    return 5 if case.instance.layout == "free" else 10


def best_setup(peer: str, case: Case, winners: Path) -> str:
    return _read(winners).get(case.name, {}).get(peer, next(iter(SETUPS[peer])))


def _read(winners: Path) -> dict[str, dict[str, str]]:
    return json.loads(winners.read_text("utf-8")) if winners.exists() else {}


def _score(
    contender: Contender, case: Case, seconds: float, setup: dict[str, Any]
) -> tuple[float, float]:
    runs: list[Run] = []
    target = case.profit_at(TARGET)
    while len(runs) < 3 and sum(run.seconds for run in runs) < 0.9 * seconds:
        runs += contender.runs(case.instance, seconds, [101 + len(runs)], target, setup)
    return (
        fmean(min(run.seconds_to(target), seconds) for run in runs),
        fmean(case.gap(run.profit_after(1.1 * seconds)) for run in runs),
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=COMPARED)
    parser.add_argument("--peers", nargs="+", default=list(SETUPS), choices=SETUPS)
    parser.add_argument("--seconds", type=float, help="the limit of each run")
    parser.add_argument("--out", type=Path, default=WINNERS)
    given = parser.parse_args(arguments)
    winners = _read(given.out)
    for case in cases(given.sources):
        for peer in given.peers:
            with closing(Contender(peer)) as contender:
                scores = {
                    name: _score(contender, case, given.seconds or limit_of(case), setup)
                    for name, setup in SETUPS[peer].items()
                }
            winners.setdefault(case.name, {})[peer] = min(scores, key=scores.__getitem__)
            given.out.write_text(json.dumps(winners, indent=1) + "\n", "utf-8")
            for name, (seconds, gap) in scores.items():
                ending = f"{gap:.2f}% below" if math.isfinite(gap) else "no plan"
                print(f"{case.name}, {peer}, {name}: {seconds:.2f} s, {ending}", flush=True)


if __name__ == "__main__":
    main()
