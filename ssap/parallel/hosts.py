"""Where workers run: this machine, the hosts of a file, or a SLURM allocation."""

import os
import platform
import re
from collections import Counter
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

from ssap.errors import InputError, brief, counted
from ssap.io.text import read_text
from ssap.parallel import slurm

MAX_WORKERS_PER_HOST = 1024
_LINE = re.compile(
    r"(?P<name>[\w][\w.@%:-]*?)(?:(?:\s*[,;]\s*|\s+)(?:slots\s*=\s*)?(?P<workers>[0-9]{1,9}))?"
)


class Host(NamedTuple):
    name: str
    workers: int
    via: Literal["local", "ssh", "srun"] = "local"


def choose_hosts(workers: int | None, hostfile: str | PathLike[str] | None) -> list[Host]:
    """The hosts for so many workers. None asks for all that the file or the allocation offers."""
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError("workers", f"should be a whole number from 1, not {brief(workers)}")
    source = "SLURM allocation" if hostfile is None else hostfile
    offered = _allocated() if hostfile is None else read_hostfile(Path(hostfile))
    if workers is None:
        return offered
    here = sum(host.workers for host in offered if host.via == "local")
    if hostfile is None and (workers <= here or all(host.via == "local" for host in offered)):
        if workers > MAX_WORKERS_PER_HOST:
            raise InputError("workers", f"is {workers}; one host takes {MAX_WORKERS_PER_HOST}")
        return [Host("localhost", int(workers))]
    if workers > (total := sum(host.workers for host in offered)):
        raise InputError(source, f"has room for {total} workers, not {workers}")
    # The hosts get a worker each in turn, so that every one has its share.
    seats = sorted((seat, i) for i, host in enumerate(offered) for seat in range(host.workers))
    dealt = Counter(index for _, index in seats[:workers])
    return [offered[index]._replace(workers=count) for index, count in dealt.items()]


def _allocated() -> list[Host]:
    nodes, here = slurm.nodes(), slurm.this_node()
    # Local workers inherit the mask that binds this process to some of the machine's CPUs.
    if here in nodes and usable_cores() < (os.cpu_count() or 1):
        nodes[here] = min(nodes[here], usable_cores())
    return [Host(name, cpus, "local" if name == here else "srun") for name, cpus in nodes.items()]


def describe_hosts(hosts: list[Host]) -> str:
    """Such as "6 workers: 4 on node1, 2 on node2"."""
    total = sum(host.workers for host in hosts)
    names = [platform.node() if host.via == "local" else host.name for host in hosts]
    places = [f"{host.workers} on {name}" for host, name in zip(hosts, names, strict=True)]
    where = f": {', '.join(places)}" if len(hosts) > 1 else f" on {names[0]}"
    return counted(total, "worker") + where


def read_hostfile(path: Path) -> list[Host]:
    """Lines of `host`, `host N` or `host slots=N`. A repeated host adds up, as in PBS's files."""
    counts: Counter[str] = Counter()
    problems = []
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if not (entry := line.partition("#")[0].strip()):
            continue
        match = _LINE.fullmatch(entry)
        if not match or re.fullmatch(r"[^:]+:[0-9]+", match["name"]):
            problems.append(f"line {number}: should be 'host' or 'host N', not {brief(entry)}")
            continue
        counts[match["name"]] += int(match["workers"] or 1)
        if counts[match["name"]] > MAX_WORKERS_PER_HOST:
            problems.append(f"line {number}: one host takes {MAX_WORKERS_PER_HOST} workers at most")
    if problems or not counts.total():
        raise InputError(path, *problems or ["names no host with a worker"])
    here = {"localhost", "127.0.0.1", "::1", platform.node(), platform.node().partition(".")[0]}
    return [Host(name, n, "local" if name in here else "ssh") for name, n in counts.items() if n]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
