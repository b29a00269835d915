import json

import pytest

BOX = {"id": "P001", "width": 8, "height": 14, "depth": 6, "profit": 1.25, "max_caps": 3}
TEA = {"shelves": [{"id": "S1", "length": 40, "height": 32, "depth": 40}], "products": [BOX]}
ROW = {"product": "P001", "shelf": "S1", "orientation": "front", "facings": 4, "caps": 4}


@pytest.fixture
def check(cli, tmp_path):
    def run(plan, case=TEA):
        for name, content in ("tea.json", case), ("plan.json", plan):
            (tmp_path / name).write_text(
                content if isinstance(content, str) else json.dumps(content)
            )
        return cli("check", tmp_path / "tea.json", tmp_path / "plan.json")

    return run


def test_placements_alone_make_a_plan(check):
    assert check({"placements": [ROW]}) == (0, "valid: profit 10\n", "")


def test_the_profit_is_worked_out_and_not_read(check):
    plan = {"format": "ssap-plan/1", "profit": 99, "run": {}, "placements": [ROW | {"x": 0.0}]}
    elastic = TEA | {"products": [BOX | {"elasticity": 1 / 3}]}
    assert check(plan, elastic) == (0, "valid: profit 2.5\n", "")


def test_each_broken_rule_gets_a_line_and_the_exit_code_is_1(check):
    outcome = check({"placements": [ROW | {"facings": 6, "caps": 7}]})
    assert (outcome.code, outcome.err) == (1, "")
    assert outcome.out.splitlines() == [
        "shelf_height: P001 on S1: needs 38 cm, the shelf has 32 cm",
        "shelf_length: S1: facings take 48 cm, the shelf has 40 cm",
        "invalid: 2 broken rules",
    ]


def test_a_built_in_instance_can_be_named(cli, tmp_path):
    (tmp_path / "plan.json").write_text('{"placements": []}')
    outcome = cli("check", "paper:p10_l250", tmp_path / "plan.json")
    assert outcome.code == 1
    assert outcome.out.count("facings: P0") == 10


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ('{"placements": [', "line 1"),
        ({}, "placements is missing"),
        ({"format": "ssap-plan/2", "placements": [ROW]}, "newer"),
        (TEA | {"format": "ssap-instance/1"}, "format should be 'ssap-plan/1'"),
        ({"placements": [ROW | {"product": "P01"}]}, "did you mean 'P001'?"),
        ({"placements": [ROW | {"cap": 1}]}, "did you mean 'caps'?"),
        ({"placements": [ROW | {"facings": -1}]}, "placements[0]: facings"),
        ({"placements": [ROW, ROW]}, "listed twice"),
    ],
)
def test_an_unreadable_plan_is_bad_input(check, plan, cause):
    outcome = check(plan)
    assert (outcome.code, outcome.out) == (2, "")
    assert "plan.json" in outcome.err
    assert cause in outcome.err


def test_a_bad_instance_is_bad_input(check):
    outcome = check({"placements": [ROW]}, TEA | {"products": [BOX | {"width": -8}]})
    assert outcome.code == 2
    assert "tea.json: products[0] (P001): width should be greater than 0" in outcome.err


def test_a_missing_plan_file_is_named(cli, tmp_path):
    outcome = cli("check", "paper:p10_l250", tmp_path / "lost.json")
    assert outcome.code == 2
    assert "lost.json" in outcome.err
