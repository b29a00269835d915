import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import binom

from experiments import synthetic
from ssap import InputError
from ssap.analysis import add_gaps, compare, conclusion, plot_heatmap, summary_table, to_latex
from ssap.analysis.confirmation import headline

VARIANTS = ("full", "without a", "without b", "without c")
WIDE = {"crossover_rate": range(6), "mutation_rate": range(5)}


def test_a_planted_axis_is_named_and_an_idle_one_is_not():
    found = compare(synthetic.runs(1, loss=lambda run: 1.0 * (run.crossover_rate == 0.6)))
    verdict, *rest = conclusion(found)
    text = " ".join(rest)
    assert verdict.startswith("The configurations differ on these 3 instances")
    assert "crossover_rate=0.2" in found.best
    assert "The value of crossover_rate matters" in text
    assert "no effect shows for mutation_rate" in text
    assert "on 3 instances cannot give a p below 0.25" in text
    assert (found.pairs.p_instances >= 0.25).all()


def test_a_planted_winner_beats_all_others_even_with_all_pairs_counted():
    def loss(run):
        return -3.0 * ((run.crossover_rate == 4) & (run.mutation_rate == 2))

    found = compare(synthetic.runs(2, grid=WIDE, loss=loss))
    assert "“crossover_rate=4, mutation_rate=2”, which is better than every" in conclusion(found)[1]
    assert len(found.pairs) == 29
    assert found.pairs.p_seeds.min() >= found.pairs.p_raw.min() * 435


def test_an_ablation_finds_the_planted_loss_and_the_planted_gain():
    def loss(run):
        return run.variant.map({"without a": 2, "without c": -1.5}).fillna(0)

    runs = synthetic.runs(3, grid={}, variants=VARIANTS, loss=loss, instances=8, repeats=4)
    found = compare(runs, baseline="full")
    losses = found.losses.set_index("variant")
    # The standard error of a loss is sqrt(2 / 32).
    assert list(losses.loss) == pytest.approx([2, 0, -1.5], abs=3 * 0.25)
    assert list(losses.high - losses.low) == pytest.approx([2 * 1.96 * 0.25] * 3, rel=0.3)
    assert list(losses.index[losses.p_instances < 0.05]) == ["without a", "without c"]
    _, worse, better, level, _ = conclusion(found)
    assert worse.startswith("Worse than “full”")
    assert ("without a" in worse, "without c" in better, "without b" in level) == (True,) * 3


@pytest.mark.parametrize(
    ("design", "baseline"),
    [
        ({"grid": {"crossover_rate": range(4), "mutation_rate": range(2)}}, None),
        ({"grid": {}, "variants": VARIANTS}, "full"),
    ],
)
def test_identical_configurations_are_called_different_no_more_often_than_stated(design, baseline):
    # A high level needs few trials; experiments/error_rate.py has many at 5%.
    alpha, trials, claims = 0.2, 60, 0
    for seed in range(trials):
        runs = synthetic.runs(seed, instances=2, repeats=6, **design)
        found = compare(runs, baseline=baseline, alpha=alpha)
        in_words = not conclusion(found)[0].startswith("No setting is distinguishable")
        tables = [found.pairs] if baseline is None else [found.pairs, found.losses]
        p_values = [found.tests.p, *(t[p] for t in tables for p in ("p_seeds", "p_instances"))]
        assert (np.concatenate(p_values) < alpha).any() == in_words
        claims += in_words
    assert 0 < claims <= binom.ppf(0.95, trials, alpha)


def test_equal_runs_are_said_to_be_equal():
    runs = add_gaps(synthetic.results(1).assign(profit=7))
    assert conclusion(compare(runs))[1].endswith("all of them end at the same gap.")


def test_runs_with_no_plan_lose():
    results = synthetic.results(1, grid={}, variants=("sound", "fragile"), repeats=20)
    results.loc[(results.variant == "fragile") & (results.repeat % 2 == 0), "profit"] = None
    assert "“sound”, which is better than the other" in conclusion(compare(add_gaps(results)))[1]


def test_a_misspelt_baseline_is_refused():
    with pytest.raises(InputError, match="did you mean 'full'"):
        compare(synthetic.runs(1, grid={}, variants=VARIANTS), baseline="ful")


def one_bad_run(lost=1.0, **axes):
    """“new” wins 29 of 30 seeds by a little, and loses the other by much."""
    frame = synthetic.results(1, grid=axes, variants=("old", "new"), instances=1, repeats=30)
    new = (101 + frame.repeat / 100).where(frame.repeat != 7, lost)
    return add_gaps(frame.assign(profit=new.where(frame.variant == "new", 100)))


@pytest.mark.parametrize("baseline", [None, "old", "new"])
@pytest.mark.parametrize(("lost", "cause"), [(1.0, "is far behind"), (None, "found no plan")])
def test_when_the_means_disagree_the_test_leads_and_the_cause_is_named(baseline, lost, cause):
    text = conclusion(compare(one_bad_run(lost), baseline=baseline))[1]
    assert text.startswith("The test favours “new”")
    assert "it wins 29 of the 30 paired seeds" in text
    assert f"because of 1 seed on which it {cause}" in text
    assert "“store 0”, repeat 7" in text
    assert "luck" not in text


def test_the_means_of_an_axis_the_table_and_the_tuners_headline_disagree_aloud_too():
    crossed = conclusion(compare(one_bad_run(rate=[1, 2])))
    assert "of the variance within instances. The test favours “new”" in crossed[2]
    runs = one_bad_run()
    table = summary_table(runs, compare(runs))
    assert list(table.standing) == ["best", "better by ranks"]
    assert r"{}^{\ddagger}97.81" in to_latex(table)
    tuned = runs.replace({"variant": {"old": "defaults"}}).sort_values("variant", ascending=False)
    assert "is better by ranks than the defaults" in headline(tuned, 0.05, on_test_instances=True)


def test_what_the_tests_leave_out_is_named():
    runs = synthetic.runs(1, grid={}, variants="abc")
    late = (runs.variant == "c") & (runs.repeat > 0)
    unshared = (runs.variant == "b") & (runs.instance == "store 2")
    text = " ".join(conclusion(compare(runs[~late & ~unshared])))
    assert "use the 32 runs that are paired. They leave out all runs on “store 2”" in text
    assert "They leave out “c”, for lack of shared seeds. Those runs have a mean gap of" in text


@pytest.mark.parametrize("values", [[True, False], [0, False], [None, 2.5], ["x", 1]])
def test_an_axis_may_hold_values_of_any_kind(values):
    frame = synthetic.results(1, grid={"a": [0, 1], "b": [1, 2]}, loss=lambda run: 3 * run.a)
    runs = add_gaps(frame.assign(a=pd.Series([values[one] for one in frame.a])))
    first, second = ("unset" if one is None else str(one) for one in values)
    assert re.search(f"% at {first} to .*% at {second}", conclusion(compare(runs))[2])
    ax = plot_heatmap(runs, Figure().subplots(), x="a", y="b")
    cells = dict(zip(ax.get_xticklabels(), ax.collections[0].get_array()[0], strict=True))
    assert max(cells, key=cells.get).get_text() == second
