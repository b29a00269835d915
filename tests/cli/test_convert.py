import pytest

from ssap import load
from tests.io.shop import PRODUCTS, SHOP, changed, folder, renamed


def test_an_instance_passes_through_every_form_unchanged(cli, tmp_path):
    source = "paper:p30_l500"
    for target in tmp_path / "a.xlsx", tmp_path / "b", tmp_path / "c.json":
        assert cli("convert", source, target) == (0, f"{target}\n", "")
        source = target
    assert load(source) == load("paper:p30_l500")


def test_notes_go_to_standard_error(cli, tmp_path):
    source = folder(tmp_path, products=changed(renamed(PRODUCTS, profit="a=b"), brand="xyz"))
    target = tmp_path / "shop.json"
    code, out, err = cli("convert", source, target, "--unit", "cm", "--map", "products.profit=a=b")
    assert (code, out, load(target)) == (0, f"{target}\n", SHOP)
    assert err.splitlines() == [
        f"note: {source}: products.csv: mapped 'a=b' to profit",
        f"note: {source}: products.csv: ignored 'brand'",
    ]


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("shop", [], "the target is the source"),
        ("out.csv", [], "should be a .json file, an .xlsx file or a folder"),
        ("out", ["--map", "profit"], "should be TABLE.FIELD=COLUMN"),
        ("out", ["--map", "products.id=a", "--map", "products.id=b"], "mapped twice"),
        ("out", ["--unit", "px"], "unit should be one of"),
    ],
)
def test_bad_usage_writes_nothing(cli, tmp_path, target, options, message):
    source = folder(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    code, _, err = cli("convert", source, tmp_path / target, *options)
    assert code == 2
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_check_reads_tables_and_an_edited_plan(cli, tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("Product;Shelf;Facings\n007;S1;5\nNA;S1;1\n4006381333931;S2;1\n")
    assert cli("check", folder(tmp_path), plan) == (0, "valid: profit 1240.35\n", "")
    plan.write_text(plan.read_text().replace(";5", ";50"))
    code, out, _ = cli("check", folder(tmp_path), plan)
    assert code == 1
    assert "shelf_length: S1" in out
