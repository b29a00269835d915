"""What the commands say and write about totals."""

import json

import pytest

from ssap import Instance, load_plan, save_instance
from tests.builders import product, shelf

pytestmark = pytest.mark.usefixtures("blank_figures")

SHOP = Instance(
    shelves=[shelf("S1", length=20), shelf("S2", length=30)],
    products=[product("A", profit=3), product("B", profit=2)],
    totals=[
        {"name": "few", "sum": "facings", "per": ["shelf"], "max": 3},
        {"name": "holding", "sum": "stock", "cost": 0.01},
    ],
)


@pytest.fixture
def shop(tmp_path):
    save_instance(SHOP, tmp_path / "shop.json")
    return tmp_path / "shop.json"


def test_solve_gives_the_sums_and_the_parts_of_the_profit(cli, shop, tmp_path):
    outcome = cli("solve", shop, "--algorithm", "exact", "--out", tmp_path)
    assert (
        "totals    few: 2 sums from 2 to 3; nearest its limit is shelf S2 with 3 (max 3)\n"
        "          holding: 40; costs 0.4\n"
    ) in outcome.out
    written = json.loads((tmp_path / "plan.json").read_text())
    assert written["profit"] == 12.6
    assert written["profit_parts"] == {"products": 13, "costs": {"holding": 0.4}}
    assert [one["value"] for one in written["totals"]] == [2, 3, 40]
    assert written["totals"][0] == {
        "total": "few",
        "per": {"shelf": "S1"},
        "value": 2,
        "min": None,
        "max": 3,
        "holds": True,
    }
    assert len(load_plan(tmp_path / "plan.json", SHOP).placements) == 2


def test_check_shows_the_totals_before_its_verdict(cli, shop, tmp_path):
    (tmp_path / "plan.csv").write_text("product,shelf,facings\nA,S1,1\nB,S2,4\n")
    outcome = cli("check", shop, tmp_path / "plan.csv")
    assert outcome.code == 1
    assert "furthest beyond its limit is shelf S2 with 4 (max 3)" in outcome.out
    assert outcome.out.endswith("few is 4, at most 3 is allowed\ninvalid: 2 broken rules\n")
