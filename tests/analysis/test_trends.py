import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ssap import Instance, Pair, analysis
from ssap.analysis.features import features_of
from ssap.analysis.trends import trend_sentences
from tests.builders import product, shelf


def study(behind):
    rows = [
        (f"i{number}", variant, 1, "feasible", 90 - points * (variant == "old"))
        for number, points in enumerate(behind)
        for variant in ("new", "old")
    ]
    results = pd.DataFrame(rows, columns=["instance", "variant", "repeat", "status", "profit"])
    return analysis.add_gaps(results, dict.fromkeys(results.instance, 100))


def features(**columns):
    return pd.DataFrame(columns).rename("i{}".format)


def test_the_features_of_an_instance_are_as_counted_by_hand():
    products = [
        product("A", max_facings=2),
        product("B", width=20, min_facings=2),
        product("C", height=99),
    ]
    pairs = [Pair(product=a, other=b, affinity=int(gain)) for a, b, gain in ("AB1", "BA2", "AC0")]
    found = features_of(Instance(shelves=[shelf(), shelf("S2")], products=products, pairs=pairs))
    assert (found["products"], found["shelves"], found["rows"]) == (3, 2, 2)
    assert found["tightness"] == (10 + 40) / 200
    assert found["options_per_product"] == (2 * 2 + 2 * 4) / 3
    assert found["pair_density"] == 1 / 3


def test_a_trend_is_found_and_so_is_the_feature_that_could_pass_for_it():
    rng = np.random.default_rng(0)
    size = np.arange(12)
    behind = size - 3 + rng.normal(0, 1, 12)
    known = features(size=size, twin=size**2, noise=size % 3, same=1)
    table = analysis.trend_table(study(behind), known).set_index("feature")
    assert table.correlation["size"] == pytest.approx(stats.spearmanr(size, behind).statistic)
    assert list(table.index[table.p < 0.05]) == ["size", "twin"]
    assert "same" not in table.index
    assert table.low["size"] == pytest.approx(behind[:6].mean())
    (text,) = trend_sentences(table.reset_index(), known, "new", 0.05)
    assert text.startswith("“old” loses ground against “new” as “size” grows")
    assert text.endswith("do not tell that feature apart from “twin”.")


def test_four_instances_in_perfect_order_prove_nothing():
    table = analysis.trend_table(study([1, 2, 3, 4]), features(size=range(4)))
    assert table.p[0] == pytest.approx(2 / 24, abs=0.01)


def test_instances_with_the_same_products_count_once():
    family, length = np.divmod(np.arange(20), 5)
    known = features(size=family, length=length + 10 * family, family=family.astype(str))
    table = analysis.trend_table(study(1 + family), known).set_index("feature")
    assert (table.unit["size"], table.units["size"]) == ("families", 4)
    assert table.p.min() > 0.05
    assert analysis.trend_table(study(1 + family), known.drop(columns="family")).p.max() < 0.05
    table = analysis.trend_table(study(30 - 7 * family + length), known).set_index("feature")
    assert table.correlation["length"] == pytest.approx(1)
    assert table.p["length"] < 0.001


def test_the_chart_has_a_point_for_each_instance():
    ax = analysis.plot_trend(study([1, -2, 5]), features(size=[10, 20, 30]), "size")
    assert ax.lines[-1].get_xydata().tolist() == [[10, 1], [20, -2], [30, 5]]
