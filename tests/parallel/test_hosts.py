import os

import pytest

from ssap import InputError
from ssap.parallel import hosts
from ssap.parallel.hosts import Host, choose_hosts, describe_hosts


@pytest.fixture
def hostfile(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "hosts").write_text(text, encoding=encoding)
        return tmp_path / "hosts"

    return write


@pytest.fixture
def slurm(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(hosts, "usable_cores", lambda: 64)
    monkeypatch.setattr("ssap.parallel.slurm._step_daemon", lambda: None)
    for name in [name for name in os.environ if name.startswith("SLURM")]:
        monkeypatch.delenv(name)

    def allocate(**variables):
        monkeypatch.setenv("SLURMD_NODENAME", "n1")
        for name, value in variables.items():
            monkeypatch.setenv(f"SLURM_{name}", value)

    return allocate


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_host_file_may_hold_comments_counts_and_repeats(hostfile, encoding):
    text = "# rack 12\r\n\r\nn1 4  # big\r\nme@n2\tslots=2\nn3\nn3\nspare 0\nlocalhost 1"
    assert choose_hosts(None, hostfile(text, encoding)) == [
        Host("n1", 4, "ssh"),
        Host("me@n2", 2, "ssh"),
        Host("n3", 2, "ssh"),
        Host("localhost", 1, "local"),
    ]


@pytest.mark.parametrize("line", ["n1 four", "n1 -2", "n1 2 3", "-v 2", "n1:4", "a b", "n1 99999"])
def test_a_wrong_line_is_named(hostfile, line):
    with pytest.raises(InputError, match="hosts: line 2"):
        choose_hosts(None, hostfile(f"n0 1\n{line}\n"))


def test_a_file_without_hosts_is_refused(hostfile):
    with pytest.raises(InputError, match="no host"):
        choose_hosts(None, hostfile("# nothing yet\n"))


def test_a_count_is_shared_among_the_hosts(hostfile):
    path = hostfile("a 4\nb 1\nc 4\n")
    assert [host.workers for host in choose_hosts(6, path)] == [3, 1, 2]
    with pytest.raises(InputError, match="room for 9 workers, not 10"):
        choose_hosts(10, path)


def test_an_allocation_gives_a_worker_for_each_cpu(slurm):
    slurm(JOB_NODELIST="n1,n2,n3", JOB_CPUS_PER_NODE="4(x2),8")
    assert choose_hosts(None, None) == [Host("n1", 4), Host("n2", 4, "srun"), Host("n3", 8, "srun")]
    assert choose_hosts(3, None) == [Host("localhost", 3)]


def test_cpus_per_task_count(slurm):
    slurm(NODELIST="n1,n2", TASKS_PER_NODE="2,1", CPUS_PER_TASK="3")
    assert [host.workers for host in choose_hosts(None, None)] == [6, 3]


def test_each_task_of_an_srun_keeps_to_its_own_cpus(slurm):
    slurm(JOB_NODELIST="n1,n2", JOB_CPUS_PER_NODE="8(x2)", STEP_NUM_TASKS="8", CPUS_PER_TASK="2")
    assert choose_hosts(None, None) == [Host("n1", 2)]


def test_outside_a_job_nothing_is_offered(slurm):
    assert choose_hosts(None, None) == []


def test_a_mask_on_this_process_limits_its_local_workers(slurm, monkeypatch):
    slurm(JOB_NODELIST="n1,n2", JOB_CPUS_PER_NODE="8(x2)")
    monkeypatch.setattr(hosts, "usable_cores", lambda: 3)
    assert [host.workers for host in choose_hosts(None, None)] == [3, 8]


def test_the_shell_of_salloc_has_the_whole_job(slurm):
    slurm(JOB_NODELIST="n1,n2", JOB_CPUS_PER_NODE="8(x2)", STEP_NUM_TASKS="1", STEP_ID="4294967290")
    assert [host.workers for host in choose_hosts(None, None)] == [8, 8]


def test_hosts_are_described_with_their_workers():
    assert describe_hosts([Host("a", 1, "ssh")]) == "1 worker on a"
    assert (
        describe_hosts([Host("a", 4, "ssh"), Host("b", 2, "srun")]) == "6 workers: 4 on a, 2 on b"
    )
