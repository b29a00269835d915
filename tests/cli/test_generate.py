import json

import ssap


def test_the_file_holds_what_the_library_generates(cli, tmp_path):
    out = tmp_path / "new" / "store.json"
    options = "--products", 12, "--shelves", 4, "--length", 300.5, "--seed", 7, "--elastic"
    outcome = cli("generate", *options, "--out", out)
    assert (outcome.code, outcome.out.strip(), outcome.err) == (0, str(out), "")
    assert json.loads(out.read_text())["format"] == "ssap-instance/1"
    assert ssap.load(out) == ssap.generate(12, 4, 300.5, 7, elastic=True)


def test_totals_can_be_added(cli, tmp_path):
    assert cli("generate", "--products", 12, "--totals", "--out", tmp_path / "a.json").code == 0
    assert ssap.load(tmp_path / "a.json").totals == ssap.generate(12, totals=True).totals != ()


def test_the_same_command_writes_the_same_bytes(cli, tmp_path):
    for name in "a.json", "b.json":
        cli("generate", "--products", 20, "--out", tmp_path / name)
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert ssap.load(tmp_path / "a.json") == ssap.generate(20)


def test_bad_numbers_are_all_named_and_the_old_file_stays(cli, tmp_path):
    out = tmp_path / "store.json"
    out.write_text("earlier")
    outcome = cli("generate", "--products", 0, "--length", -5, "--out", out)
    assert (outcome.code, outcome.out) == (2, "")
    assert "products should be" in outcome.err
    assert "length should be" in outcome.err
    assert out.read_text() == "earlier"


def test_a_target_that_cannot_be_written_is_named_and_leaves_nothing(cli, tmp_path):
    out = tmp_path / "store.json"
    out.mkdir()
    outcome = cli("generate", "--products", 5, "--out", out)
    assert outcome.code == 2
    assert str(out) in outcome.err
    assert list(tmp_path.rglob("*")) == [out]


def test_a_store_has_the_bays_and_the_layout_that_were_asked_for(cli, tmp_path):
    options = "--products", "30", "--store", "--bays", "2", "--layout", "columns"
    assert cli("generate", *options, "--out", tmp_path / "a.json").code == 0
    store = ssap.load(tmp_path / "a.json")
    assert (store.layout, len(store.bays), len(store.shelves)) == ("columns", 2, 6)
    assert all(item.demand for item in store.products)
