import numpy as np
import pandas as pd
import pytest

from experiments import synthetic
from ssap import InputError
from ssap.analysis import add_gaps, gap_table, instance_table
from ssap.analysis.pairing import paired_runs


def frame(*rows):
    table = pd.DataFrame(rows, columns=["instance", "variant", "repeat", "profit"])
    return table.assign(status=np.where(table.profit.isna(), "unknown", "feasible"))


def test_gaps_are_to_the_reference_or_else_to_the_best_run():
    results = frame(["a", "x", 1, 150], ["b", "x", 1, 40], ["b", "y", 1, 50])
    assert list(add_gaps(results, {"a": 200}).gap) == [25, 20, 0]


def test_a_run_with_no_plan_is_counted_and_ranks_last():
    runs = add_gaps(
        frame(
            ["a", "risky", 1, 100],
            ["a", "risky", 2, None],
            ["a", "safe", 1, 80],
            ["a", "safe", 2, 80],
        )
    )
    table = gap_table(runs)[["configuration", "runs", "no_plan", "mean_gap"]]
    assert table.to_numpy().tolist() == [["safe", 2, 0, 20], ["risky", 2, 1, 50]]


@pytest.mark.parametrize(
    ("best", "worst", "gaps"), [(-10, -40, [0, 300, 301]), (0, -8, [0, 100, 101])]
)
def test_no_plan_is_behind_even_a_heavy_loss(best, worst, gaps):
    runs = add_gaps(frame(["a", "x", 1, best], ["a", "y", 1, worst], ["a", "z", 1, None]))
    assert list(runs.gap) == gaps


def test_an_instance_with_no_plan_at_all_is_counted_but_has_no_gap():
    runs = add_gaps(frame(["a", "x", 1, 9], ["hopeless", "x", 1, None]))
    assert gap_table(runs).loc[0, ["runs", "no_plan", "mean_gap"]].tolist() == [2, 1, 0]
    assert instance_table(runs).no_plan.tolist() == [0, 1]


def test_a_configuration_that_has_met_only_the_easy_instance_does_not_lead():
    results = frame(["easy", "x", 1, 99], ["easy", "y", 1, 99], ["hard", "y", 1, 50])
    table = gap_table(add_gaps(results, {"easy": 100, "hard": 100}))
    assert list(table.configuration) == ["y", "x"]


def test_runs_that_no_axis_tells_apart_are_refused():
    with pytest.raises(InputError, match="two runs share"):
        add_gaps(frame(["a", "x", 1, 1], ["a", "x", 1, 2]))


def test_pairing_keeps_the_seeds_that_all_configurations_have_met():
    runs = synthetic.runs(1)
    unfinished = runs[(runs.repeat < 5) | ((runs.repeat == 5) & (runs.crossover_rate == 0.2))]
    assert paired_runs(unfinished).equals(runs[runs.repeat < 5])


def test_pairing_leaves_out_a_configuration_that_has_hardly_begun():
    runs = synthetic.runs(1)
    late = runs.configuration == runs.configuration.iloc[-1]
    assert paired_runs(runs[~late | (runs.repeat == 0)]).equals(runs[~late])


def test_a_run_above_a_given_reference_has_a_negative_gap_and_a_warning(caplog):
    results = frame(["a", "x", 1, 110], ["b", "x", 1, 100])
    assert list(add_gaps(results, {"a": 100, "b": 100}).gap) == [-10, 0]
    assert caplog.messages == ["a: a run scores more than the reference, so its gap is negative"]
