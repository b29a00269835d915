"""Starts one of this package's programs, here or on another host."""

import json
import os
import shlex
import subprocess
import sys
from contextlib import suppress
from typing import Any

from ssap.parallel import slurm
from ssap.parallel.hosts import Host

# A program's orders hold the key, so they travel on standard input and never as an argument.
_BOOT = (
    "import sys, json; orders = json.loads(sys.stdin.buffer.readline()); "
    "sys.path[:] = orders['path']; from {module} import main; main(orders)"
)
# Host-key checking stays as ssh has it. In batch mode, an unknown host is refused.
_SSH_OPTIONS = ("-T", "-oBatchMode=yes", "-oConnectTimeout=20", "-oServerAliveInterval=15")


def search_path() -> list[str]:
    return [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100


def command(module: str, host: Host | None = None) -> list[str]:
    # -P: a json.py in the working directory must not stand in for the library's.
    python = [sys.executable, "-P", "-c", _BOOT.format(module=module)]
    if host is None or host.via == "local":
        return python
    if host.via == "srun":
        return [*slurm.srun(host.name, host.workers), *python]
    if seed := os.environ.get("PYTHONHASHSEED"):  # Python reads it only as it starts
        python = ["env", f"PYTHONHASHSEED={seed}", *python]
    ssh = shlex.split(os.environ.get("SSAP_SSH") or "ssh")
    return [*ssh, *_SSH_OPTIONS, host.name, shlex.join(python)]


def start(arguments: list[str], orders: dict[str, Any], **options: Any) -> subprocess.Popen[bytes]:
    """In a session of its own: Ctrl-C is for the caller alone, who then ends the rest."""
    process = subprocess.Popen(
        arguments, stdin=subprocess.PIPE, bufsize=0, start_new_session=True, **options
    )
    assert process.stdin is not None
    with suppress(BrokenPipeError):  # it has ended already, and its output will say why
        process.stdin.write(json.dumps({"path": search_path(), **orders}).encode() + b"\n")
    return process


def stop(process: subprocess.Popen[bytes], patience: float) -> None:
    """Closing its input asks a program to end. One that does not is killed."""
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(patience)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
