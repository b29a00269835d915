"""Workers on the SLURM cluster of cluster/test_slurm.sh: two nodes with two CPUs each."""

import json
import os
import sys

import pytest

from tests.parallel.processes import in_namespaces

# Each worker waits for all the others, so each gets one item.
PROBE = """
import json, os, pathlib, platform, sys, time, ssap
from ssap.parallel import slurm
from ssap.parallel.hosts import choose_hosts

name = sys.argv[1] + os.environ["SLURM_PROCID"]
hosts = choose_hosts(None, None)
count = sum(host.workers for host in hosts)

def where(number):
    pathlib.Path(f"{name}.{number}").touch()
    while len(list(pathlib.Path().glob(f"{name}.*"))) < count:
        time.sleep(0.02)
    return platform.node(), len(os.sched_getaffinity(0))

with ssap.Workers(prepare=None) as workers:
    found = sorted(workers.map(where, range(count)))
slurm._step_daemon = lambda: None
pathlib.Path(f"{name}-workers").write_text(json.dumps([found, choose_hosts(None, None) == hosts]))
"""
JOB = """#!/bin/bash
srun -N1 -n1 -c1 --exact "$1" probe.py exact
srun -N1 -n2 "$1" probe.py pair
cat >submit <<SCRIPT
[ \\$SLURM_PROCID != 0 ] || sbatch -N2 -n4 --ntasks-per-node=2 --mem-per-cpu=1G \\
  --wrap "'$1' probe.py inherited"
SCRIPT
srun -N1 -n2 --cpu-bind=threads --label bash submit
"""
SUBMIT = """
cd "$1" && sbatch --wait -N2 --ntasks-per-node=2 --mem=4G job "$2"
while [ -n "$(squeue --noheader)" ]; do sleep 0.3; done
"""


@pytest.fixture(scope="module")
def workers_of(tmp_path_factory):
    """The node of each worker of a program, and how many CPUs that worker may use."""
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two CPUs")
    folder = tmp_path_factory.mktemp("slurm")
    (folder / "probe.py").write_text(PROBE)
    (folder / "job").write_text(JOB)
    command = "bash", "-c", SUBMIT, "bash", folder, sys.executable
    done = in_namespaces("test_slurm.sh", *command, needs=["sbatch", "/usr/sbin/munged"])

    def read(name):
        path = folder / f"{name}-workers"
        assert path.exists(), [done.stderr, *(log.read_text() for log in folder.glob("slurm-*"))]
        workers, variables_alone_agree = json.loads(path.read_text())
        assert variables_alone_agree
        return [tuple(worker) for worker in workers]

    return read


def test_a_step_of_one_cpu_has_one_worker(workers_of):
    assert [node for node, _ in workers_of("exact0")] == ["alpha"]


def test_each_task_of_a_step_keeps_to_its_share(workers_of):
    assert len(workers_of("pair0")) == len(workers_of("pair1")) == 1


def test_a_job_submitted_from_a_step_uses_all_its_cpus(workers_of):
    assert [node for node, _ in workers_of("inherited0")] == ["alpha", "alpha", "beta", "beta"]


def test_workers_do_not_inherit_the_submitters_binding(workers_of):
    assert min(cpus for _, cpus in workers_of("inherited0")) >= 2
