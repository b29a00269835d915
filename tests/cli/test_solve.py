import csv
import json
import subprocess
import sys
from unittest.mock import Mock

import pytest

import ssap
from ssap.search.catalog import ENTRIES, GROUPS

pytestmark = pytest.mark.usefixtures("blank_figures")

CASE = "paper:p10_l250"
ROUGH = "--algorithm", "random_search", "--set", "evaluations=1"


def written(folder):
    return json.loads((folder / "plan.json").read_text())


@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "exact"])
def test_solve_writes_every_file_and_check_accepts_the_plan(cli, tmp_path, algorithm):
    code, out, _ = cli(
        "solve", CASE, "--algorithm", algorithm, "--generations", 2, "--out", tmp_path
    )
    plan = written(tmp_path)
    assert code == 0
    assert str(tmp_path / "planogram.svg") in out
    names = ["history.csv", "plan.csv", "plan.json", "planogram.png", "planogram.svg"]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    assert (plan["format"], plan["run"]["algorithm"]) == ("ssap-plan/1", algorithm)
    assert plan["profit"] <= plan["bound"]
    *_, last = csv.DictReader((tmp_path / "history.csv").read_text().splitlines())
    assert float(last["best"]) == plan["profit"]
    for name in "plan.json", "plan.csv":
        assert cli("check", CASE, tmp_path / name).out == f"valid: profit {plan['profit']:.12g}\n"


def test_the_summary_gives_the_gap_unless_the_bound_is_off(cli, tmp_path):
    arguments = (
        "solve",
        "paper:p30_l500",
        "--algorithm",
        "paper",
        "--generations",
        0,
        "--out",
        tmp_path,
    )
    assert "% below the best possible" in cli(*arguments).out
    assert "best possible" not in cli(*arguments, "--no-bound").out
    assert written(tmp_path)["bound"] is None


def test_flags_outweigh_set_which_outweighs_the_file(cli, tmp_path):
    config = tmp_path / "my.toml"
    config.write_text('algorithm = "paper"\nseed = 1\ngenerations = 1\nmutation_rate = 0.5\n')
    changes = "--set", "seed=2", "--set", "generations=2", "--seed", 3
    cli("solve", CASE, "--config", config, *changes, "--out", tmp_path, "--no-bound")
    settings = written(tmp_path)["run"]["settings"]
    assert (settings["seed"], settings["generations"], settings["mutation_rate"]) == (3, 2, 0.5)
    assert ssap.solve(CASE, settings).profit == written(tmp_path)["profit"]


def test_an_own_operator_is_found_beside_the_settings(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "beside_settings.py").write_text("def keep(one):\n    return (one,)\n")
    config = tmp_path / "my.toml"
    config.write_text('mutation_rate = 1\n[operators]\nmutate = "beside_settings:keep"\n')
    cli("solve", CASE, "--config", config, "--generations", 1, "--out", tmp_path, "--no-bound")
    assert written(tmp_path)["run"]["operators"]["mutate"]["calls"] > 0


def test_start_takes_an_earlier_plan(cli, tmp_path):
    ssap.save(best := ssap.solve(CASE, generations=2), tmp_path, planogram=False)
    short = "--algorithm", "paper", "--set", "evaluations=1", "--no-bound"
    cli("solve", CASE, "--start", tmp_path / "plan.csv", *short, "--out", tmp_path)
    assert written(tmp_path)["profit"] == best.profit


@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "exact"])
def test_no_plan_exits_3_with_the_reason_and_leaves_no_stale_picture(cli, tmp_path, algorithm):
    (tmp_path / "planogram.svg").write_text("of an earlier run")
    limits = "--algorithm", algorithm, "--time-limit", 0.2
    code, out, _ = cli("solve", "paper:p30_l250", *limits, "--out", tmp_path)
    assert (code, written(tmp_path)["status"], written(tmp_path)["placements"]) == (
        3,
        "infeasible",
        [],
    )
    assert "engthen" in out
    assert not (tmp_path / "planogram.svg").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "mutaton_rate=0.1"], "did you mean 'mutation_rate'"),
        (["--set", "seed"], "should look like KEY=VALUE"),
        (["--algorithm", "best"], "algorithm should be 'hybrid', 'paper', 'exact',"),
        (["--time-limit", "0"], "time_limit should be greater than 0"),
        (["--config", "missing.toml"], "missing.toml"),
        (["--set", "operators.mutate=nowhere:f"], "cannot import 'nowhere'"),
        (["--out", __file__], "cannot write into this folder"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(cli, tmp_path, arguments, message):
    code, _, err = cli("solve", CASE, "--out", tmp_path, *arguments)
    assert code == 2
    assert message in err


def test_ctrl_c_writes_the_best_plan_so_far_and_exits_130(cli, tmp_path):
    (tmp_path / "impatient.py").write_text(
        "import signal\n"
        "pressed = []\n"
        "def press(one):\n"
        "    if not pressed:\n"
        "        pressed.append(signal.raise_signal(signal.SIGINT))\n"
        "    return (one,)\n"
    )
    (tmp_path / "my.toml").write_text('[operators]\nmutate = "impatient:press"\n')
    command = ["solve", CASE, "--config", tmp_path / "my.toml", "--out", tmp_path]
    done = subprocess.run(
        [sys.executable, "-m", "ssap", *command],
        capture_output=True,
    )
    assert done.returncode == 130
    assert b"Ctrl-C again skips its picture" in done.stderr
    assert written(tmp_path)["run"]["interrupted"] is True
    assert cli("check", CASE, tmp_path / "plan.json").code == 0


@pytest.mark.parametrize(
    ("flag", "step"),
    [
        ("--no-prove", "ssap.exact.bound.problem_bound"),
        ("--prove", "ssap.exact.solver.solve_exactly"),
    ],
)
def test_every_file_is_there_before_the_bound_and_outlasts_ctrl_c(
    cli, tmp_path, monkeypatch, flag, step
):
    before = {}

    def press(*_, **__):
        before.update({path.name: path.read_bytes() for path in tmp_path.iterdir()})
        raise KeyboardInterrupt

    monkeypatch.setattr(step, press)
    code, out, _ = cli("solve", CASE, *ROUGH, flag, "--out", tmp_path)
    early = json.loads(before.pop("plan.json"))
    assert (code, early["status"], early["bound"]) == (130, "feasible", None)
    assert "feasible, interrupted" in out
    assert written(tmp_path)["placements"] == early["placements"] != []
    assert sorted(before) == ["history.csv", "plan.csv", "planogram.png", "planogram.svg"]
    assert before == {name: (tmp_path / name).read_bytes() for name in before}


@pytest.mark.parametrize(("flag", "drawings"), [("--no-prove", 1), ("--prove", 2)])
def test_the_plan_is_drawn_again_only_if_the_proof_betters_it(
    cli, tmp_path, monkeypatch, flag, drawings
):
    drawn = []
    monkeypatch.setattr("ssap.plotting.save_planogram", lambda *_, profit: drawn.append(profit))
    cli("solve", CASE, *ROUGH, flag, "--out", tmp_path)
    assert len(drawn) == drawings
    assert drawn[-1] == written(tmp_path)["profit"] <= written(tmp_path)["bound"]


@pytest.mark.parametrize("flag", ["--bound", "--no-bound"])
def test_ctrl_c_while_drawing_keeps_the_plan_and_no_stale_picture(cli, tmp_path, monkeypatch, flag):
    press = Mock(side_effect=KeyboardInterrupt)
    monkeypatch.setattr("ssap.plotting.save_planogram", press)
    (tmp_path / "planogram.svg").write_text("of an earlier run")
    code, out, _ = cli("solve", CASE, *ROUGH, flag, "--out", tmp_path)
    assert (code, press.call_count) == (130, 1)
    assert "feasible, interrupted" in out
    assert "planogram" not in out
    assert not (tmp_path / "planogram.svg").exists()
    assert cli("check", CASE, tmp_path / "plan.json").code == 0


def test_operators_lists_every_name_and_group(cli):
    assert {*GROUPS, *ENTRIES} <= set(cli("operators").out.split())


def test_help_imports_no_heavy_library():
    script = "import sys, ssap.cli.app; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numpy", "numba", "pandas", "pydantic", "matplotlib", "highspy", "scoop"}
