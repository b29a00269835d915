import csv
import json
import os
import platform
import shutil
import signal
import subprocess
import sys

import pytest

import ssap
from ssap.io.instance_json import write_instance_json
from ssap.study.experiment.design import Run
from ssap.study.running.batches import open_study
from ssap.study.store import claim
from ssap.study.store.journal import writers
from ssap.study.store.results import iter_runs, read_manifest, stored_instance, stored_plan
from ssap.study.store.shards import WHOLE, Shard
from tests.study.sweeps import SIZE, SMALL, records, stored_lines, write


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("finished")
    ssap.run_experiment(SMALL, out)
    return out


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "out")


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_record_holds_all_that_is_needed_to_repeat_and_check_its_run(finished):
    record = list(iter_runs(finished))[-1]
    instance = stored_instance(finished, record["instance"])
    again = ssap.solve(instance, record["settings"])
    assert (stored_plan(record), record["profit"]) == (again.plan, again.profit)
    assert record["trace"]["best"] == [row["best"] for row in again.history]
    assert record["accounts"]["two_phase"]["calls"] == again.accounts["two_phase"].calls
    assert read_manifest(finished)["instances"][1]["hash"] == instance.content_hash()
    (writer,) = writers(finished)
    assert (writer["host"], writer["versions"]["ssap"]) == (platform.node(), ssap.__version__)


def test_the_table_has_a_row_per_run_in_the_order_of_the_file(finished):
    rows = table(finished)
    assert [(row["instance"], row["mutation_rate"], row["repeat"]) for row in rows] == [
        (name, rate, r) for name in SMALL["instances"] for rate in ("0.2", "0.9") for r in "123"
    ]
    frame = ssap.load_results(finished)
    assert list(frame.columns) == list(rows[0])
    assert list(frame["profit"]) == [float(row["profit"]) for row in rows]


def test_grid_keys_that_are_also_results_get_a_column_of_their_own(tmp_path):
    grid = {"evaluations": [10**6], "seed": [5, 6], "without": [[], ["triads", "repair"]]}
    changes = {"instances": "paper:p10_l500", "repeats": 1, "grid": grid}
    frame = ssap.run_experiment({**SMALL, **changes}, tmp_path)
    assert (frame["evaluations"] < frame["grid_evaluations"]).all()
    assert (list(frame["grid_seed"]), frame["seed"].nunique()) == ([5, 5, 6, 6], 2)
    assert list(frame["without"][:2]) == ["nothing", "triads + repair"]


def test_names_stay_text_and_an_instance_without_a_plan_is_a_result(cli, tmp_path):
    variant = [{"name": '=1+1, "süß"'}]
    path = write(tmp_path, instances="paper:p50_l250", repeats=1, variant=variant)
    assert cli("run", path, "--out", tmp_path).code == 0
    row = table(tmp_path)[0]
    assert (row["variant"], row["status"], row["profit"]) == ('\'=1+1, "süß"', "unknown", "")
    assert ssap.load_results(tmp_path)["variant"][0] == variant[0]["name"]


def test_the_same_command_does_nothing_and_a_grown_one_only_what_is_new(cli, out, tmp_path):
    before = stored_lines(out)
    assert "0 done, 12 already stored" in cli("run", write(tmp_path), "--out", out).out
    grown = write(tmp_path, grid={"mutation_rate": [0.2, 0.5, 0.9]})
    assert "6 done, 12 already stored" in cli("run", grown, "--out", out).out
    assert set(before) < set(stored_lines(out))
    assert [row["mutation_rate"] for row in table(out)[:9:3]] == ["0.2", "0.5", "0.9"]


def test_runs_that_leave_the_experiment_are_kept_for_their_return(cli, out, tmp_path):
    done = cli("run", write(tmp_path, grid={"mutation_rate": [0.2]}, repeats=2), "--out", out)
    assert len(table(out)) == 4
    assert "6 stored runs are not of this experiment" in done.err
    assert "0 done" in cli("run", write(tmp_path), "--out", out).out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 2}, "seed was 1, is now 2"),
        ({"base": {**SMALL["base"], "generations": 3}}, "[base]: generations was 2, is now 3"),
        ({"grid": {"crossover_rate": [0.2]}}, "[grid] had the keys"),
        ({"variant": [{"name": "full", "without": ["repair"]}]}, "variant 'full': without was"),
        ({"instances": [{"source": "paper:p20_l500", "name": "paper:p10_l500"}]}, "has changed"),
    ],
)
def test_a_change_of_meaning_is_refused(cli, finished, out, tmp_path, changes, message):
    done = cli("run", write(tmp_path, **changes), "--out", out)
    assert done.code == 2
    assert message in done.err
    assert records(out) == records(finished)


def test_an_instance_that_returns_changed_is_run_again(tmp_path):
    def run(*instances):
        return ssap.run_experiment(write(tmp_path, instances=instances, repeats=1), tmp_path)

    write_instance_json(
        ssap.generate(5, 2, 100, 1).model_copy(update={"name": "a"}), tmp_path / "a"
    )
    old = run("a")
    run("paper:p10_l500")
    write_instance_json(
        ssap.generate(5, 2, 200, 1).model_copy(update={"name": "a"}), tmp_path / "a"
    )
    assert set(run("a")["seed"]).isdisjoint(old["seed"])


def test_changed_own_code_is_pointed_out(cli, tmp_path):
    base = {**SMALL["base"], "operators": {"mutate": "edited_operator:keep"}}
    path = write(tmp_path, base=base, repeats=1)
    for comment, warned in ("", False), ("# edited", True):
        (tmp_path / "edited_operator.py").write_text(f"def keep(one): return (one,) {comment}")
        sys.modules.pop("edited_operator", None)  # as a new command would load it afresh
        done = cli("run", path, "--out", tmp_path / "out")
        assert (done.code, "version of the module edited_operator" in done.err) == (0, warned)


def test_anothers_results_are_not_overwritten(cli, tmp_path):
    (tmp_path / "results.csv").write_text("precious")
    assert cli("run", write(tmp_path), "--out", tmp_path).code == 2
    assert (tmp_path / "results.csv").read_text() == "precious"


@pytest.mark.parametrize("together", [True, False])
def test_shards_give_the_table_of_one_run(cli, finished, tmp_path, together):
    folders = [tmp_path / ("all" if together else f"part{i}") for i in (3, 1, 2)]
    for number, folder in zip((3, 1, 2), folders, strict=True):
        assert cli("run", write(tmp_path), "--out", folder, "--shard", f"{number}/3").code == 0
    if not together:
        assert "4 runs are missing" in cli("merge", *folders[:2], "--out", tmp_path / "all").err
        assert "12 of 12 runs" in cli("merge", *folders, finished, "--out", tmp_path / "all").out
    assert records(tmp_path / "all") == records(finished)
    assert [row["profit"] for row in table(tmp_path / "all")] == [
        row["profit"] for row in table(finished)
    ]


def test_folders_of_different_experiments_are_not_merged(cli, finished, tmp_path):
    ssap.run_experiment({**SMALL, "seed": 2, "repeats": 1}, tmp_path / "other")
    done = cli("merge", finished, tmp_path / "other", "--out", tmp_path / "all")
    assert done.code == 2
    assert "seed was 1, is now 2" in done.err


def test_batches_may_go_beyond_the_repeats(out):
    batch = [Run(1, 1, 40), Run(0, 0, 1)]
    with open_study(SMALL, out) as study:
        assert study.run(batch)[:4] == (2, 1, 1, 0)
        assert list(study.results(batch)["repeat"]) == [40, 1]
    assert len(table(out)) == len(ssap.load_results(out)) == SIZE + 1


@pytest.mark.parametrize("rival", [Shard(1, 2), Shard(1, 3), WHOLE])
def test_writers_whose_runs_overlap_are_refused(tmp_path, rival):
    with claim.claimed(tmp_path, Shard(1, 2)), claim.claimed(tmp_path, Shard(2, 2)):
        second = claim.claimed(tmp_path, rival)
        with pytest.raises(ssap.InputError, match="is already writing shard"):
            second.__enter__()
    assert not list(tmp_path.glob("writers/*"))


def test_without_locks_a_writer_is_known_by_its_heartbeat(tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_lock", lambda _: None)
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.2)
    with claim.claimed(tmp_path, WHOLE), pytest.raises(ssap.InputError, match="already writing"):
        claim.claimed(tmp_path, WHOLE).__enter__()
    dead = tmp_path / "writers" / "1-of-1.0.json"
    dead.write_text(json.dumps({"host": "elsewhere", "pid": 1, "locked": True}))
    with claim.claimed(tmp_path, WHOLE):
        assert not dead.exists()


KILLED_BESIDE_A_POOL = """
import multiprocessing, os, pathlib, signal, sys
from concurrent.futures import ProcessPoolExecutor
from ssap.study.store import claim, shards
with claim.claimed(pathlib.Path(sys.argv[1]), shards.WHOLE):
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    worker = pool.submit(os.getpid).result()
    print(worker, claim.writers_of(pathlib.Path(sys.argv[1]))[0].alive, flush=True)
    os.kill(os.getpid(), signal.SIGKILL)
"""


def test_the_orphans_of_a_killed_writer_do_not_keep_its_folder(out):
    command = [sys.executable, "-c", KILLED_BESIDE_A_POOL, out]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as killed:
        orphan, was_alive = killed.stdout.readline().split()
    try:
        assert was_alive == "True"
        assert [writer.alive for writer in claim.writers_of(out)] == [False]
        assert len(ssap.run_experiment({**SMALL, "repeats": 4}, out)) == 16
    finally:
        os.kill(int(orphan), signal.SIGKILL)


@pytest.mark.parametrize(
    ("before", "after", "stored"),
    [([1, 2], [1, 2, 3], 4), ([1], [2, 1], 2), ([1, 2, 3], [3, 1], 4), ([1, 2], [2], 2)],
)
def test_generated_instances_keep_their_runs_at_other_positions(
    tmp_path, caplog, before, after, stored
):
    def run(seeds, folder):
        instances = [ssap.generate(5, 2, length, seed) for length in (300, 400) for seed in seeds]
        states, changes = [], {"instances": instances, "repeats": 1, "grid": {}}
        ssap.run_experiment(SMALL | changes, tmp_path / folder, progress=states.append)
        return states[0].stored

    run(before, "grown")
    assert (run(after, "grown"), run(after, "fresh")) == (stored, 0)
    assert records(tmp_path / "grown") == records(tmp_path / "fresh")
    assert "' is now '" in caplog.text


def test_a_renamed_instance_with_a_start_of_its_own_is_run_again(tmp_path):
    instance = ssap.load("paper:p10_l500")
    for name in "a", "b":
        ssap.save(ssap.solve(instance, SMALL["base"]), tmp_path / name, planogram=False)
        base = SMALL["base"] | {"start": "{instance}/plan.csv"}
        entries, states = [{"source": "paper:p10_l500", "name": name}], []
        file = write(tmp_path, instances=entries, base=base, repeats=1, grid={})
        ssap.run_experiment(file, tmp_path / "out", progress=states.append)
        assert states[0].stored == 0
