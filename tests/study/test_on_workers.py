"""Experiments on real SCOOP processes, and what goes wrong there."""

import os
import re
import signal
import sys

import pytest

import ssap
from tests.parallel.processes import ROOT, in_namespaces, python, until
from tests.study.sweeps import SIZE, SMALL, records, stored_lines, write

# Own operators that leave the search as it is, and misbehave as files beside them say.
TROUBLE = """
import os, time
from pathlib import Path

HERE = Path(__file__).parent

def keep(one):
    return (one,)

def wait(one):
    while (HERE / "hold").exists():
        time.sleep(0.02)
        if sum(len(path.read_text().splitlines()) for path in HERE.glob("out/runs/*")) <= 4:
            break
    return (one,)

def raises(one):
    if not (HERE / "mended").exists():
        raise ValueError("no such shelf")
    return (one,)

def dies(one):
    if not (HERE / "mended").exists():
        (HERE / f"death{os.getpid()}").touch()
        os.kill(os.getpid(), 9)
    return (one,)

def dies_once(one):
    if not (HERE / "died").exists():
        (HERE / "died").touch()
        os.kill(os.getpid(), 9)
    return (one,)
"""


@pytest.fixture
def module(tmp_path):
    (tmp_path / "trouble.py").write_text(TROUBLE)
    yield
    sys.modules.pop("trouble", None)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    out = tmp_path_factory.mktemp("expected")
    ssap.run_experiment(SMALL, out, workers=1)
    return records(out)


@pytest.mark.parametrize("workers", [2, 3])
def test_results_do_not_depend_on_the_workers(expected, tmp_path, workers):
    assert len(ssap.run_experiment(SMALL, tmp_path, workers=workers)) == SIZE
    assert records(tmp_path) == expected


def test_workers_start_with_their_kernels_and_know_the_scripts_functions(tmp_path, monkeypatch):
    def count_kernels(one):
        from ssap.jit import _Kernel

        modules = [m for name, m in sys.modules.items() if name.startswith("ssap.")]
        kernels = {k for m in modules for k in vars(m).values() if isinstance(k, _Kernel)}
        (tmp_path / f"kernels{sum(len(kernel.signatures) for kernel in kernels)}").touch()
        return (one,)

    monkeypatch.setattr(sys.modules["__main__"], "count_kernels", count_kernels, raising=False)
    operators = {"local_search.count": "__main__:count_kernels"}
    base = {**SMALL["base"], "also": ["random_facing"], "operators": operators, "time_limit": 0.3}
    changes = {"base": base, "instances": ["paper:p10_l500", "paper:p50_l250"], "repeats": 2}
    frame = ssap.run_experiment({**SMALL, **changes}, tmp_path / "out", workers=2)
    assert set(frame["status"]) == {"feasible", "unknown"}
    # From the first individual to the last, no worker has compiled or loaded another kernel.
    assert len(list(tmp_path.glob("kernels*"))) == 1


def test_a_sweep_whose_only_host_fails_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("SSAP_SSH", "sh -c 'echo no route >&2'")
    (tmp_path / "hosts").write_text("far 2")
    done = cli("run", write(tmp_path), "--out", tmp_path, "--hostfile", tmp_path / "hosts")
    assert done.code == 1
    assert done.err.endswith("error: cannot start workers on far: no route\n")


@pytest.mark.usefixtures("module")
def test_runs_that_raise_or_kill_their_worker_stop_no_other(cli, tmp_path):
    names = ["keep", "raises", "dies", "dies_once"]
    variants = [{"name": name, "operators": {"mutate": f"trouble:{name}"}} for name in names]
    changes = {"instances": "paper:p10_l500", "repeats": 1, "grid": {"mutation_rate": [1]}}
    command = "run", write(tmp_path, variant=variants, **changes), "--out", tmp_path / "out"
    done = cli(*command, "--workers", 2)

    frame = ssap.load_results(tmp_path / "out").set_index("variant")
    assert done.code == 1
    assert list(frame["status"]) == ["feasible", "failed", "failed", "feasible"]
    assert frame["profit"]["dies_once"] == frame["profit"]["keep"]
    assert frame["error"]["raises"] == "ValueError: no such shelf"
    assert re.search(r"trouble.py.*in raises", (tmp_path / "out/failures.log").read_text())
    assert "signal 9" in frame["error"]["dies"]
    assert len(list(tmp_path.glob("death*"))) == 3
    assert "4/4 runs, 2 failed" in done.err

    (tmp_path / "mended").touch()
    assert "2 done, 2 already stored, 0 failed" in cli(*command).out
    assert not (tmp_path / "out/failures.log").exists()


@pytest.mark.usefixtures("module")
@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_signal_leaves_no_orphan_and_loses_no_finished_run(cli, tmp_path, number, code):
    path = write(tmp_path, base={**SMALL["base"], "operators": {"mutate": "trouble:wait"}})
    out = tmp_path / "out"
    ssap.run_experiment(path, tmp_path / "undisturbed")
    (tmp_path / "hold").touch()
    with python("-m", "ssap", "run", path, "--out", out, "--workers", 2) as running:
        until(lambda: len(stored_lines(out)) >= 4)
        rival = cli("run", path, "--out", out)
        assert (rival.code, f"process {running.pid}" in rival.err) == (2, True)
        saved = stored_lines(out)
        assert len(running.family()) == 7
        os.killpg(running.pid, number)
        assert running.wait(60) == code
        until(lambda: not running.family(), seconds=30)
        assert "Traceback" not in running.stderr.read()
    if code == 130:
        assert len(saved) < (out / "results.csv").read_text().count("\n") <= SIZE

    (tmp_path / "hold").unlink()
    assert cli("run", path, "--out", out).code == 0
    assert set(saved) < set(stored_lines(out))
    assert len(stored_lines(out)) == SIZE
    assert records(out) == records(tmp_path / "undisturbed")


FULL_DISK = """
import resource, sys
from ssap.cli.app import main
from ssap.study.store import journal

start = journal.Journal.__init__
def limited(*arguments):  # from here on, so that workers and their cache are not affected
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    start(*arguments)

journal.Journal.__init__ = limited
main(sys.argv[1:])
"""


def test_a_full_disk_tears_one_record_and_damages_no_other(cli, expected, tmp_path):
    command = "run", write(tmp_path), "--out", tmp_path / "out"
    with python("-c", FULL_DISK, *command, "--workers", 2) as running:
        assert running.wait(300) == 2
        assert re.search(r"error: .*\.jsonl: File too large\n$", running.stderr.read())
        assert not running.family()
    (journal,) = (tmp_path / "out/runs").iterdir()
    assert journal.stat().st_size == 20_000
    saved = records(tmp_path / "out")
    assert 0 < len(saved) < SIZE
    assert all(record in expected for record in saved)
    assert f"{len(saved)} already stored" in cli(*command).out
    assert records(tmp_path / "out") == expected


@pytest.mark.slow
def test_a_sweep_across_two_hosts(expected, tmp_path):
    arguments = "run", write(tmp_path), "--out", tmp_path / "out", "--hostfile"
    hostfile = ROOT / "cluster" / "test_hosts.txt"
    done = in_namespaces("test_hosts.sh", sys.executable, "-m", "ssap", *arguments, hostfile)
    assert done.returncode == 0, done.stderr
    assert set(ssap.load_results(tmp_path / "out")["host"]) == {"alpha", "beta"}
    assert records(tmp_path / "out") == expected


@pytest.mark.parametrize(
    ("template", "size"), [("sweep", "--ntasks-per-node=1"), ("array", "--array=0-1")]
)
@pytest.mark.slow
def test_the_sbatch_templates(expected, tmp_path, template, size):
    (tmp_path / "ssap").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m ssap "$@"\n')
    (tmp_path / "ssap").chmod(0o755)
    path = f"PATH={tmp_path}:{os.environ['PATH']}"
    submit = "env", path, "sbatch", "--wait", size, f"--output={tmp_path}/log"
    job = ROOT / "cluster" / f"{template}.sbatch", write(tmp_path), tmp_path / "out"
    done = in_namespaces("test_slurm.sh", *submit, *job, needs=["sbatch", "/usr/sbin/munged"])
    assert done.returncode == 0, done.stderr + (tmp_path / "log").read_text()
    assert records(tmp_path / "out") == expected
    assert (tmp_path / "out/results.csv").read_text().count("\n") == 1 + SIZE
    if template == "sweep":
        assert set(ssap.load_results(tmp_path / "out")["host"]) == {"alpha", "beta"}
