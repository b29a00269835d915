import pytest

from ssap import InputError, Placement, Plan, load_plan
from ssap.io.plan_files import write_plan_csv
from tests.builders import instance, product
from tests.io.shop import SHOP, workbook

PLAN = Plan([Placement("007", "S1", "side", 4), Placement("NA", "S2", "front", 2, caps=1)])


@pytest.mark.parametrize(
    "content",
    [
        b"product,shelf,orientation,facings,caps,nests,x\n007,S1,side,4,0,0,0\nNA,S2,front,2,1,0,?",
        b"My plan\r\nShelf;SKU;Facings;Orientation;Caps;Note\r\n"
        b"S1;007;4,00;Side;;ok\r\n\r\nS2;NA;2;;1",
        "product\tshelf\torientation\tfacings\tcaps\n007\tS1\tSIDE\t4\nNA\tS2\t\t2\t1".encode(
            "utf-16"
        ),
    ],
)
def test_an_edited_plan_is_read(tmp_path, content):
    (tmp_path / "plan.csv").write_bytes(content)
    assert load_plan(tmp_path / "plan.csv", SHOP) == PLAN


def test_a_plan_saved_as_a_workbook_is_read(tmp_path):
    assert load_plan(workbook(tmp_path, plan=[Placement._fields, *PLAN.placements]), SHOP) == PLAN


@pytest.mark.parametrize("ids", [["=1+1", "<b>", "$5 $off", "-1", " a", "007"], []])
def test_a_written_plan_is_read_back(tmp_path, caplog, ids):
    case = instance([product(name) for name in ["A", *ids]])
    plan = Plan(Placement(name, "S1", "front", 1) for name in ids)
    write_plan_csv(case, plan, tmp_path / "plan.csv")
    assert "\n=" not in (tmp_path / "plan.csv").read_text()
    assert sorted(load_plan(tmp_path / "plan.csv", case).placements) == sorted(plan.placements)
    assert caplog.text == ""


def test_all_problems_are_listed_by_row(tmp_path):
    rows = "product,shelf,facings,orientation\n"
    rows += "007,S1,2.5\n\n7,S1,1\nNA,S2,1,sideways\nNA,S1,1\nNA,S1,2\n"
    (tmp_path / "plan.csv").write_text(rows)
    with pytest.raises(InputError) as caught:
        load_plan(tmp_path / "plan.csv", SHOP)
    assert [problem.partition(";")[0] for problem in caught.value.problems] == [
        "row 2, column 'facings' should be a whole number, not '2.5'",
        "row 4: the instance has no product '7'",
        "row 5, column 'orientation' should be 'front' or 'side', not 'sideways'",
        "row 7: NA is listed twice on S1",
    ]
