import getpass
import json
import platform
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path
from types import ModuleType

import pandas as pd
import pytest

import ssap
from ssap.analysis import load_gaps
from ssap.study.archive.privacy import Privacy
from ssap.study.store.script import script_part
from tests.study.sweeps import SMALL, write

OWN = """
from pathlib import Path
from archived_helper import STEP

Path(__file__).with_name("imported").touch()

def shake(individual, rng, *, strength=1):
    if strength == 3:
        Path(__file__).with_name("absent").read_text()
    child = individual.clone()
    child.facings[:, rng.integers(len(child), size=strength * STEP)] = 0
    return child

def earn(product, display):
    return product.profit * display.facings / STEP
"""
BASE = SMALL["base"] | {"operators": {"mutation.shake": "archived:shake"}, "mutation_rate": 0.9}
BASE["shake.weight"] = 100
ONE = {"instances": ["paper:p10_l500"], "repeats": 2}


def forget():
    for name in "archived", "archived_helper":
        sys.modules.pop(name, None)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The folder of a user with telling names."""
    monkeypatch.setattr(platform, "node", lambda: "lab-17.example.org")
    monkeypatch.setattr(getpass, "getuser", lambda: "jdoe")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (home := tmp_path / "jdoe").mkdir()
    (home / "archived.py").write_text(OWN)
    (home / "archived_helper.py").write_text("STEP = 2\n")
    yield home
    forget()


def handed_on(home, **options):
    """Archive the results, lose the author's folder, and unpack."""
    archive = ssap.write_archive(home / "out", home.parent / "study.zip", **options)
    shutil.rmtree(home)
    forget()
    return ssap.unpack_archive(archive.path), archive.limits


def text_of(path):
    with zipfile.ZipFile(path) as archive:
        return "\n".join(name + archive.read(name).decode() for name in archive.namelist())


def test_an_archive_is_anonymous_and_reruns_to_the_same_rows(home, cli):
    instance = ssap.load("paper:p10_l375")
    ssap.save(ssap.solve(instance, **SMALL["base"]), home / "today", planogram=False)
    for number in range(2):  # they share a name, so each is listed under its path
        twin = instance.model_copy(update={"products": instance.products[:: 1 - 2 * number]})
        ssap.save_instance(twin, home / f"{number}.json")
    variants = [{"name": "cold"}, {"name": "warm", "start": str(home / "today" / "plan.json")}]
    grid = {"shake.strength": [1, 3]}
    file = write(
        home, instances=[str(home / "*.json")], repeats=1, base=BASE, grid=grid, variant=variants
    )
    before = ssap.run_experiment(file, home / "out")
    (home / "archived_helper.py").write_text("STEP = 5\n")  # after the runs
    folder, limits = handed_on(home)

    text = text_of(home.parent / "study.zip")
    assert "STEP = 2" in text
    assert "FileNotFoundError" in text
    for private in "jdoe", "lab-17", str(home.parent), sys.prefix, str(Path(ssap.__file__).parent):
        assert private not in text
    assert limits == ["Runs that crashed, which are not done again: 4."]
    same = ["variant", "seed", "status", "profit", "evaluations"]
    assert ssap.load_results(folder)[same].equals(before[same])
    outcome = cli("rerun", folder)
    assert (outcome.code, "4 of 8 runs agree" in outcome.out) == (0, True)
    assert list(pd.read_csv(folder / "rerun.csv")["verdict"]) == ["agrees", "not rerun"] * 4
    warm = ssap.load_run(folder, ssap.load_results(folder).iloc[2])
    assert warm.replay().plan == warm.plan
    anew = ssap.run_experiment(folder / "source" / "experiment.toml", home.parent / "anew")
    assert anew[same].equals(before[same])


def test_reading_an_archive_runs_none_of_its_code(home, monkeypatch):
    base = BASE | {"profit_function": "archived:earn", "shake.strength": 2}
    ssap.run_experiment(write(home, **ONE, base=base, grid={}), home / "out")
    folder, _ = handed_on(home)
    monkeypatch.chdir(folder / "source")
    monkeypatch.syspath_prepend(folder / "source")
    assert set(load_gaps(folder)["reference_kind"]) == {"best known"}
    run = ssap.load_run(folder, repeat=1)
    run.save(home.parent / "saved", planogram=False)
    assert run.settings.parameters["shake.strength"] == 2
    assert not (folder / "source" / "imported").exists()
    assert list(ssap.rerun(folder, sample=1)["verdict"]) == ["agrees"]
    assert (folder / "source" / "imported").exists()


def test_a_rerun_says_what_differs_and_what_cannot_agree(home, cli):
    timed = {"name": "timed", "time_limit": 60}
    base = BASE | {"profit_function": "archived:earn"}
    file = write(home, **ONE, base=base, grid={}, variant=[{"name": "counted"}, timed])
    ssap.run_experiment(file, home / "out")
    folder, limits = handed_on(home)
    assert limits == ["Runs with a time limit, whose results depend on the machine: 2."]
    (folder / "source" / "archived_helper.py").write_text("STEP = 50\n")
    outcome = cli("rerun", folder)
    assert outcome.code == 1
    assert "2 differing: the module archived_helper has changed" in outcome.out
    assert "2 ended otherwise under a time limit" in outcome.out
    (folder / "source" / "archived.py").unlink()
    forget()
    outcome = cli("rerun", folder)
    assert (outcome.code, "4 not done again: archived:earn: cannot" in outcome.out) == (1, True)
    assert "not the folder of an earlier rerun" in cli("rerun", folder, "--out", folder).err


def test_private_text_and_data_files_are_the_authors_choice(home):
    (home / "archived_helper.py").write_text('STEP, TABLE = 1, "kg.csv"\nAPI_KEY = "abcd1234efgh"')
    (home / "kg.csv").write_text("1\n")
    ssap.run_experiment(write(home, **ONE, base=BASE, grid={}), home / "out")
    with pytest.raises(ssap.InputError, match=r"archived_helper\.py: line 2 seems to hold a key"):
        ssap.write_archive(home / "out")
    assert not (home / "out.zip").exists()
    (limit,) = ssap.write_archive(home / "out", allow_private=True).limits
    assert "names the file kg.csv" in limit
    folder, limits = handed_on(home, allow_private=True, include=[home / "kg.csv"])
    assert (limits, (folder / "source" / "kg.csv").read_text()) == ([], "1\n")


@pytest.mark.parametrize(
    ("text", "cleaned"),
    [
        ('File "/home/a b/x.py", line 3', 'File "x.py", line 3'),
        (r"no C:\Users\me\x.csv or ~/y.csv", "no x.csv or y.csv"),
        ("Node7 refused node77", "[a host name] refused node77"),
        ("https://me:pw@example.org/a/b", "https://[a key]@example.org/a/b"),
        ("a/b/c, 3 /cm, x = y /total/2", "a/b/c, 3 /cm, x = y /total/2"),
    ],
)
def test_messages_lose_what_is_private_and_nothing_else(text, cleaned):
    assert Privacy(["node7.example.org"], []).cleaned(text) == cleaned


def test_a_tuning_keeps_its_race_and_its_confirmation(home):
    tuning = {"instances": ["paper:p10_l375"], "test_instances": ["paper:p10_l500"], "grid": {}}
    space = {"shake.strength": {"low": 1, "high": 2}}
    ssap.tune(write(home, **tuning, base=BASE, space=space), home / "out", budget=40)
    kept = {name: (home / "out" / name).read_bytes() for name in ("race.csv", "tuning.json")}
    best = (home / "out" / "best.toml").read_text()
    folder, limits = handed_on(home)
    assert limits == []
    assert kept == {name: (folder / name).read_bytes() for name in kept}
    rows = ssap.rerun(folder, sample=12)
    assert (set(rows["verdict"]), set(rows["folder"])) == ({"agrees"}, {".", "confirmation"})
    ssap.tune(folder / "source" / "experiment.toml", home.parent / "anew", budget=40)
    assert (home.parent / "anew" / "best.toml").read_text() == best


def test_a_folder_of_the_first_release_is_archived_with_its_limits(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "tuning" / "folders_of_0.1.0.tar.xz") as old:
        old.extractall(tmp_path, filter="data")
    archive = ssap.write_archive(tmp_path / "finished")
    assert "made with ssap 0.1.0" in archive.limits[0]
    folder = ssap.unpack_archive(archive.path, tmp_path / "opened")
    before, after = ssap.load_results(tmp_path / "finished"), ssap.load_results(folder)
    assert after.drop(columns="host").equals(before.drop(columns="host"))
    for row in ssap.rerun(folder, sample=3).itertuples():
        assert row.verdict == "agrees" or "ssap was 0.1.0" in row.reason


SCRIPT = """
import math, ssap
import os
LIMITS = {}
LIMITS["most"] = 3
results = os.getcwd()
def half(x):
    results = math.floor(x / 2)
    return results
if __name__ == "__main__":
    def fit(individual):
        return half(min(LIMITS["most"], individual))
    LIMITS = ssap.run_experiment({}, results)
"""


def test_of_a_script_only_what_its_functions_need_is_kept(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", script := ModuleType("__main__"))
    assert script_part(["fit"]) is None
    (tmp_path / "script.py").write_text(SCRIPT)
    script.__file__ = str(tmp_path / "script.py")
    exec(script_part(["fit"]), names := {})
    assert names["fit"](9) == 1
    assert names.keys().isdisjoint(["os", "results"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../out.txt", "outside its folder"),
        ("source/../../out.txt", "outside its folder"),
        ("{tmp}/out.txt", "outside its folder"),
        ("..\\out.txt", "outside its folder"),
        ("C:out.txt", "outside its folder"),
        ("pandas.py", "which no archive of ssap has"),
        ("source/mine.pyc", "which no archive of ssap has"),
        ("results.csv", "newer than"),
    ],
)
def test_a_bad_archive_is_refused_and_writes_nothing(tmp_path, cli, name, cause):
    with zipfile.ZipFile(path := tmp_path / "bad.zip", "w") as archive:
        archive.writestr("archive.json", json.dumps({"format": "ssap-archive/9"}))
        archive.writestr(name.format(tmp=tmp_path), "")
    outcome = cli("unpack", path)
    assert (outcome.code, cause in outcome.err) == (2, True)
    assert list(tmp_path.iterdir()) == [path]


def test_what_is_no_archive_or_too_large_is_named(tmp_path, cli, monkeypatch):
    (path := tmp_path / "cut.zip").write_bytes(b"PK\x03\x04")
    assert "is damaged" in cli("unpack", path).err
    assert "ssap unpack" in cli("report", path).err
    assert "exists already" in cli("unpack", path, "--out", tmp_path).err
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("archive.json", "{}" + " " * 100)
    monkeypatch.setattr("ssap.limits.MAX_ARCHIVE_BYTES", 100)
    assert "unpacks to 102 bytes" in cli("unpack", path).err
