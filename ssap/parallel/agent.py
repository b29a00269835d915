"""The program that keeps one host's workers.

The agent only watches, so it can end them whatever they are doing. Its child, the fork server,
loads the kernels once and forks the workers, and forks another for each that dies.
"""

import base64
import itertools
import json
import logging
import os
import pickle
import platform
import select
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

MARK = b"@ssap-agent "  # sets reports apart from what login scripts and users' code print
BEAT_SECONDS = 5.0
_SILENT_BEATS = 24  # after these, the hub counts as cut off
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def main(orders: dict[str, Any]) -> NoReturn:
    os.dup2(1, 2)  # one stream keeps its order
    _report("hello")
    with suppress(OSError):
        os.chdir(orders["folder"])
    for name, value in {**dict.fromkeys(_THREAD_LIMITS, "1"), **orders["environment"]}.items():
        os.environ.setdefault(name, value)
    lifeline, held = os.pipe()

    def fork_server() -> None:
        os.setpgid(0, 0)
        os.close(held)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        _keep_workers(orders, lifeline)

    child = _fork(fork_server)
    with suppress(OSError):
        os.setpgid(child, child)  # both set it, since either may be first
    signals_pipe = _pipe_for_signals(signal.SIGCHLD, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
    silent = 0
    # Beats are counted rather than timed, so that a suspended job goes on when it is resumed.
    while silent < _SILENT_BEATS and not os.waitpid(child, os.WNOHANG)[0]:
        ready = select.select([0, signals_pipe], [], [], BEAT_SECONDS)[0]
        if 0 in ready and not os.read(0, 4096):
            break
        if signals_pipe in ready and set(os.read(signals_pipe, 4096)) != {signal.SIGCHLD}:
            break
        silent = 0 if ready else silent + 1
    with suppress(OSError):
        os.kill(child, signal.SIGTERM)  # it ends its workers and collects them
        select.select([signals_pipe], [], [], 1.0)
    with suppress(OSError):
        os.killpg(child, signal.SIGKILL)
    with suppress(OSError):
        os.waitpid(child, 0)
    os._exit(0)


def _keep_workers(orders: dict[str, Any], lifeline: int) -> None:
    endpoint = _find_hub(orders)
    cache_log = logging.getLogger("ssap.jit")
    cache_log.setLevel(logging.INFO)
    cache_log.addHandler(_Reporter())
    if prepare := pickle.loads(base64.b64decode(orders["prepare"])):
        prepare()
    from ssap.parallel import member, tasks, watchdog  # loaded once, for all workers

    names = (f"{orders['name']}/{number}" for number in itertools.count(1))
    workers: dict[int, tuple[str, int]] = {}  # each has a name, and a pipe for its last stack
    signals_pipe = _pipe_for_signals(signal.SIGCHLD, signal.SIGTERM)

    def work(name: str, stack_pipe: int) -> None:
        watchdog.report_stacks_to(stack_pipe)
        signal.set_wakeup_fd(-1)
        for number in signal.SIGCHLD, signal.SIGTERM:
            signal.signal(number, signal.SIG_DFL)
        if legacy := sys.modules.get("numpy.random"):
            legacy.seed()  # forks would all draw the same numbers; `random` sees to this itself
        member.work(name, endpoint, member.Key(*orders["key"]), lifeline)

    try:
        while True:
            for name in itertools.islice(names, orders["workers"] - len(workers)):
                _report("started", name)
                reading, writing = os.pipe()
                for end in reading, writing:
                    os.set_blocking(end, False)
                workers[_fork(work, name, writing)] = name, reading
                os.close(writing)
            ready = select.select([lifeline, signals_pipe], [], [])[0]
            if lifeline in ready or signal.SIGTERM in os.read(signals_pipe, 4096):
                break
            for pid in list(workers):
                if (ended := os.waitpid(pid, os.WNOHANG))[0]:
                    name, pipe = workers.pop(pid)
                    _report(
                        "died", name, tasks.Death(_cause(ended[1]), *watchdog.read_report(pipe))
                    )
                    os.close(pipe)
    finally:
        for pid in workers:
            os.kill(pid, signal.SIGKILL)
        for pid in workers:
            os.waitpid(pid, 0)
    os.killpg(0, signal.SIGKILL)  # and whatever the workers have started


class _Reporter(logging.Handler):
    """Passes notes on to the caller, who sees nothing else of a host until its workers are up."""

    def emit(self, record: logging.LogRecord) -> None:
        _report("note", record.levelno, record.getMessage())


def _find_hub(orders: dict[str, Any]) -> str:
    """The first of the hub's addresses that this host can reach."""
    port = orders["port"]
    if orders["via"] == "local":
        return f"tcp://127.0.0.1:{port}"
    seen_as = "SSH_CONNECTION" if orders["via"] == "ssh" else "SLURM_LAUNCH_NODE_IPADDR"
    guesses = [*os.environ.get(seen_as, "").split()[:1], orders["hub"]]
    if orders["hub"] == platform.node():
        guesses[-1] = "127.0.0.1"
    addresses = [orders["address"]] if orders["address"] else guesses
    for address in addresses:
        with suppress(OSError), socket.create_connection((address, port), timeout=10) as probe:
            found = probe.getpeername()[0]
            return f"tcp://[{found}]:{port}" if ":" in found else f"tcp://{found}:{port}"
    tried = " or ".join(addresses)
    raise ConnectionError(f"cannot connect back to port {port} of {tried}; set SSAP_ADDRESS")


def _fork(function: Callable[..., None], *arguments: object) -> int:
    sys.stdout.flush()
    if pid := os.fork():
        return pid
    try:
        function(*arguments)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _pipe_for_signals(*signals: int) -> int:
    """A pipe that receives the number of each of these signals."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    for number in signals:
        signal.signal(number, lambda *_: None)
    return reading


def _cause(status: int) -> str:
    code = os.waitstatus_to_exitcode(status)
    return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"


def _report(*event: object) -> None:
    os.write(1, MARK + json.dumps(event).encode() + b"\n")
