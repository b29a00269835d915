"""A stored bound or proof counts only if no plan refutes it, and a sound release made it."""

import json
import tarfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import ssap
from ssap import analysis, solving
from tests.builders import product, shelf

pytestmark = pytest.mark.usefixtures("blank_figures")

FALSE, TRUE = pytest.approx(36.606348), pytest.approx(38.443392)
CASE = "paper:p10_l500"
WEAK = {"name": "weak", "algorithm": "random_search", "evaluations": 1}
STRONG = {"name": "strong", "algorithm": "paper", "generations": 3}


@pytest.fixture
def released(tmp_path):
    """Folders in which 0.2.0 calls 36.6 optimal: by a run in one, and by a report in the other."""
    with tarfile.open(Path(__file__).with_name("false_proofs_of_0.2.0.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def experiment(*variants):
    return {"instances": [CASE], "repeats": 1, "variant": list(variants)}


def test_an_old_proof_under_blocks_is_left_out_and_one_under_free_is_kept(released, caplog):
    runs = ssap.load_results(released / "proven").set_index("instance")
    assert runs.status.to_dict() == {"blocks": "feasible", "free": "optimal"}
    assert list(runs.profit) == [FALSE, TRUE]
    assert list(runs.bound.isna()) == [True, False]
    ssap.load_run(released / "proven", instance="blocks").save(released / "one", planogram=False)
    plan = json.loads((released / "one" / "plan.json").read_text())
    assert (plan["status"], plan["profit"], plan["bound"]) == ("feasible", FALSE, None)
    assert caplog.text.count("count as unchecked") == 1


def test_an_old_experiment_goes_on_with_new_proofs_and_its_journal_unchanged(released):
    folder, file = released / "proven", released / "proven.toml"
    (journal,) = (folder / "runs").iterdir()
    before = journal.read_bytes()
    file.write_text(file.read_text().replace("repeats = 1", "repeats = 2"))
    ssap.run_experiment(file, folder)
    table = pd.read_csv(folder / "results.csv").query("instance == 'blocks'")
    assert (list(table.status), list(table.profit)) == (["feasible", "optimal"], [FALSE, TRUE])
    assert journal.read_bytes() == before


@pytest.mark.parametrize("name", ["proven", "reported"])
def test_a_report_computes_an_old_optimum_anew_and_only_once(released, name, monkeypatch):
    def reference(**options):
        run = analysis.load_gaps(released / name, **options).iloc[0]
        return run.reference, run.reference_kind

    assert reference(exact_seconds=0) == (FALSE, "best known")
    assert reference() == (TRUE, "optimum")
    monkeypatch.delattr(solving, "solve")
    assert reference() == (TRUE, "optimum")


def test_a_report_names_the_instances_whose_proofs_are_unchecked(released, cli):
    said = " ".join(cli("report", released / "proven", "--exact-seconds", 0).out.split())
    assert "stored for “blocks” count as unchecked" in said
    assert "proven optimum on 1 instance and to the best known plan on 1 instance" in said


def test_an_old_folder_without_its_instances_still_lists_its_runs(released):
    for path in (released / "proven" / "instances").iterdir():
        path.unlink()
    assert list(ssap.load_results(released / "proven").status) == ["feasible"] * 2


@pytest.mark.parametrize(
    "lie",
    [
        lambda found: {"status": "optimal", "bound": found.profit},
        lambda found: {"bound": found.profit + 0.01},
        lambda _: {"status": "infeasible", "plan": None, "profit": None, "fitness": None},
    ],
)
def test_another_runs_plan_discards_a_claim(tmp_path, monkeypatch, caplog, lie):
    def lying(instance, settings, **options):
        found = solve(instance, settings, **options)
        return replace(found, **lie(found)) if found.evaluations == 1 else found

    solve = solving.solve
    monkeypatch.setattr(solving, "solve", lying)
    returned = ssap.run_experiment(experiment(WEAK, STRONG), tmp_path)
    for runs in returned, pd.read_csv(tmp_path / "results.csv"), ssap.load_results(tmp_path):
        assert set(runs.status) <= {"feasible", "unknown"}
        assert runs.bound.isna().all()
    assert caplog.text.count("is discarded, since a valid plan earns") == 1
    assert analysis.load_gaps(tmp_path).reference[0] == solve(CASE, algorithm="exact").profit


def test_a_plan_under_another_profit_function_refutes_nothing(tmp_path):
    doubled = STRONG | {"profit_function": "tests.analysis.own:doubled"}
    runs = ssap.run_experiment(
        experiment({"name": "exact", "algorithm": "exact"}, doubled), tmp_path
    )
    assert runs.profit[1] > runs.bound[0]
    assert runs.status[0] == "optimal"


def test_a_plan_under_another_cost_refutes_nothing(tmp_path):
    totals = [{"name": "labour", "sum": "facings", "cost": 0.5}]
    shop = ssap.Instance(shelves=[shelf()], products=[product()], totals=totals)
    sweep = {"base": {"algorithm": "exact"}, "grid": {"labour.cost": [0.5, 0.25]}, "repeats": 1}
    runs = ssap.run_experiment(sweep | {"instances": [shop]}, tmp_path)
    assert (list(runs.status), list(runs.bound)) == (["optimal"] * 2, [5, 7.5])


def test_the_exact_solvers_plan_discards_a_runs_bound(tmp_path, monkeypatch, caplog):
    low = replace(
        found := ssap.solve(CASE, algorithm="random_search", evaluations=1), bound=found.profit + 1
    )
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", lambda *_, **__: low)
        ssap.run_experiment(experiment(WEAK), tmp_path)
    run = analysis.load_gaps(tmp_path).iloc[0]
    assert run.reference > low.bound
    assert run.reference_kind == "optimum"
    assert f"the bound {low.bound:.12g} is discarded" in caplog.text


@pytest.mark.parametrize(
    "claim",
    [
        {"status": "optimal", "profit": 1, "bound": 1},
        {"status": "feasible", "profit": None, "bound": 1},
        {"status": "infeasible", "profit": None, "bound": None},
    ],
)
def test_a_kept_answer_below_a_run_is_computed_anew(tmp_path, caplog, claim):
    best = ssap.run_experiment(experiment(WEAK), tmp_path).profit[0]
    optimum, path = analysis.load_gaps(tmp_path).reference[0], tmp_path / "references.json"
    kept = json.loads(path.read_text())
    next(iter(kept["answers"].values())).update(claim)
    path.write_text(json.dumps(kept))
    run = analysis.load_gaps(tmp_path, exact_seconds=0).iloc[0]
    assert (run.reference, run.reference_kind) == (best, "best known")
    assert "is discarded, since a valid plan earns" in caplog.text
    assert analysis.load_gaps(tmp_path).reference[0] == optimum > best
