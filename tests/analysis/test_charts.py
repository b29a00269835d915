import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from experiments import synthetic
from ssap import analysis
from ssap.analysis.charts.ranks import cliques

NAN = np.nan
TRACES = pd.DataFrame(
    [(1, 1, 30), (1, 4, 10), (2, 2, 20), (2, 6, 0), (3, NAN, 100)],
    columns=["repeat", "seconds", "gap"],
).assign(configuration="a", instance="store")


@pytest.fixture
def ax():
    return Figure().subplots()


def test_convergence_is_the_mean_gap_once_the_first_plans_are_there(ax):
    times, gaps = analysis.plot_convergence(TRACES, ax).lines[0].get_data()
    assert times[0] == 2
    assert np.interp([3, 5, 6], times, gaps) == pytest.approx([150 / 3, 130 / 3, 110 / 3])


@pytest.mark.parametrize(("target", "times"), [(20, [2, 4]), (None, [4, 6])])
def test_a_run_that_misses_the_target_keeps_the_ecdf_below_one(ax, target, times):
    x, y = analysis.plot_time_to_target(TRACES, ax, target=target).lines[0].get_data()
    assert list(x[1:3]) == times
    assert y == pytest.approx([0, 100 / 3, 200 / 3, 200 / 3])


def test_heatmap_cells_lie_under_their_labels(ax):
    runs = synthetic.runs(
        1, loss=lambda r: 9 * ((r.crossover_rate > 0.5) & (r.mutation_rate < 0.02))
    )
    cells = analysis.plot_heatmap(runs, ax).collections[0].get_array()
    row, column = np.unravel_index(cells.argmax(), cells.shape)
    assert ax.get_yticklabels()[row].get_text() == "0.6"
    assert ax.get_xticklabels()[column].get_text() == "0.01"


def test_bars_join_the_longest_runs_within_the_critical_difference():
    assert cliques(np.array([1, 1.5, 2, 2.9, 5]), 1) == [(0, 2), (2, 3)]


def test_a_large_grid_shows_its_best_and_its_worst_among_a_few(ax):
    comparison = analysis.compare(synthetic.runs(1, grid={"a": range(8), "b": range(8)}))
    names = [t.get_text() for t in analysis.plot_critical_difference(comparison, ax).texts]
    assert len(names) == 14
    assert names[0].startswith(comparison.ranks.index[0])
    assert names[-1].startswith(comparison.ranks.index[-1])


def test_a_curve_ends_with_its_last_run(ax):
    traces = pd.concat([TRACES, TRACES.assign(configuration="b", seconds=3 * TRACES.seconds)])
    curves = analysis.plot_convergence(traces, ax).lines[::2]
    assert [curve.get_xdata()[-1] for curve in curves] == [6, 18]


def test_curves_differ_without_their_colours(ax):
    traces = pd.concat(TRACES.assign(configuration=name) for name in "abcdefghi")
    lines = analysis.plot_convergence(traces, ax).get_legend().get_lines()
    assert len({line.get_marker() for line in lines}) == 9


def test_a_box_spans_the_quartiles_of_its_configuration(ax):
    runs = synthetic.runs(1, grid={}, variants="ab", loss=lambda run: 9 * (run.variant == "a"))
    box = analysis.plot_boxes(runs, ax).patches[1]
    assert ax.get_yticklabels()[1].get_text() == "a"
    quartiles = runs[runs.variant == "a"].gap.quantile([0.25, 0.75])
    assert [box.get_x(), box.get_x() + box.get_width()] == pytest.approx(list(quartiles))


def test_a_short_logarithmic_clock_has_a_few_round_labels(ax):
    steps = [(0, 0.02, 30), (1, 0.02, 30), (2, 0.02, 30), (2, 0.6, 10)]
    traces = pd.DataFrame(steps, columns=["repeat", "seconds", "gap"])
    analysis.plot_convergence(traces.assign(configuration="a", instance="store"), ax)
    assert ax.get_xscale() == "log"
    assert {label.get_text() for label in ax.get_xticklabels(minor=True)} == {""}
    assert {"0.05", "0.1", "0.2"} < {label.get_text() for label in ax.get_xticklabels()}


def test_one_late_plan_hides_no_other_run_and_the_chart_counts_those_with_a_plan(ax):
    steps = [(n, time, gap) for n in range(9) for time, gap in [(1, 30), (5, 10)]] + [(9, 99, 20)]
    traces = pd.DataFrame(steps, columns=["repeat", "seconds", "gap"])
    analysis.plot_convergence(traces.assign(configuration="a", instance="store"), ax)
    assert np.interp([1, 5, 99], *ax.lines[0].get_data()) == pytest.approx([30, 10, 11])
    assert np.interp([1, 5, 99], *ax.child_axes[0].lines[0].get_data()).tolist() == [90, 90, 100]
    assert ax.texts[0].get_text() == "% with a plan: 9 of 10 runs until 99"
    assert ax.get_xscale() == "log"
