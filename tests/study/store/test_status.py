import json
import os
import platform

import ssap
from ssap.study.running.progress import Pace, Progress
from ssap.study.store import claim, journal
from ssap.study.store.shards import Shard
from tests.study.sweeps import SMALL


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_half_done_folder_is_counted_and_left_untouched(cli, tmp_path):
    ssap.run_experiment(SMALL, tmp_path, shard="1/2")
    (path,) = journal.journals(tmp_path)
    header, *lines = path.read_text().splitlines()
    runs = [{**json.loads(line), "seconds": 100} for line in lines]
    runs[0]["status"] = "failed"
    path.write_text("\n".join([header, *map(json.dumps, runs), '{"torn']))
    before = files(tmp_path)
    assert cli("status", tmp_path).out.splitlines() == [
        "experiment  experiment",
        "runs        5 done, 1 failed, 6 left of 12",
        "writing     nobody",
        "time left   about 0:10:00 for one worker",
    ]
    assert files(tmp_path) == before


def test_a_running_sweep_tells_its_pace(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.01)
    monkeypatch.setattr(Pace, "seconds_left", lambda _, state: 30.0 * state.left)
    seen = []

    def look(state):
        while state.finished == 2 and "0:02:00" not in "".join(seen[-1:]) and len(seen) < 500:
            seen.append(cli("status", tmp_path).out)

    ssap.run_experiment(SMALL, tmp_path, shard="2/2", progress=look)
    assert seen[-1].splitlines()[1:] == [
        "runs        2 done, 0 failed, 10 left of 12",
        f"writing     process {os.getpid()} on {platform.node()}, shard 2/2, 1 worker",
        "time left   about 0:02:00, apart from 6 runs of shards that nobody is doing",
    ]


def test_writers_on_other_hosts_are_known_by_their_heartbeat(cli, tmp_path, monkeypatch):
    ssap.run_experiment(SMALL, tmp_path, shard="1/12")
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.2)
    monkeypatch.setattr(claim, "_lock", lambda *_, **__: None)
    (tmp_path / "writers/2-of-2.0.json").write_text('{"host": "far", "pid": 7, "beat": "0"}')
    with claim.claimed(tmp_path, Shard(1, 2)):
        lines = cli("status", tmp_path).out.splitlines()
    assert lines[2].startswith(f"writing     process {os.getpid()}")
    assert lines[3].startswith("stopped     process 7 on far")


def test_a_folder_without_results_is_refused(cli, tmp_path):
    done = cli("status", tmp_path)
    assert (done.code, "is no results folder" in done.err) == (2, True)


def test_the_pace_counts_from_the_first_finished_run(monkeypatch):
    pace, estimates = Pace(), []
    for finished, second in enumerate([0, 60, 62, 64]):
        monkeypatch.setattr("time.monotonic", lambda second=second: second)
        estimates.append(pace.seconds_left(Progress(20, 7, finished, 0)))
    assert estimates == [None, None, 22, 20]


def test_a_new_journal_sorts_last_even_if_another_hosts_clock_ran_ahead(tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/29991231T235959-1-of-1-ffffffff.jsonl").touch()
    new = journal.Journal(tmp_path, "1-of-1", {})
    new.close()
    assert journal.journals(tmp_path)[-1] == new.path
