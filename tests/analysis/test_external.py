import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssap
from ssap import InputError, analysis
from ssap.stats.rank_tests import stratified_rank_sum

NAMES = [f"suite:i{number}" for number in range(8)]
OPTIMUM = 1000.46


def study(variants=("ours", "worse"), kind="optimum"):
    """On each instance "ours" earns 989 to 991, and "worse" ten less."""
    rows = [
        (name, variant, repeat, "feasible", 988.0 + repeat - 10 * place)
        for name in NAMES
        for place, variant in enumerate(variants)
        for repeat in (1, 2, 3)
    ]
    results = pd.DataFrame(rows, columns=["instance", "variant", "repeat", "status", "profit"])
    references = dict.fromkeys(NAMES, OPTIMUM) if kind == "optimum" else None
    return analysis.add_gaps(results, references).assign(reference_kind=kind)


@pytest.fixture
def table(tmp_path):
    def write(text, name="theirs.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def theirs(runs):
    return runs[runs.external][["instance", "configuration", "score"]].to_numpy().tolist()


def said(runs):
    return analysis.conclusion(analysis.compare(runs))


@pytest.mark.parametrize("columns", ["all", "fewer"])
def test_another_papers_rows_beside_ours_are_compared_by_instance_and_named(tmp_path, columns):
    experiment = {
        "instances": ["paper:p10_l250", "paper:p10_l500"],
        "repeats": 3,
        "base": {"algorithm": "paper", "evaluations": 39},
        "grid": {"mutation_rate": [0.05, 0.1]},
    }
    ours = ssap.run_experiment(experiment, tmp_path)
    best = 1.2 * ours.groupby("instance").profit.max()
    rival = pd.DataFrame({"variant": "CPLEX", "repeat": 1, "status": "feasible", "profit": best})
    both = pd.concat([ours, rival.reset_index()], ignore_index=True)
    if columns == "fewer":
        both = both[["instance", "variant", "mutation_rate", "repeat", "status", "profit"]]
    means = ours.groupby(["mutation_rate", "instance"]).profit.mean()
    lead = (100 - 100 * means / best).groupby("mutation_rate").mean().min()
    verdict, detail, *_ = said(analysis.add_gaps(both))
    assert "Compared by instance, “CPLEX" in verdict
    assert "no test confirms that" in verdict
    assert f"is {lead:.2f} points ahead" in detail
    assert "better on 2, level on 0 and worse on 0" in detail
    assert ("“CPLEX (external)”" in detail) == (columns == "all")


@pytest.mark.parametrize(
    "text",
    [
        "instance,algorithm,value\nsuite:i0,A,995.5\nsuite:i0,B,901\nsuite:i1,A,996",
        "Table 3\n\nProblem;Method;Profit\ni0;A;995,5\ni0;B;901\nI1.json;A;996",
        "instance,A,Source,B\ni0,995.5,Table 2,901\ni1,996,,",
        "instance,n,A,A time (s),A gap %,B\ni0,9,995.5*,3,1,901\ni1,9,996,4,1,-\nMean,,x,,,y",
    ],
)
def test_long_and_wide_tables_give_the_same_rows(table, text):
    assert sorted(theirs(analysis.add_external(study(), table(text)))) == [
        ["suite:i0", "A (external)", 995.5],
        ["suite:i0", "B (external)", 901],
        ["suite:i1", "A (external)", 996],
    ]


def test_names_that_look_alike_are_one_algorithm(table):
    path = table("instance,algorithm,value\ni0,Tab\xfa 2,990\ni1,Tabu\u0301\xa02,990")
    assert {name for _, name, _ in theirs(analysis.add_external(study(), path))} == {
        "Tab\xfa 2 (external)"
    }


def test_workbooks_and_frames_are_read_and_a_time_goes_with_its_column(tmp_path):
    frame = pd.DataFrame({"instance": ["i0"], "B": [900], "A": [995.5], "A time (s)": [3]})
    with pd.ExcelWriter(path := tmp_path / "paper.xlsx") as book:
        frame.to_excel(book, sheet_name="Table 1", index=False)
        frame.to_excel(book, sheet_name="Table 2", index=False)
    for source in frame, frame.set_index("instance"), f"{path}:Table 2":
        added = analysis.add_external(study(), source).query("external").set_index("variant")
        assert added.seconds.dropna().to_dict() == {"A": 3}
        assert added.score.to_dict() == {"A": 995.5, "B": 900}
    with pytest.raises(InputError, match="could be on any sheet of 'Table 1', 'Table 2'"):
        analysis.add_external(study(), path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,A\ni0,990\ni1,1001.1\ni2,1002", "row 3: 'A' has 1001.1 .* 1000.46.* row 4"),
        ("instance,A\ni0,1000.50", "above the proven bound"),
        ("instance,A\nx,990\ny,990", "rows 2-3: the experiment has no instance “x” and “y”"),
        ("instance,A\ni0,990\ni1,990\ni2,990\nsuite:i0,991", "rows 2, 5 repeat 'A' on 'suite:i0'"),
        ("instance,seed,A\ni0,1,990\ni0,2,990\ni0,1,991", "rows 2, 4 repeat .* with seed 1"),
        ("instance,value,A\ni0,990,991", "row 1: 'A' could hold an algorithm's results as well"),
        ("instance,algorithm,best,mean\ni0,A,990,980", "give one column the header 'value'"),
        ("instance,A,A\ni0,990,980", "several columns have the header 'A'"),
        ("instance,A,,B\ni0,990,980,970", "column 3 has no header"),
        ("instance;A\ni0;1.000", "row 2, column 'A' is '1.000', which could be either"),
        ("instance,A\ni0,1.5%", "row 2, column 'A' should be an amount of money, not '1.5%'"),
        ("instance,algorithm,value\ni0,,990", "row 2, column 'algorithm' is empty"),
        ("instance,A\ni0,990\n,991", "row 3, column 'instance' is empty"),
        ("instance,A,time\ni0,990,-1", "row 2, column 'time' should be at least 0"),
        ("algorithm,i0,i1\nA,990,990", "no column holds instance"),
        ("instance,A\ni0,-", "holds no value"),
    ],
)
def test_bad_tables_are_refused_with_their_rows_and_the_cause(table, text, message):
    with pytest.raises(InputError, match=message):
        analysis.add_external(study(), table(text))


def test_what_the_runs_rule_out_is_refused(table):
    path = table("instance,A\ni0,990")
    with pytest.raises(InputError, match="row 2: an earlier table has 'A'"):
        analysis.add_external(study(), path, path)
    with pytest.raises(InputError, match="proven to have no plan"):
        analysis.add_external(study().assign(reference_kind="no plan exists"), path)
    with pytest.raises(InputError, match="could be any of 'suite:i0', 'other:i0'"):
        analysis.add_external(study().replace("suite:i1", "other:i0"), path)
    with pytest.raises(InputError, match="scales that no other study shares"):
        analysis.add_external(study().assign(objective="hypervolume of max profit"), path)
    with pytest.raises(InputError, match="different objectives"):
        analysis.add_external(study().assign(objective=lambda runs: runs.variant), path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,A\ni0,990\nsuite:j1,990", "row 3: the experiment has no instance “suite:j1”"),
        ("instance,A,B\ni0,990,\ni1,990,980", "no value for “B” in row 2"),
        ("instance,A,SD\ni0,990,3", "Not read as an algorithm in “theirs.csv”: “SD”"),
        ("instance,A\ni0,990\ni0,990\ni0,980", "repeats 1 result in row 3"),
        ("instance,A\ni0,0.4", "“A” in “theirs.csv” are far from the references"),
    ],
)
def test_nothing_is_left_out_or_doubted_in_silence(table, caplog, text, message):
    analysis.add_external(study(), table(text))
    assert message in caplog.text


def test_a_rounded_value_neither_breaks_a_bound_nor_wins_by_its_rounding(table):
    runs = study()
    runs.loc[runs.instance == "suite:i1", "score"] += 0.04
    runs = analysis.add_gaps(runs.assign(profit=runs.score), dict.fromkeys(NAMES, OPTIMUM))
    path = table("instance,A\ni0,1000.5\ni1,990.0\ni2,989.9")
    joined = analysis.add_external(runs.assign(reference_kind="optimum"), path)
    assert joined.query("external").gap.iloc[0] == 0
    row = analysis.external_table(joined).iloc[0]
    assert (row.configuration, row.better, row.level, row.worse) == ("ours", 1, 1, 1)


def test_single_values_are_tested_over_instances_only():
    values = 990.25 + np.array([5, 4, 6, 3, 7, 2, 8, -1])
    joined = analysis.add_external(study(), pd.DataFrame({"instance": NAMES, "A": values}))
    row = analysis.external_table(joined).iloc[0]
    assert row.lead == pytest.approx(100 * (values.mean() - 990) / OPTIMUM)
    assert row.p_instances == pytest.approx(stats.wilcoxon(values - 990).pvalue)  # Holm's second
    assert np.isnan(row.p_runs)
    assert "over instances favours “A (external)”" in said(joined)[1]
    assert analysis.compare(joined).p == analysis.compare(study()).p


def test_one_configuration_can_be_compared_with_a_rival_on_the_instances_of_both():
    frame = pd.DataFrame({"instance": NAMES[:2], "A": [980.5, 985.5]})
    text = said(analysis.add_external(study(["ours"]), frame))[0]
    assert "“A (external)” is 0.70 points behind “ours” on the 2 instances" in text
    assert "needs at least 6 of them" in text


def test_runs_are_ranked_within_instances_and_never_paired_by_seed():
    rows = [(name, seed, 991.5 + seed) for name in NAMES[:3] for seed in range(4)]
    frame = pd.DataFrame(rows, columns=["instance", "seed", "A"])
    tables = [
        analysis.external_table(analysis.add_external(study(["ours"]), one))
        for one in (frame, frame[::-1])
    ]
    assert tables[0].p_runs[0] < 0.001 < 0.05 < tables[0].p_instances[0]
    assert tables[0].effect_runs[0] == pytest.approx(1)
    assert tables[1].p_runs[0] == pytest.approx(tables[0].p_runs[0], abs=0.001)


@pytest.mark.parametrize("size", [6, 60])
def test_the_rank_sum_test_agrees_with_scipy(size):
    rng = np.random.default_rng(1)
    first, second = rng.normal(0.3, 1, size), rng.normal(0, 1, size + 2)
    expected = stats.mannwhitneyu(first, second)
    found = stratified_rank_sum([(first, second)], rng)
    assert found.p == pytest.approx(expected.pvalue, abs=0.015)
    assert found.effect == pytest.approx(2 * expected.statistic / size / (size + 2) - 1)


def test_a_better_external_value_becomes_the_best_known(table):
    joined = analysis.add_external(study(kind="best known"), table("instance,A\ni0,1100"))
    references = joined.groupby("instance").reference.unique()
    assert (list(references["suite:i0"]), list(references["suite:i1"])) == ([1100], [991])
    assert joined.gap[0] == pytest.approx(100 * (1100 - 989) / 1100)


def test_best_known_values_are_the_reference_and_the_bound_still_holds(table, caplog):
    path = table("instance,status,profit,bound\ni0,feasible,995.5,1200\ni1,feasible,990.5,1200")
    runs = analysis.with_best_known(study(), path)
    assert list(runs.groupby("instance").reference.first()[:3]) == [995.5, 990.5, OPTIMUM]
    assert runs.gap.min() == pytest.approx(-100 * 0.5 / 990.5)
    assert "A run beats the value of “theirs.csv” on “suite:i1”." in caplog.text
    assert "has no value for “suite:i2”" in caplog.text
    analysis.add_external(runs, table("instance,A\ni0,999"))
    with pytest.raises(InputError, match="proven bound"):
        analysis.add_external(runs, table("instance,A\ni0,1002"))
    with pytest.raises(InputError, match="could be any of 'A', 'B'"):
        analysis.with_best_known(study(), table("instance,A,B\ni0,990,991"))
    with pytest.raises(InputError, match="rows 2-3 repeat"):
        analysis.with_best_known(study(), table("instance,best\ni0,990\ni0,991"))
