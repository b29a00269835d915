"""Starts programs, and finds every process that descends from them."""

import os
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.03)
    return value


def environment(**more):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SLURM")}
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return {**kept, "PYTHONPATH": path, **more}


def family(mark):
    """Orphans have lost their parent, but not their environment."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("TEST_FAMILY") == mark:
                found.append(process)
    return found


@contextmanager
def python(*arguments):
    """A running Python, with `.family()` for its living descendants and itself."""
    mark = uuid.uuid4().hex
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=environment(TEST_FAMILY=mark),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    process.family = lambda: family(mark)
    with process:
        try:
            yield process
        finally:
            for survivor in process.family():
                with suppress(psutil.Error):
                    survivor.kill()


def in_namespaces(script, *command, needs=()):
    """The outcome of a command under one of the scripts in cluster/, or a skip."""
    tools = ["unshare", "nsenter", "ip", "ssh", "/usr/sbin/sshd", *needs]
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"needs {', '.join(missing)}")
    probe = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "true"]
    if subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs root, to make namespaces")
    return subprocess.run(
        ["bash", ROOT / "cluster" / script, *command],
        env=environment(),
        capture_output=True,
        text=True,
        timeout=400,
    )
