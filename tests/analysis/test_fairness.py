"""The conclusion names each thing that makes a comparison unfair, and nothing else."""

import numpy as np
import pytest

from experiments import synthetic
from ssap.analysis import add_gaps, compare, conclusion, gap_table

LIKE_FOR_LIKE = {
    "budget": "400 evaluations",
    "evaluations": 400,
    "seconds": 0.5,
    "code": "ssap 0.2.0; mine 11111111",
    "host": "lab",
}


def results(both=None, **of_a):
    """Runs in which “a” beats “b” by 3 points, under conditions that differ as given."""
    frame = synthetic.results(1, grid={}, variants="ab", loss=lambda r: 3.0 * (r.variant == "b"))
    frame = frame.assign(**LIKE_FOR_LIKE | (both or {}))
    for column, value in of_a.items():
        frame[column] = frame[column].where(frame.variant == "b", value)
    return frame


def said(frame):
    verdict, *rest = conclusion(compare(add_gaps(frame)))
    return verdict, " ".join(rest)


@pytest.mark.parametrize(
    "frame",
    [
        results(),
        results(evaluations=440, seconds=0.8),
        results({"budget": "2 seconds", "seconds": 2.0}, evaluations=90_000),
        results(host="other"),  # without a time limit the host plays no part
        results(code="ssap 0.2.0"),  # only one of them has own code
    ],
)
def test_a_fair_comparison_has_no_caveat(frame):
    verdict, text = said(frame)
    assert verdict.endswith("(p < 0.001).")
    assert "“a”, which is better than the other." in text


def test_one_slow_first_run_is_no_unequal_time():
    frame = results()
    frame.loc[0, "seconds"] = 60
    assert "like for like" not in said(frame)[0]


@pytest.mark.parametrize(
    ("frame", "kind", "details"),
    [
        (
            results(budget="1,600 evaluations", evaluations=1600),
            "unequal budgets",
            "1,600 evaluations for “a” and 400 evaluations for “b”",
        ),
        (
            results({"budget": "10 generations"}, evaluations=1600),
            "unequal effort",
            "“a” took 1,600 evaluations in 0.5 s, and “b” took 400 evaluations",
        ),
        (
            results(evaluations=1600).drop(columns=["budget", "code"]),
            "unequal effort",
            "“a” took 1,600 evaluations",
        ),
        (
            results(seconds=16),
            "unequal running times",
            "“a” took 400 evaluations in 16 s, and “b” took 400 evaluations in 0.5 s",
        ),
        (
            results(code="ssap 0.1.0; mine 11111111"),
            "different versions of ssap",
            "0.1.0 made 24 runs (of “a”) and 0.2.0 made 24 runs (of “b”)",
        ),
        (
            results(code="ssap 0.2.0; mine 22222222"),
            "different versions of the module mine",
            "22222222 made 24 runs (of “a”)",
        ),
        (
            results({"budget": "2 seconds"}, host="fast"),
            "different hosts under a time limit",
            "“a” ran on fast while “b” ran on lab",
        ),
    ],
)
def test_the_verdict_names_the_unfairness(frame, kind, details):
    verdict, text = said(frame)
    assert verdict.endswith(f"not like for like, because of {kind}.")
    assert "better than the other under these unequal conditions" in text
    assert details in text


def test_no_difference_under_unequal_budgets_is_qualified_too():
    verdict, _ = said(results(budget="1,600 evaluations").assign(profit=7))
    assert verdict.startswith("No setting is distinguishable")
    assert "unequal budgets" in verdict


def with_crashes(which):
    frame = results()
    crashing = (frame.variant == "a") & which(frame)
    frame.loc[crashing, ["status", "profit"]] = "failed", np.nan
    return frame


def test_the_result_is_given_with_and_without_crashes():
    verdict, text = said(with_crashes(lambda run: run.repeat < 5))
    without, counted = text.split("If each crash ranks last instead")
    assert verdict.endswith("because of crashed runs.")
    assert "on 9 paired seeds" in without
    assert "“a”, which is better" in without
    assert "15 runs crashed: 15 of the 24 runs of “a”" in without
    assert "“b”, which is better" in counted


def test_a_crash_is_not_a_run_with_no_plan():
    frame = with_crashes(lambda run: run.repeat < 4)
    row = gap_table(add_gaps(frame)).set_index("configuration").loc["a"]
    assert (row.no_plan, row.crashed) == (0, 12)
    assert row.mean_gap < 5
    assert row.gap_with_crashes == pytest.approx((100 + row.mean_gap) / 2)


def test_a_variant_that_always_crashes_is_not_said_to_find_worse_plans():
    verdict, text = said(with_crashes(lambda run: run.repeat >= 0))
    assert "crashed runs" in verdict
    assert "says more about the crashes than about the plans" in text


def test_a_variant_that_mostly_crashes_does_not_cost_the_others_their_seeds():
    frame = synthetic.results(1, grid={}, variants="abc")
    frame.loc[(frame.variant == "c") & (frame.repeat > 0), ["status", "profit"]] = "failed", np.nan
    _, text = said(frame)
    assert "2 configurations on 24 paired seeds" in text
    assert "and all of “c”" in text
    assert "% for “c”" in text
