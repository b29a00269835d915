import highspy
import pytest

import ssap
from tests.builders import brute_force, instance, product, random_instance, shelf


def solved(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.run()
    return solver


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_the_file_has_the_optimum_of_brute_force(tmp_path, suffix):
    for seed in range(20):
        case, path = random_instance(seed, elastic=True), tmp_path / f"model.{suffix}"
        ssap.export_model(case, path)
        solver, best = solved(path), brute_force(case)
        if best is None:
            assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        else:
            assert solver.getObjectiveValue() == pytest.approx(best)


def test_names_say_what_rows_and_columns_stand_for(tmp_path):
    goods = [product(name, category="tea", cluster="K", max_shelves=2) for name in "AB"]
    ssap.export_model(instance(goods, [shelf("S1"), shelf("S2")], tea=0.3), tmp_path / "m.lp")
    model = solved(tmp_path / "m.lp").getLp()
    assert {"option.B.S1.S2.front.4", "run.K.S2.S2", "open.tea.S1"} <= set(model.col_names_)
    rows = {"product.A", "length.S2", "cluster.B.S1.S2", "share.tea.S1", "presence.A.S2"}
    assert rows <= set(model.row_names_)


def test_the_names_of_a_layout_say_where_its_blocks_are(tmp_path):
    goods = [product("A", category="tea", max_shelves=2), product("B")]
    case = instance(goods, [shelf("S1"), shelf("S2")]).with_layout("blocks")
    ssap.export_model(case, tmp_path / "m.lp", tighten=True)
    model = solved(tmp_path / "m.lp").getLp()
    columns = {"rectangle.tea.S1.S2", "covers.tea.S2", "x.tea", "left_of.no_category#2.tea"}
    assert columns <= set(model.col_names_)
    assert {"ordered.tea.no_category#2.S2", "tangent.tea.S2.S2.7"} <= set(model.row_names_)
    names = [*model.col_names_, *model.row_names_]
    assert [name for name in names if name.partition(".")[2].isdigit()] == []


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_awkward_ids_stay_apart(tmp_path, suffix):
    ids = ["a b", "a_b", "a+b", "żółć", "x" * 300, "x" * 301, "1e5:\n"]
    path = tmp_path / f"model.{suffix}"
    ssap.export_model(instance([product(name, max_facings=1) for name in ids]), path)
    solver = solved(path)
    assert solver.getObjectiveValue() == len(ids)
    assert sum(name.startswith("option.") for name in set(solver.getLp().col_names_)) == len(ids)


def test_an_own_profit_function_is_the_objective(tmp_path):
    ssap.export_model(instance([product()]), tmp_path / "m.mps", lambda _, shown: 7 / shown.items)
    assert solved(tmp_path / "m.mps").getObjectiveValue() == pytest.approx(7)


def test_the_command_writes_the_file_or_says_why_not(cli, tmp_path):
    assert cli("export", "paper:p10_l250", tmp_path / "new" / "m.MPS").code == 0
    assert "option.P001" in (tmp_path / "new" / "m.MPS").read_text()
    code, _, err = cli("export", "paper:p10_l250", tmp_path / "m.txt")
    assert (code, ".mps or .lp" in err) == (2, True)
