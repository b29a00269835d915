import csv
import math

import pytest

import ssap
from ssap import Instance, Pair, Placement, Plan, Total
from ssap.plotting.drawing import compose
from tests.builders import product, shelf


def at(name, level, facings, x, orientation="front"):
    return Placement(name, f"S{level}", orientation, facings, x=x)


GOODS = [product(name, min_facings=0, side=True) for name in ("A", "B", "C", "D", "E", "F", "=G")]
BEFORE = [at("A", 1, 2, 0.0), at("B", 1, 2, 20.0), at("Old", 1, 1, 40.0), at("C", 1, 5, 50.0)]
BEFORE += [at("D", 2, 3, 0.0), at("E", 2, 1, 30.0), at("F", 2, 1, 40.0)]
AFTER = [at("A", 1, 3, None), at("B", 1, 2, None), at("D", 1, 3, None), at("C", 1, 2, None)]
AFTER += [at("=G", 2, 3, None), at("E", 2, 1, None, "side")]
SHOP = Instance(shelves=[shelf("S1"), shelf("S2"), shelf("S3")], products=GOODS, current=BEFORE)


@pytest.fixture
def folder(tmp_path):
    plan = Plan(AFTER)
    result = ssap.Result(SHOP, ssap.Settings(), "feasible", plan, ssap.plan_profit(SHOP, plan), 0)
    ssap.save(result, tmp_path, planogram=False)
    ssap.save_instance(SHOP, tmp_path / "shop.json")
    return tmp_path


def test_each_change_has_its_kind_and_its_profit():
    found = ssap.diff(SHOP, Plan(BEFORE), Plan(AFTER))
    assert [(one.product, one.kind, one.profit) for one in found.changes] == [
        ("A", "more facings", 1),
        ("C", "fewer facings", -3),
        ("D", "moved", 0),
        ("E", "turned", 0),
        ("F", "dropped", -1),
        ("=G", "added", 3),
        ("Old", "delisted", 0),
    ]


def test_the_effects_add_up_under_pairs_and_costs():
    pairs = [
        Pair(product="B", other="A", cross_elasticity=-0.3),
        Pair(product="A", other="D", affinity=2),
    ]
    totals = [Total(name="changes", sum="changes", cost=0.5)]
    case = Instance(**dict(SHOP) | {"pairs": pairs, "totals": totals})
    found = ssap.diff(case, Plan(BEFORE), Plan(AFTER))
    assert found.other_effects == {
        "unchanged products": pytest.approx(2 * (3**-0.3 - 2**-0.3)),
        "affinities": 2,
        "cost of changes": -3,
    }
    parts = [*(one.profit for one in found.changes), *found.other_effects.values()]
    assert math.fsum(parts) == pytest.approx(found.after - found.before)


def test_following_the_work_list_gives_the_plan(folder):
    def rows(name):
        return list(csv.DictReader((folder / name).read_text().splitlines()))

    shelves = {one[:2]: (one.facings, one.x) for one in BEFORE}
    for row in rows("worklist.csv"):
        key, count = (row["product"].removeprefix("'"), row["shelf"]), int(row["facings"])
        if row["step"] == "take off":
            shelves[key] = count, shelves[key][1]
        else:
            shelves[key] = shelves[key][0] if row["step"] == "slide" else count, float(row["x"])
    planned = {
        (row["product"].removeprefix("'"), row["shelf"]): (int(row["facings"]), float(row["x"]))
        for row in rows("plan.csv")
    }
    assert {key: own for key, own in shelves.items() if own[0]} == planned
    assert "=G" not in [row["product"] for row in rows("worklist.csv")]


def test_the_work_list_says_where_each_product_goes(folder):
    text = (folder / "worklist.txt").read_text()
    assert "[ ] Old: 1 facing at 40: delisted" in text
    assert "[ ] D: 3 facings at 0: it goes to S1" in text
    assert "[ ] B: 10 cm to the right, to start at 30" in text
    assert "[ ] A: 1 more, to make 3 facings from 0 to 30" in text
    assert "Shelf S3: nothing to do" in text


def test_a_later_result_without_todays_plan_removes_the_work_list(folder):
    ssap.save(ssap.solve(SHOP.with_current(None), algorithm="exact"), folder, planogram=False)
    assert not list(folder.glob("worklist.*"))


def test_the_command_compares_two_plans_or_one_with_todays(cli, folder):
    shop, plan = folder / "shop.json", folder / "plan.csv"
    outcome = cli("diff", shop, plan, "--set", "changes.max=1", "--out", folder / "marked")
    assert "6 changes: 1 added, 1 dropped, 1 moved, 1 turned" in outcome.out
    assert (folder / "marked/worklist.txt").read_text() == (folder / "worklist.txt").read_text()
    assert cli("diff", shop, folder / "plan.json", plan).out.startswith("no changes")
    assert "has no current plan" in cli("diff", "paper:p10_l250", plan).err


def test_the_planogram_marks_each_change():
    texts = {text.text for text in compose(SHOP, Plan(AFTER)).texts}
    assert {"new", "from S2", "+1 facing", "\N{MINUS SIGN}3 facings", "turned"} <= texts
    assert {"Old from S1 (delisted)", "F from S2 (dropped)"} <= texts
