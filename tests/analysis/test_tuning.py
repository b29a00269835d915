"""The analysis of a race, on a made-up target whose effects are known."""

import numpy as np
import pytest

from ssap.analysis.report.tuning import findings, tuning_sections
from ssap.analysis.tuning import analyse
from tests.study.tuning.test_racing import point, race

UNIT = {"low": 0.0, "high": 1.0}
RANGES = {
    "dummy": UNIT,
    "small": UNIT,
    "large": UNIT,
    "kind": {"choices": ["a", "b"]},
}
DEFAULTS = {"dummy": 0.0, "small": 0.0, "large": 0.0, "kind": "a"}  # the first level of each


def profit(at):
    at = at or DEFAULTS
    return 88 + 8 * at["large"] + 3 * (at["kind"] == "b") + 2.5 * at["small"]


def analysed(profit, budget, defaults=DEFAULTS, **space):
    found = race(profit, budget, **space)
    winner = found.heats[-1].survivors[0]
    return analyse(found.evidence, winner, defaults, 0.05), point(found.evidence.space, winner)


@pytest.fixture(scope="module")
def known():
    return analysed(profit, 300, ranges=RANGES)


def test_importance_ranks_known_effects_and_gives_a_dummy_about_none(known):
    shares = known[0].importance.set_index("parameter").share
    assert list(shares.index) == ["large", "kind", "small", "dummy"]
    variances = np.array([8**2 / 12, 3**2 / 4, 2.5**2 / 12, 0])
    assert shares.to_numpy() == pytest.approx(100 * variances / variances.sum(), abs=9)
    assert shares["dummy"] < 1


def test_effects_have_their_true_size_and_direction(known):
    effects = known[0].effects.set_index(["parameter", "value"])
    for column in "average", "at_winner":
        assert effects[column]["large", 0] - effects[column]["large", 1] == pytest.approx(8, abs=2)
    assert effects.low["kind", "a"] < 3 < effects.high["kind", "a"]
    assert effects.at_winner["kind", "b"] == 0


def test_the_path_takes_the_largest_gain_first_and_ends_at_the_winner(known):
    found, winner = known
    keys = [change.partition(":")[0] for change in found.path.change]
    assert keys[:2] == ["defaults", "large"]
    assert set(keys[1:]) == {key for key in RANGES if winner[key] != DEFAULTS[key]}
    assert found.path.change[1] == f"large: 0.0 to {winner['large']}"
    assert found.path.gain.sum() == pytest.approx(profit(winner) - profit({}), abs=2.5)
    assert "“large: 0.0" in findings(found)
    assert "dummy" not in findings(found)


def test_the_progress_ends_with_the_winner_far_below_the_defaults(known):
    found = known[0]
    assert found.progress.runs.is_monotonic_increasing
    assert found.progress.gap.iloc[-1] == pytest.approx(found.path.gap.iloc[-1], abs=0.5)
    assert found.default_gap > found.progress.gap.iloc[-1] + 10


def test_pure_noise_makes_no_parameter_important():
    found, _ = analysed(lambda _: 100, 150, ranges=RANGES)
    assert findings(found).startswith("The runs do not show which parameters matter")
    assert [len(section.items) for section in tuning_sections(found, 0.05)] == [2, 0]


def test_a_path_sets_a_key_only_after_its_condition_and_names_defaults_outside_the_space():
    ranges = {"size": UNIT | {"when": {"kind": ["b"]}}, "kind": RANGES["kind"], "dummy": UNIT}
    defaults = {"size": 0.0, "kind": "a", "dummy": -1}
    found, _ = analysed(lambda at: 90 + 9 * at.get("size", 0), 150, defaults, ranges=ranges)
    changes = list(found.path.change)
    assert changes[:2] == ["defaults", "nearest to the defaults: dummy = 0.0"]
    assert changes[changes.index("kind: a to b") + 1].startswith("size: 0.0 to")


@pytest.mark.parametrize("budget", [60, 90])
def test_a_lone_parameter_has_at_most_all_of_the_variance(budget):
    ranges = {"large": UNIT}
    found, _ = analysed(lambda at: 50 + 40 * at.get("large", 0) ** 4, budget, ranges=ranges)
    assert 90 <= found.importance.share[0] <= 100
