import numpy as np
import pandas as pd
import pytest

from ssap import InputError, analysis
from ssap.analysis.targets import ecdf_curves, over_instances, targets_for

NAN = np.nan
RUN = ["configuration", "instance", "repeat"]
TRACES = pd.DataFrame(
    [
        ("ga", "a", 1, 1, 10, 8),
        ("ga", "a", 1, 3, 30, 1),
        ("ga", "a", 1, 10, 100, 1),
        ("ga", "a", 2, 2, 20, 4),
        ("ga", "a", 2, 8, 80, 4),
        ("ga", "a", 3, NAN, NAN, 100),  # it found no plan
        ("ga", "b", 1, 5, 50, 3),
        ("exact", "a", 1, 7, NAN, 0),
    ],
    columns=[*RUN, "seconds", "evaluations", "gap"],
)
RUNS = TRACES.drop_duplicates(RUN, keep="last").fillna({"seconds": 6, "evaluations": 60})


def test_the_expected_running_time_counts_all_that_failed_runs_spent():
    table = analysis.ert_table(TRACES, RUNS, targets=[1, 5])
    table = table.set_index(["configuration", "instance", "target"])
    assert list(table.loc["ga", "a", 5]) == [3, 2, (3 + 2 + 6) / 2, (30 + 20 + 60) / 2]
    assert list(table.loc["ga", "a", 1]) == [3, 1, 3 + 8 + 6, 30 + 80 + 60]
    assert list(table.loc["ga", "b", 1]) == [1, 0, np.inf, np.inf]
    assert table.ert_seconds["exact", "a", 1] == 7
    assert np.isnan(table.ert_evaluations["exact", "a", 1])


def test_the_printed_times_are_medians_and_do_not_skip_an_instance_that_was_missed():
    table = over_instances(analysis.ert_table(TRACES, RUNS, targets=[1, 5]))
    table = table.query("configuration == 'ga'").set_index("target")
    assert table.ert_evaluations["5%"] == (55 + 50) / 2
    assert np.isnan(table.ert_evaluations["1%"])
    assert table.instances_missed["1%"] == 1


def test_the_ecdf_weighs_instances_alike_and_keeps_runs_that_fail():
    curve = ecdf_curves(TRACES, [5, 1], "evaluations")
    assert set(curve.configuration) == {"ga"}
    expected = {10: 0, 20: 50 / 6, 30: 25, 50: 50, 100: 50}
    assert dict(zip(curve.evaluations, curve.share, strict=True)) == pytest.approx(expected)
    drawn = analysis.plot_ecdf(TRACES, targets=[5, 1]).lines[0].get_ydata()
    assert list(drawn) == list(curve.share)


def test_default_targets_lie_between_a_first_plan_and_the_best():
    assert targets_for(TRACES.query("configuration == 'ga'"), None) == [2, 1]


@pytest.mark.parametrize("targets", [[], [NAN], "5", [np.inf]])
def test_a_target_is_a_finite_number(targets):
    with pytest.raises(InputError, match="targets: should be"):
        analysis.ert_table(TRACES, RUNS, targets=targets)
