import re

import pytest
from matplotlib.figure import Figure

from experiments import synthetic
from ssap.analysis import compare, conclusion
from ssap.analysis.report.grid import grid_section

GRID = {"operator.on": [True, False], "idle": [1, 2]}


def opposed(run):
    """The operator gains two points with refill and loses two without, so none on average."""
    return 2.0 * run["operator.on"] * (1 - 2 * (run.variant == "refill"))


@pytest.fixture(scope="module")
def found():
    runs = synthetic.runs(1, grid=GRID, variants=("refill", "no refill"), loss=opposed)
    return compare(runs, baseline="refill")


def test_an_operator_whose_effect_depends_on_another_is_not_called_idle(found):
    text = " ".join(conclusion(found))
    changes = re.search(
        r"The effect of operator.on depends on variant: they interact \(p < 0.001\). When "
        r"operator.on goes from True to False, the mean gap rises by (\S+) points where variant is "
        r"refill and falls by (\S+) points where variant is no refill",
        text,
    )
    assert list(map(float, changes.groups())) == pytest.approx([2, 2], abs=0.5)
    assert "no effect shows for idle." in text
    significant = found.tests[(found.tests.p < 0.05) & (found.tests.test == "aligned ranks")]
    assert list(significant.subject) == ["variant x operator.on"]


def test_its_chart_has_the_mean_of_each_cell(found):
    (chart,) = (one for one in next(grid_section(found)).items if one.name == "interactions")
    chart.draw(figure := Figure())
    means = found.runs.groupby(["variant", "operator.on"], sort=False).gap.mean()
    assert [y for line in figure.axes[0].lines for y in line.get_ydata()] == pytest.approx(
        list(means)
    )


def test_a_variant_that_is_level_only_on_average_is_said_to_be():
    def crossing(run):
        return 3.0 * (run["operator.on"] == (run.variant == "a"))

    runs = synthetic.runs(2, grid=GRID, variants="ab", loss=crossing)
    text = " ".join(conclusion(compare(runs, baseline="a")))
    assert "from “a” on average, though that may depend on operator.on: “b”" in text


def test_too_few_seeds_for_the_test_are_named():
    grid = {"a": range(6), "b": range(3)}
    runs = synthetic.runs(1, grid=grid, loss=lambda run: 3 * run.a, instances=1, repeats=5)
    assert "too few to test whether an effect depends" in " ".join(conclusion(compare(runs)))
