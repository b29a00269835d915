"""Which CPUs of a SLURM job this process may use, and how to start a program on them."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path

from ssap.errors import InputError

_SOURCE = "SLURM allocation"
_FIRST_SPECIAL_STEP = 0xFFFFFFF0  # from here on: the batch script, and salloc's shell
# srun reads these as options. They describe the caller's tasks, even those of an earlier job.
_CALLERS_SHAPE = (
    "SLURM_CPU_BIND",
    "SLURM_CPUS_PER_TASK",
    "SLURM_DISTRIBUTION",
    "SLURM_HINT",
    "SLURM_LABELIO",
    "SLURM_MEM_BIND",
    "SLURM_MEM_PER_",
    "SLURM_NTASKS_PER_",
    "SLURM_TRES_PER_TASK",
    "SRUN_CPUS_PER_TASK",
)


def this_node() -> str:
    return os.environ.get("SLURMD_NODENAME") or platform.node().partition(".")[0]


def nodes() -> dict[str, int]:
    """The CPUs on each node: the job's, or this task's share if srun started it."""
    env = os.environ
    if not (nodelist := env.get("SLURM_JOB_NODELIST") or env.get("SLURM_NODELIST")):
        return {}
    per_task = _counts(env.get("SLURM_CPUS_PER_TASK", "1"))[0]
    if _is_task_of_a_step():
        if given := env.get("SLURM_CPUS_ON_NODE"):
            per_task = max(1, _counts(given)[0] // _tasks_here())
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


def srun(node: str, cpus: int) -> list[str]:
    """The start of a command that runs one program on so many CPUs of a node."""
    size = ["--nodes=1", "--ntasks=1", "--ntasks-per-node=1", f"--cpus-per-task={cpus}"]
    unset = [f"-u{name}" for name in os.environ if name.startswith(_CALLERS_SHAPE)]
    return ["env", *unset, "srun", f"--nodelist={node}", *size, "--overlap", "--export=ALL"]


def _is_task_of_a_step() -> bool:
    """The variables alone cannot tell, since a job inherits those of a step that submits it."""
    env = os.environ
    step = env.get("SLURM_STEP_ID", "0")
    if (
        "SLURM_STEP_NUM_TASKS" not in env
        or not step.isdecimal()
        or int(step) >= _FIRST_SPECIAL_STEP
    ):
        return False
    if started_by := _step_daemon():
        return started_by["job"] == env.get("SLURM_JOB_ID") and started_by["step"].isdecimal()
    # Hidden, as in a container. SLURM sets the variables below afresh for a job, and those of a
    # real step agree with them.
    if not (layout := env.get("SLURM_STEP_TASKS_PER_NODE")):
        return True
    agrees_here = "SLURM_GTIDS" not in env or _tasks_here() in _counts(layout)
    return agrees_here and env.get("SLURM_TASKS_PER_NODE", layout) == layout


def _step_daemon() -> re.Match[str] | None:
    """The title of the slurmstepd that this process descends from, such as `[12.batch]`."""
    pid = os.getppid()
    with suppress(OSError):
        while pid > 1:
            title = Path(f"/proc/{pid}/cmdline").read_bytes().decode(errors="replace")
            if title.startswith("slurmstepd"):
                return re.search(r"\[(?P<job>\d+)\.(?P<step>\w+)", title)
            pid = int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])
    return None


def _tasks_here() -> int:
    return len(os.environ.get("SLURM_GTIDS", "0").split(","))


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
