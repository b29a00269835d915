"""The benchmarks still run. What they measure is not tested."""

import pandas as pd

from benchmarks import decorators, hybrid_ablation, overrun, own_moves, replanning, solvers


def test_the_solver_benchmark_writes_its_table_and_plot(tmp_path, capsys):
    only = ["--only", "tight100", "--seconds", "0.2", "--solvers", "hybrid"]
    solvers.main([*only, "--seeds", "2", "--out", str(tmp_path)])
    assert pd.read_csv(tmp_path / "solvers.csv").seed.tolist() == [1, 2]
    assert (tmp_path / "anytime.png").exists()
    assert "| tight100 |" in capsys.readouterr().out


def test_the_ablation_has_a_row_for_each_variant(capsys):
    hybrid_ablation.main(
        ["--only", "elastic80", "--seconds", "0.01", "--seeds", "2", "--coarse", "1"]
    )
    assert len(capsys.readouterr().out.splitlines()) == 2 + len(hybrid_ablation.VARIANTS)


def test_the_cost_of_decorators_has_a_row_for_each_instance_and_their_mean(capsys):
    decorators.main(["--rounds", "1", "--seeds", "1"])
    assert len(capsys.readouterr().out.splitlines()) == 2 + len(decorators.INSTANCES) + 1


def test_the_overrun_has_a_row_with_a_plan_for_each_algorithm(capsys):
    small = ["--products", "24", "--bays", "2", "--seconds", "0.01", "--layouts", "blocks"]
    overrun.main([*small, "--unlike"])
    out = capsys.readouterr().out
    assert (out.count("| blocks |"), out.count("no plan")) == (4, 0)


def test_own_moves_has_a_row_for_each_seed_and_their_mean(capsys):
    own_moves.main(["paper:p40_l500", "--seeds", "2", "--seconds", "0.1"])
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [row.split()[1] for row in rows] == ["1", "2", "mean"]


def test_replanning_has_two_rows_for_each_seed(capsys):
    replanning.main(["paper:p10_l500", "--seeds", "2", "--seconds", "0.05"])
    assert capsys.readouterr().out.count("(free) |") == 4
