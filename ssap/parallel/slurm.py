"""What a SLURM job has been given."""

import os
import platform
import re
import subprocess

from ssap.errors import InputError

_SOURCE = "SLURM allocation"


def this_node() -> str:
    return os.environ.get("SLURMD_NODENAME") or platform.node().partition(".")[0]


def nodes() -> dict[str, int]:
    """The CPUs on each node of the job; nothing outside a job."""
    env = os.environ
    if not (nodelist := env.get("SLURM_JOB_NODELIST") or env.get("SLURM_NODELIST")):
        return {}
    per_task = _counts(env.get("SLURM_CPUS_PER_TASK", "1"))[0]
    if env.get("SLURM_STEP_NUM_TASKS", "1") != "1":
        # srun has started several copies of this program, and each has only its own CPUs.
        return {this_node(): per_task}
    names = _expand(nodelist)
    if given := env.get("SLURM_JOB_CPUS_PER_NODE"):
        cpus = _counts(given)
    else:
        tasks = _counts(env.get("SLURM_TASKS_PER_NODE", f"1(x{len(names)})"))
        cpus = [count * per_task for count in tasks]
    if len(cpus) != len(names):
        raise InputError(_SOURCE, f"has {len(names)} nodes, but CPU counts for {len(cpus)}")
    return dict(zip(names, cpus, strict=True))


def _counts(text: str) -> list[int]:
    """`4(x2),8` is [4, 4, 8]."""
    counts = []
    for part in text.split(","):
        if not (match := re.fullmatch(r"([1-9][0-9]{0,5})(?:\(x([1-9][0-9]{0,5})\))?", part)):
            raise InputError(_SOURCE, f"cannot read the counts '{text}'")
        counts += [int(match[1])] * int(match[2] or 1)
    return counts


def _expand(nodelist: str) -> list[str]:
    if "[" not in nodelist:  # also where scontrol is absent, as in a container
        return nodelist.split(",")
    command = ["scontrol", "show", "hostnames", nodelist]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(_SOURCE, f"scontrol cannot list '{nodelist}': {error}") from None
