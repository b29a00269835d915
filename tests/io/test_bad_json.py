"""Bad JSON through `ssap check`: exit 2, with the file, the record and the cause."""

import json

import pytest

SHELF = {"id": "S1", "length": 100, "height": 30, "depth": 40}
TEA = {"id": "A", "width": 10, "height": 20, "depth": 5, "profit": 1}
PLACED = {"product": "A", "shelf": "S1", "facings": 2}


@pytest.fixture
def check(cli, tmp_path):
    def run(instance=None, plan=None):
        files = {
            "shop.json": instance or {"shelves": [SHELF], "products": [TEA]},
            "plan.json": plan or {"placements": [PLACED]},
        }
        for name, content in files.items():
            (tmp_path / name).write_text(
                content if isinstance(content, str) else json.dumps(content)
            )
        return cli("check", *(tmp_path / name for name in files))

    return run


def shop(*products, **fields):
    return {"shelves": [SHELF], "products": list(products), **fields}


def test_good_files_pass(check):
    assert check() == (0, "valid: profit 2\n", "")


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (shop(TEA | {"width": None}), "products[0] (A): width is missing"),
        (shop(TEA | {"max_facing": 2}), "(A): max_facing is unknown; did you mean 'max_facings'?"),
        (shop(TEA | {"width": "10"}), "(A): width should be a valid number, not '10'"),
        (shop(TEA | {"supply": True}), "(A): supply should be a valid integer, not True"),
        (shop(TEA, TEA), "products[1] (A): id 'A' is a duplicate of products[0]"),
        (shop(TEA | {"depth": -5}), "(A): depth should be greater than 0, not -5"),
        (shop(TEA | {"profit": float("nan")}), "(A): profit should be a finite number"),
        (shop(TEA | {"supply": float("inf")}), "(A): supply should be a"),
        (shop(TEA | {"min_facings": 3, "max_facings": 2}), "max_facings is 2, below min_facings 3"),
        (shop(TEA | {"max_caps": 1, "max_nests": 1, "nest_height": 1}), "capped or nested"),
        (shop(TEA | {"\ud83d": 1}), "products[0]"),
        (shop(TEA, 7), "products[1] should be a record of fields, not 7"),
        (shop(TEA, format="ssap-instance/4"), "is newer than 'ssap-instance/3'; upgrade ssap"),
        (shop(TEA, format="ssap-plan/1"), "format should be 'ssap-instance/1'"),
        (shop(), "products is empty"),
        ("[1]", "should hold a record of fields"),
        ('{"shelves":\n [}', "line 2, column 3: broken JSON"),
    ],
)
def test_a_bad_instance_is_refused(check, instance, message):
    code, out, err = check(instance=instance)
    assert (code, out) == (2, "")
    assert "shop.json: " in err
    assert message in err


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"profit": 2}, "placements is missing"),
        ({"placements": [7]}, "placements[0] should be a record of fields, not 7"),
        ({"placements": [PLACED | {"facings": -1}]}, "placements[0]: facings should be greater"),
        ({"placements": [PLACED | {"cap": 1}]}, "cap is unknown; did you mean 'caps'?"),
        ({"placements": [PLACED, PLACED]}, "placements[1]: A is listed twice on S1"),
        ({"placements": [], "format": "ssap-plan/2"}, "upgrade ssap"),
        ('{"placements": [', "broken JSON"),
    ],
)
def test_a_bad_plan_is_refused(check, plan, message):
    code, out, err = check(plan=plan)
    assert (code, out) == (2, "")
    assert "plan.json: " in err
    assert message in err


def test_all_problems_of_an_instance_come_at_once(check):
    products = TEA | {"width": -1, "profit": "x"}, TEA | {"colour": "red"}
    assert "6 problems" in check(shop(*products, shelves=[SHELF | {"depth": 0}], stores=1)).err


def test_all_problems_of_a_plan_come_at_once(check):
    err = check(plan={"placements": [PLACED | {"facings": 1.5}, PLACED | {"shelf": "S9"}]}).err
    assert "placements[0]: facings should be a valid integer" in err
    assert "placements[1]: the instance has no shelf 'S9'" in err
