"""Chooses where an experiment's runs are done: in this process, on workers, or on an executor."""

from concurrent.futures import Executor
from functools import partial
from os import PathLike

from ssap.errors import InputError
from ssap.parallel.executors import ExecutorPool
from ssap.parallel.hosts import Host, choose_hosts
from ssap.parallel.in_process import InProcess
from ssap.parallel.kernels import Kind, load_kernels
from ssap.parallel.pool import Pool
from ssap.search.catalog import ENTRIES, GROUPS
from ssap.search.settings import Settings
from ssap.study.experiment.design import Design
from ssap.study.experiment.loading import Experiment

_BUILT_IN = {*ENTRIES, *GROUPS}
Engine = InProcess | Pool | ExecutorPool


def choose_engine(
    experiment: Experiment,
    workers: int | None,
    hostfile: str | PathLike[str] | None,
    executor: Executor | None,
) -> Engine:
    prepare = partial(load_kernels, _kinds(experiment.design))
    if executor is not None:
        if (workers, hostfile) != (None, None):
            raise InputError("executor", "brings its own workers; leave out workers and hostfile")
        return ExecutorPool(executor, prepare)
    hosts = choose_hosts(workers, hostfile) or [Host("localhost", 1)]
    is_alone = [(host.workers, host.via) for host in hosts] == [(1, "local")]
    # A run can be stopped only if it is in another process.
    if is_alone and experiment.run_timeout is None:
        return InProcess(prepare)
    return Pool(hosts, prepare)


def _kinds(design: Design) -> list[Kind]:
    """What decides the kernels that the design's runs need."""
    default = Settings().algorithm
    kinds = {
        (settings.get("algorithm", default), tuple(sorted(_BUILT_IN & {*settings.get("also", ())})))
        for _, _, settings in design.samples()
    }
    return sorted(kinds)
