"""What other users of the machine can see and do. Every port here is one of the test's own pool."""

import gc
import os
import pickle

import psutil
import pytest
import zmq

from ssap import Workers
from ssap.parallel.member import Key


def held_key(_):
    return next(tuple(one) for one in gc.get_objects() if type(one).__name__ == "Key"), os.getpid()


@pytest.fixture(scope="module")
def pool():
    with Workers(2, prepare=None) as workers:
        key, pid = workers.map(held_key, [0])[0]
        hub = psutil.Process(pid).parents()[2]
        yield workers, Key(*key), [hub, *hub.children(recursive=True)]


def listening(processes):
    ends = (end for process in processes for end in process.net_connections("inet"))
    return [end.laddr for end in ends if end.status in (psutil.CONN_LISTEN, psutil.CONN_NONE)]


def is_answered(processes, configure, patience):
    """Whether the broker answers the greeting with which a SCOOP worker joins."""
    with zmq.Context() as context, context.socket(zmq.DEALER) as client:
        client.linger = 0
        configure(client)
        client.connect(f"tcp://127.0.0.1:{listening(processes)[0].port}")
        client.send_multipart([b"I", pickle.dumps({})])
        return bool(client.poll(patience))


def test_a_local_pool_listens_on_one_loopback_port(pool):
    assert [address.ip for address in listening(pool[2])] == ["127.0.0.1"]


def test_a_client_gets_a_message_through_only_with_the_key(pool):
    workers, key, processes = pool

    def knows_the_public_half(client):
        Key.fresh().secure(client, server=False)
        client.curve_serverkey = key.public.encode()

    assert is_answered(processes, lambda client: key.secure(client, server=False), 30_000)
    assert not is_answered(processes, lambda client: None, 700)
    assert not is_answered(processes, lambda client: Key.fresh().secure(client, server=False), 700)
    assert not is_answered(processes, knows_the_public_half, 700)
    assert workers.map(abs, [-1, -2]) == [1, 2]


def test_the_key_is_on_no_command_line_and_in_no_environment(pool):
    _, key, processes = pool
    for process in processes:
        visible = " ".join([*process.cmdline(), *process.environ().values()])
        assert key.secret not in visible
        assert key.public not in visible


def test_each_pool_has_a_fresh_key(pool):
    with Workers(1, prepare=None) as other:
        assert other.map(held_key, [0])[0][0] != pool[1]
