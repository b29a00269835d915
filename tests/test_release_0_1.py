"""What was written for release 0.1.0, or stored by it, keeps working.

That release made the instance, the plans and the half-finished results folder in release_0_1/.
"""

import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import ssap
from ssap.analysis import write_report

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("release_0_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])


def test_its_program_runs():
    assert len(runpy.run_path("program.py")["results"]) == 8


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv"])
def test_its_instance_settings_and_plan_open(plan, cli):
    assert cli("check", "instance.json", plan).code == 0
    options = ["--config", "settings.toml", "--start", plan, "--no-bound"]
    assert "paper, seed 1, 2 generations" in cli("solve", "instance.json", *options).out


def test_its_half_finished_folder_is_completed_and_says_that_versions_are_mixed(cli):
    before = pd.read_csv("half/results.csv")
    pd.testing.assert_series_equal(ssap.load_results("half").profit, before.profit)

    assert "12 runs (6 done, 6 already stored" in cli("run", "experiment.toml", "--out", "half").out
    keys = ["variant", "mutation_rate", "repeat", "seed", "profit", "evaluations"]
    assert len(pd.read_csv("half/results.csv").merge(before, on=keys)) == 6
    conclusion = " ".join(write_report("half", exact_seconds=0).conclusion)
    assert "0.1.0" in conclusion
    assert ssap.__version__ in conclusion
