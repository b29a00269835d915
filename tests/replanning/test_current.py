import json
import pickle

import pytest

import ssap
from ssap import InputError, Instance, Placement, Plan, Total
from tests.builders import instance, product, shelf

SHOP = instance([product(name, min_facings=0) for name in "ABC"], [shelf("S1"), shelf("S2")])
A, B = Placement("A", "S1", "front", 2, x=0.0), Placement("B", "S1", "front", 3, x=40.0)
GONE = Placement("Gone", "S1", "front", 2, x=20.0)
TODAY = SHOP.with_current([A, GONE, B])
TABLE = "product,shelf,facings,x\nA,S1,2,0\nGone,S1,2,20\nB,S1,3,40\n"


@pytest.fixture
def shop(tmp_path):
    ssap.save_instance(SHOP, tmp_path / "shop.json")
    return tmp_path / "shop.json"


@pytest.mark.parametrize(
    ("placements", "changes"),
    [
        ([A, B], 0),
        ([A._replace(x=70.0, caps=1), B], 0),
        ([A], 1),
        ([A, B, A._replace(product="C")], 1),
        ([A, B, A._replace(shelf="S2")], 1),
        ([A._replace(facings=1), B._replace(orientation="side")], 2),
        ([], 2),
    ],
)
def test_a_product_changes_with_its_shelves_orientation_or_facings(placements, changes):
    (found,) = ssap.plan_totals(TODAY, Plan(placements))
    assert (found.total, found.value) == ("changes", changes)


def test_delisted_products_are_set_aside_with_a_note(caplog):
    case = SHOP.with_current(Plan([A, GONE]))
    assert (case.current, case.delisted) == ((A,), (GONE,))
    assert "dropped as delisted: Gone" in caplog.text
    assert case.with_current(None) == SHOP


@pytest.mark.parametrize("name", ["today.json", "today.xlsx", "folder"])
@pytest.mark.parametrize("case", [TODAY, SHOP.with_current([])])
def test_every_form_keeps_todays_plan(tmp_path, name, case):
    ssap.save_instance(case, tmp_path / name)
    assert ssap.load(tmp_path / name) == case == pickle.loads(pickle.dumps(case))
    assert case.format_version == 3


def test_the_implied_total_is_not_written(tmp_path):
    ssap.save_instance(TODAY, tmp_path / "today.json")
    assert "totals" not in json.loads((tmp_path / "today.json").read_text())


def test_a_plan_comes_as_a_table_or_as_json(cli, shop, tmp_path):
    (tmp_path / "plan.csv").write_text(TABLE)
    rows = [one._asdict() for one in (A, GONE, B)]
    (tmp_path / "plan.json").write_text(json.dumps({"placements": rows}))
    for name in "plan.csv", "plan.json":
        outcome = cli("convert", shop, tmp_path / "out.json", "--current", tmp_path / name)
        assert outcome.err.count("delisted: Gone") == 1
        assert ssap.load(tmp_path / "out.json") == TODAY


def test_a_declared_total_of_changes_may_get_its_plan_later(tmp_path):
    data = SHOP.model_dump() | {"totals": [{"name": "labour", "sum": "changes"}]}
    (tmp_path / "shop.json").write_text(json.dumps(data))
    (tmp_path / "plan.csv").write_text(TABLE)
    case = ssap.load(tmp_path / "shop.json", current=tmp_path / "plan.csv")
    assert [total.name for total in case.totals] == ["labour", "changes"]
    with pytest.raises(InputError, match=r"totals\[0\] \(labour\): sum 'changes' needs today's"):
        ssap.load(tmp_path / "shop.json")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("C,S11,1,0", "plan.csv: row 5, column 'shelf' 'S11' is no shelf of the instance"),
        ("A,S1,1,0", "plan.csv: row 5, column 'product' 'A' is twice on S1"),
        ("C,S1,many,0", "row 5, column 'facings'"),
        ("C,S1,,0", "row 5, column 'facings' is missing"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(cli, shop, tmp_path, row, cause):
    (tmp_path / "plan.csv").write_text(TABLE + row)
    outcome = cli("diagnose", shop, "--current", tmp_path / "plan.csv")
    assert outcome.code == 2
    assert cause in outcome.err


def test_bad_input_from_python_names_place_and_cause():
    with pytest.raises(InputError, match=r"current\[0\] \(A\): shelf 'S9' is no shelf"):
        SHOP.with_current([A._replace(shelf="S9")])
    with pytest.raises(InputError, match=r"current\[1\]: facings should be"):
        SHOP.with_current([A, B._replace(facings=-1)])
    with pytest.raises(InputError, match=r"changes\.max is unknown.*needs today's plan"):
        ssap.solve(SHOP, {"changes.max": 1})
    for keys in {"per": ["bay"]}, {"shelves": {"id": "S1"}}:
        with pytest.raises(ValueError, match="a change belongs to a product"):
            Total(name="labour", sum="changes", **keys)


def test_an_x_beyond_the_shelf_gets_a_warning(caplog):
    Instance(shelves=SHOP.shelves, products=SHOP.products, current=[A._replace(x=400.0)])
    assert "A at x = 400 cm, beyond the end of S1" in caplog.text


def test_an_experiment_names_each_instances_plan_and_sweeps_the_limit(cli, shop, tmp_path):
    (tmp_path / "shop.csv").write_text(TABLE)
    (tmp_path / "study.toml").write_text(
        'instances = ["shop.json"]\ncurrent = "{instance}.csv"\n'
        '[base]\nalgorithm = "exact"\n[grid]\nchanges.max = [0, 1]\n'
    )
    assert cli("run", tmp_path / "study.toml", "--out", tmp_path / "out").code == 0
    rows = ssap.load_results(tmp_path / "out")
    assert rows[["changes", "profit"]].to_numpy().tolist() == [[0, 5], [1, 15]]
