"""Workers on the test hosts of cluster/test_hosts.sh, reached through a real sshd."""

import json
import sys

from tests.parallel.processes import in_namespaces

HEAD = """
import json, os, platform, time, psutil, ssap
from tests.parallel.processes import until
SCRATCH = os.environ["TEST_HOSTS"]

def where(_):
    time.sleep(0.05)
    return platform.node()
"""


def run(tmp_path, hosts, body, before=""):
    (tmp_path / "hosts").write_text(hosts)
    (tmp_path / "a $script.py").write_text(f"{HEAD}\nHOSTS = {str(tmp_path / 'hosts')!r}\n{body}")
    command = ["sh", "-c", f'{before}\n"$@"', "sh", sys.executable, tmp_path / "a $script.py"]
    return in_namespaces("test_hosts.sh", *command)


def test_an_unreachable_host_is_named_and_the_others_work(tmp_path):
    body = "print(set(ssap.Workers(hostfile=HOSTS, prepare=None).map(where, range(4))))"
    done = run(tmp_path, "alpha 1\nbeta 1", body, before="kill $(cat $TEST_HOSTS/beta.pid)")
    assert done.stdout == "{'alpha'}\n"
    assert "cannot start workers on beta: ssh: connect to host beta port 22" in done.stderr


def test_a_host_whose_key_is_unknown_is_refused(tmp_path):
    body = "ssap.Workers(hostfile=HOSTS, prepare=None).map(where, range(4))"
    done = run(tmp_path, "beta 1", body, before="sed -i /^beta/d $TEST_HOSTS/known_hosts")
    assert done.returncode == 1
    assert "cannot start workers on beta: Host key verification failed" in done.stderr


LOSE_BETA = """
def lose_beta(number):
    if where(number) == "beta":
        os.kill(int(open(f"{SCRATCH}/beta.pid").read()), 9)
        next(p for p in psutil.Process().parents() if p.name().startswith("sshd")).kill()
        time.sleep(60)
    return number

with ssap.Workers(hostfile=HOSTS, prepare=None) as workers:
    print(json.dumps(workers.map(lose_beta, range(8))))
until(lambda: not any("ssap.parallel" in str(p.info) for p in psutil.process_iter(["cmdline"])))
"""


def test_the_tasks_of_a_lost_host_are_done_elsewhere_and_its_workers_end(tmp_path):
    done = run(tmp_path, "alpha 1\nbeta 1", LOSE_BETA)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == list(range(8))
    assert "lost the workers on beta" in done.stderr


def test_the_hash_seed_takes_effect_on_other_hosts(tmp_path):
    body = "print(ssap.Workers(hostfile=HOSTS, prepare=None).map(hash, ['tea']) == [hash('tea')])"
    assert run(tmp_path, "alpha 1", body, before="export PYTHONHASHSEED=7").stdout == "True\n"
