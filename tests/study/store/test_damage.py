"""Damaged results and tuning folders."""

import json
import shutil

import pytest

import ssap
from ssap.analysis import load_gaps, operator_table
from ssap.study.store import journal
from ssap.study.store.records import is_record
from tests.study.sweeps import SIZE, SMALL, records, write


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("finished")
    ssap.run_experiment(SMALL, out)
    return out


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "out")


def spoil(folder, number, old, new, *, has_checksum=True):
    """Change a line. Without their checksums, the lines are those of an earlier release."""
    (path,) = journal.journals(folder)
    lines = path.read_bytes().splitlines()
    if not has_checksum:
        lines = [line.rpartition(b',"crc32"')[0] + b"}" for line in lines]
    assert old in lines[number - 1]
    lines[number - 1] = lines[number - 1].replace(old, new, 1)
    path.write_bytes(b"\n".join([*lines, b""]))


@pytest.mark.parametrize(
    ("old", "new", "has_checksum"),
    [
        (b'"profit":', b'"profit":1', True),
        (b'"seed"', b'"sfed"', True),
        (b'"crc32":"', b'"crc32":', True),
        (b'"seed"', b'"sfed"', False),
        (b'"feasible"', b'"feasibld"', False),
        (b'"calls"', b'"cblls"', False),
        (b'"front"', b"7", False),
        (b'"best":[', b'"best":[1,', False),
        (b'"algorithm"', b'"algorjthm"', False),
        (b'"repeat":1', b'"repeat":[1]', False),
        (b'"host":"', b'"host":"\xff', False),
    ],
)
def test_a_damaged_record_is_skipped_with_a_note_and_its_run_done_again(
    cli, finished, out, tmp_path, old, new, has_checksum
):
    spoil(out, 2, old, new, has_checksum=has_checksum)
    status = cli("status", out)
    assert "11 done" in status.out
    assert "skipped a damaged record in line 2" in status.err
    assert len(ssap.load_results(out)) == len(load_gaps(out, exact_seconds=0)) == SIZE - 1
    assert not operator_table(out).empty
    assert "1 run" in cli("merge", out, "--out", tmp_path / "merged").err
    done = cli("run", write(tmp_path), "--out", out)
    assert "1 done, 11 already stored" in done.out
    assert "skipped a damaged record in line 2" in done.err
    assert records(out) == records(finished)


def test_each_field_of_a_record_is_checked(finished):
    _, record = next(journal.scan(finished))
    assert is_record(record)
    for key in record:
        assert not is_record(record | {key: [[]]}), key
        assert is_record({k: v for k, v in record.items() if k != key}) == (
            key in ("code", "moves")
        ), key


@pytest.mark.parametrize("has_checksum", [True, False])
def test_a_damaged_header_costs_no_run(cli, out, tmp_path, has_checksum):
    spoil(out, 1, b'"versions": ', b'"versions": 1, "rest": ', has_checksum=has_checksum)
    done = cli("run", write(tmp_path), "--out", out)
    assert ("0 done, 12 already stored" in done.out, "in line 1" in done.err) == (True, True)


def test_a_line_that_is_being_written_is_no_damage(cli, out):
    (path,) = journal.journals(out)
    path.write_bytes(path.read_bytes()[:-50])
    assert cli("status", out).err == ""


def test_a_damaged_copy_of_an_instance_is_not_used(out):
    for path in out.glob("instances/*"):
        content = json.loads(path.read_text())
        content["products"][0]["profit"] += 1
        path.write_text(json.dumps(content))
    with pytest.raises(ssap.InputError, match=r"\.json: is damaged"):
        ssap.load_run(out, instance="paper:p10_l375", best=True)


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    out = tmp_path_factory.mktemp("raced")
    return out, ssap.tune(SMALL, out, budget=60)


def test_a_race_does_its_damaged_runs_again(raced, tmp_path):
    out = shutil.copytree(raced[0], tmp_path / "out")
    for folder in out, out / "confirmation":
        spoil(folder, 2, b'"profit"', b'"prpfit"')
    assert ssap.tune(SMALL, out, budget=60).winner == raced[1].winner
    assert records(out) == records(raced[0])
    assert records(out / "confirmation") == records(raced[0] / "confirmation")


@pytest.mark.parametrize(
    "damage",
    [
        lambda race: race["values"].pop(),
        lambda race: race.pop("heats"),
        lambda race: race.update(defaults=[]),
        lambda race: race["runs"][0].__setitem__(0, 7),
        lambda race: race["values"].__setitem__(0, "high"),
        lambda race: race["heats"][-1][-1].clear(),
    ],
)
def test_a_damaged_state_of_a_race_is_named(cli, raced, tmp_path, damage):
    out = shutil.copytree(raced[0], tmp_path / "out")
    race = json.loads((out / "tuning.json").read_text())
    damage(race)
    (out / "tuning.json").write_text(json.dumps(race))
    for command in ["report", out], ["tune", write(tmp_path), "--out", out, "--budget", 60]:
        done = cli(*command)
        assert (done.code, "tuning.json: is damaged" in done.err) == (2, True)
