"""One run spread over workers, and the examples."""

import json
import runpy
import sys

import pandas as pd
import pytest

import ssap
from tests.parallel.processes import ROOT, in_namespaces


@pytest.mark.parametrize("algorithm", ["paper", "hybrid"])
@pytest.mark.slow
def test_solve_finds_the_same_with_1_2_and_3_workers(cli, tmp_path, algorithm):
    def outcome(workers):
        out = tmp_path / str(workers)
        options = "--algorithm", algorithm, "--generations", 3, "--no-bound", "--workers", workers
        assert cli("solve", "paper:p20_l500", *options, "--out", out).code == 0
        history = pd.read_csv(out / "history.csv").drop(columns="seconds")
        return json.loads((out / "plan.json").read_text())["placements"], history.to_csv()

    assert outcome(1) == outcome(2) == outcome(3)


def test_the_example_of_own_workers(capsys):
    script = runpy.run_path(ROOT / "examples" / "own_workers.py", run_name="__main__")
    assert capsys.readouterr().out.splitlines()[-1] == f"700 cm: {script['best_profit'](700)}"


@pytest.mark.slow
def test_the_example_of_the_stock_launcher():
    # It listens on every interface, so it is only ever started in a network of its own.
    example = ROOT / "examples" / "classic_scoop.py"
    done = in_namespaces("test_hosts.sh", sys.executable, "-m", "scoop", "-n", "2", example)
    alone = ssap.solve("paper:p20_l500", algorithm="paper", generations=5)
    assert done.stdout == f"profit {alone.profit}\n", done.stderr
    assert "not started properly" not in done.stderr
