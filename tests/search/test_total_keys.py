"""The settings that override a total."""

import json

import pytest

import ssap
from ssap import InputError, Instance
from ssap.algorithms.proof import is_plain_request
from tests.builders import product, shelf

pytestmark = pytest.mark.usefixtures("blank_figures")

# Ten facings fit. B has the one that it must, so n facings earn 3 n - 1.
SHOP = Instance(
    name="shop",
    shelves=[shelf(attributes={"most": 12})],
    products=[product("A", profit=3), product("B", profit=2)],
    totals=[{"name": "few", "sum": "facings", "per": ["shelf"], "min": 3, "max": 4}],
)


def widen(individual, *, max=1):
    return individual


@pytest.mark.parametrize("value", [10, "none", "most"])
@pytest.mark.parametrize("algorithm", ["exact", "hybrid"])
def test_a_limit_can_be_a_number_a_name_or_lifted(algorithm, value):
    result = ssap.solve(SHOP, {"few.max": value}, algorithm=algorithm, generations=2)
    assert result.profit == 29
    assert not ssap.check(result.instance, result.plan)
    assert [one.rule for one in ssap.check(SHOP, result.plan)] == ["total"]


def test_an_override_alone_still_asks_for_a_proof():
    assert is_plain_request(ssap.Settings(parameters={"few.max": 10}), SHOP)
    assert not is_plain_request(ssap.Settings(parameters={"few.max": 10, "anneal.steps": 9}), SHOP)


def test_a_toolbox_keeps_the_value_that_it_was_made_with():
    toolbox = ssap.make_toolbox(SHOP, {"few.max": 10})
    assert ssap.solve(SHOP, toolbox=toolbox, generations=1).instance.totals[0].max == 10
    with pytest.raises(InputError, match=r"few\.max is fixed in a toolbox"):
        ssap.solve(SHOP, {"few.max": 11}, toolbox=toolbox)


def test_an_own_operator_keeps_its_parameter_named_max():
    settings = {"operators": {"mutation.widen": widen}, "widen.max": 3, "few.max": 10}
    assert ssap.solve(SHOP, settings, generations=1).settings.parameters["widen.max"] == 3


def test_commands_take_it_from_a_file_or_from_set(cli, tmp_path):
    ssap.save_instance(SHOP, shop := tmp_path / "shop.json")
    (tmp_path / "run.toml").write_text('algorithm = "exact"\nfew.max = 10\nfew.min = "none"\n')
    assert cli("solve", shop, "--config", tmp_path / "run.toml", "--out", tmp_path).code == 0
    (written,) = json.loads((plan := tmp_path / "plan.json").read_text())["totals"]
    assert (written["value"], written["min"], written["max"]) == (10, None, 10)
    assert cli("check", shop, plan).code == 1
    assert cli("check", shop, plan, "--set", "few.max=10", "--set", "few.cost=1").out.endswith(
        "valid: profit 19\n"
    )
    again = "--start", plan, "--generations", 0, "--out", tmp_path / "again"
    assert cli("solve", shop, *again).code == 2
    assert cli("solve", shop, *again, "--set", "few.max=10").code == 0


@pytest.mark.parametrize("command", ["solve", "diagnose"])
@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("feww.max=3", "feww.max is unknown: 'feww' is no total of shop; did you mean 'few'?"),
        ("load.cost=3", "'load' is no total of shop; it has few"),
        ("few.times=3", "min, max"),
        ("few.min=5", "few.max is 4, below min 5"),
        ("few.max=inf", "'none' lifts a limit"),
        ("few.max=lots", "few.max names 'lots', which is no field or attribute of a shelf"),
        ("few.cost=dear", "few.cost should be a valid number"),
    ],
)
def test_a_bad_override_is_refused(cli, tmp_path, monkeypatch, command, assignment, message):
    monkeypatch.chdir(tmp_path)
    ssap.save_instance(SHOP, "shop.json")
    outcome = cli(command, "shop.json", "--set", assignment)
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize("name", ["anneal", "exact", "tournament.size", "widen"])
def test_a_total_with_an_operators_name_is_refused(name):
    case = SHOP.model_copy(update={"totals": (ssap.Total(name=name, sum="items"),)})
    with pytest.raises(InputError, match=rf"totals\[0\] \({name}\): name clashes with"):
        ssap.solve(case, operators={"mutation.widen": widen})
