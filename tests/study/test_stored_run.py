import json
import sys

import pytest

import ssap
from ssap import InputError, load_run
from ssap.search.code_hashes import own_code_hashes
from ssap.study.store.results import iter_runs, stored_plan
from tests.study.sweeps import SMALL, write

FIRST = {"instance": "paper:p10_l375", "mutation_rate": 0.9, "repeat": 2}
FLAGS = ["--instance", "paper:p10_l375", "--where", "mutation_rate=0.90", "--repeat", 2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    ssap.run_experiment(SMALL, folder)
    return folder


def test_each_row_gives_its_run_and_replays_to_the_same_plan(folder):
    rows = ssap.load_results(folder).iterrows()
    for (_, row), record in zip(rows, iter_runs(folder), strict=True):
        run = load_run(folder, row)
        assert (run.settings.seed, run.settings.mutation_rate) == (row.seed, row.mutation_rate)
        assert run.result.profit == row.profit
        assert run.plan == stored_plan(record) == run.replay().plan


def test_the_best_run_of_an_instance_can_be_asked_for(folder):
    results = ssap.load_results(folder).groupby("instance").profit
    for instance, profit in results.max().items():
        assert load_run(folder, instance=instance, best=True).result.profit == profit
    assert (results.nunique() > 1).any()


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"instance": "paper:p10_l375"}, r"6 runs match; choose by mutation_rate \(0.2, 0.9\) and"),
        ({"best": True}, "12 runs match; choose by instance"),
        ({"repeat": 9}, "no run with repeat = 9; there are 1, 2, 3"),
        ({"mutation": 1}, "did you mean 'mutation_rate'"),
    ],
)
def test_a_choice_of_no_run_or_of_several_is_explained(folder, where, message):
    with pytest.raises(InputError, match=message):
        load_run(folder, **where)


def test_the_command_writes_files_from_which_solve_finds_the_same_plan(folder, tmp_path, cli):
    code, out, _ = cli("replay", folder, *FLAGS, "--out", tmp_path)
    assert (code, "The replay found the same plan." in out) == (0, True)
    assert (tmp_path / "planogram.svg").exists()
    plan = load_run(folder, FIRST).plan
    instance = ssap.load(tmp_path / "instance.json")
    assert ssap.load_plan(tmp_path / "plan.json", instance).by_product() == plan.by_product()
    config = ["--config", tmp_path / "settings.toml", "--out", tmp_path / "solved"]
    assert cli("solve", tmp_path / "instance.json", *config)[0] == 0
    then, now = (json.loads((at / "plan.json").read_text()) for at in (tmp_path, config[-1]))
    assert now["placements"] == then["placements"]
    assert now["run"]["evaluations"] == then["run"]["evaluations"]


def test_a_crash_replays_and_a_changed_helper_is_a_new_version(tmp_path, cli, monkeypatch):
    def forget():
        for name in ("replayed", "replayed_helper"):
            sys.modules.pop(name, None)

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "replayed.py").write_text(
        "from replayed_helper import check\ndef shake(individual):\n"
        "    check()\n    return (individual,)\n"
    )
    (tmp_path / "replayed_helper.py").write_text("def check(): raise ValueError('no shelf')")
    base = SMALL["base"] | {
        "operators": {"mutation.shake": "replayed:shake"},
        "mutation_rate": 1,
        "generations": 5,
    }
    file = write(tmp_path, base=base, grid={}, repeats=1, instances=["paper:p10_l375"])
    ssap.run_experiment(file, tmp_path / "out")
    forget()
    code, out, err = cli("replay", tmp_path / "out")
    assert (code, "stored:   crashed" in out, "no shelf" in err) == (1, True, True)

    before = own_code_hashes(["replayed:shake"])
    (tmp_path / "replayed_helper.py").write_text("def check(): pass")
    assert own_code_hashes(["replayed:shake"]) == before  # the old code is still the one loaded
    forget()
    ssap.run_experiment(file, tmp_path / "out")
    after = load_run(tmp_path / "out").code
    forget()
    assert after["ssap"] == ssap.__version__
    assert [name for name in before if after[name] != before[name]] == ["replayed_helper"]


def test_a_function_of_a_script_is_hashed_by_what_it_does(monkeypatch):
    def hashed(source):
        names = {"__name__": "__main__"}
        exec(source + "\ndef fit(individual): return (helper(),)", names)
        monkeypatch.setattr(sys.modules["__main__"], "fit", names["fit"], raising=False)
        return own_code_hashes(["__main__:fit"])

    one = hashed("def helper(): return 1")
    assert hashed("repeats = 8\n\ndef helper(): return 1") == one
    assert hashed("def helper(): return 2") != one
