"""The benchmark still runs. What it measures is not tested."""

import ssap
from benchmarks import store


def test_the_ablation_has_a_row_for_each_variant(capsys):
    store.main(["ablation", "--only", "kiosk", "--seconds", "0.01", "--seeds", "2"])
    assert len(capsys.readouterr().out.splitlines()) == 2 + len(store.VARIANTS)


def test_profits_are_given_in_percent_of_the_reference(tmp_path, capsys):
    goods = [{"id": "A", "width": 10, "height": 1, "depth": 1, "profit": 1}]
    shelves = [{"id": "S", "length": 30, "height": 1, "depth": 1}]
    ssap.save_instance(
        ssap.Instance(layout="blocks", shelves=shelves, products=goods), tmp_path / "a.json"
    )
    (tmp_path / "reference.csv").write_text("instance,profit\na,4\n")
    store.main(["optima", "--folder", str(tmp_path), "--seconds", "0.01", "--seeds", "1"])
    assert "| a | 4 | 75.00 | 75.00 |" in capsys.readouterr().out
