"""Runs an experiment, or any batches of its runs, and saves each run as it ends."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ssap.parallel.hosts import choose_hosts
from ssap.parallel.kernels import load_kernels
from ssap.parallel.pool import Pool
from ssap.search.catalog import ENTRIES, GROUPS
from ssap.search.settings import Settings
from ssap.study.design import Design, Run
from ssap.study.execute_run import Done, Job, failure, perform
from ssap.study.experiment import (
    Experiment,
    ExperimentSource,
    load_experiment,
    modules_from,
    own_functions,
)
from ssap.study.results import describe, frame
from ssap.study.shards import parse_shard
from ssap.study.store import Store, open_store

if TYPE_CHECKING:
    from pandas import DataFrame

_BUILT_IN = {*ENTRIES, *GROUPS}


class Progress(NamedTuple):
    """The state of a batch of runs: before the first, and after each."""

    total: int
    stored: int  # found in the folder
    finished: int  # run just now, with or without success
    failed: int
    failure: str | None = None  # which run failed and why, if the last one did


Watcher = Callable[[Progress], None]


class Study:
    """An experiment with its folder and its workers, as `open_study` gives it."""

    def __init__(
        self, experiment: Experiment, store: Store, pool: Pool | None, watcher: Watcher | None
    ) -> None:
        self.experiment = experiment
        self.design = experiment.design
        self.store = store
        self._pool = pool
        self._watcher = watcher or (lambda _: None)
        self._scripted = _scripted(self.design)
        self._contents = [
            instance.model_dump_json(exclude_defaults=True)
            for instance in experiment.instances.values()
        ]

    def run(self, runs: Iterable[Run]) -> Progress:
        """Do those runs that are not stored yet, or that failed. Any repeat from 1 is allowed."""
        total, missing = 0, []
        for run in dict.fromkeys(runs):
            total += 1
            if run.repeat > self.design.repeats:
                self.store.list_extra_repeats()
            if not self.store.index.done(run):
                missing.append(run)
        state = Progress(total, total - len(missing), 0, 0)
        self._watcher(state)
        with closing(self._perform(missing)) as finished:
            for run, done in finished:
                self.store.add(run, done)
                state = state._replace(
                    finished=state.finished + 1,
                    failed=state.failed + (done.error is not None),
                    failure=done.error and f"{describe(self.design.labels(run))}: {done.error}",
                )
                self._watcher(state)
        return state

    def results(self, runs: Iterable[Run] | None = None) -> "DataFrame":
        """A row for each of these stored runs, in their order; by default for all."""
        return frame(self.design, self.store.records(runs))

    def _perform(self, runs: list[Run]) -> Generator[tuple[Run, Done], None, None]:
        if self._pool is None or not runs:
            yield from ((run, perform(self._job(run))) for run in runs)
            return
        with closing(self._pool.outcomes(perform, map(self._job, runs))) as outcomes:
            for index, (done, error, _) in outcomes:
                run = runs[index]
                yield run, done if error is None else failure(self._job(run), error)

    def _job(self, run: Run) -> Job:
        labels, settings = self.design.labels(run), self.experiment.settings(run)
        return Job(labels, self._contents[run.instance], settings, self._scripted)


@contextmanager
def open_study(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    hostfile: str | PathLike[str] | None = None,
    shard: str | None = None,
    progress: Watcher | None = None,
) -> Iterator[Study]:
    """Open the folder and the workers once, for any number of batches.

    >>> with open_study("rates.toml", "out", workers=2) as study:
    ...     alive = range(len(study.design.configurations))
    ...     batch = [Run(instance=0, configuration=c, repeat=25) for c in alive]
    ...     study.run(batch)
    ...     profits = study.results(batch)["profit"]
    """
    part = parse_shard(shard)
    loaded = load_experiment(experiment)
    pool = _pool(loaded.design, workers, hostfile)
    with ExitStack() as stack:
        stack.enter_context(modules_from(loaded.folder))
        store = stack.enter_context(open_store(Path(out), loaded, part))
        if pool is not None:
            stack.callback(pool.close)
        yield Study(loaded, store, pool, progress)


def _pool(design: Design, workers: int | None, hostfile: str | PathLike[str] | None) -> Pool | None:
    """None where this process can do the runs itself."""
    hosts = choose_hosts(workers, hostfile)
    if sum(host.workers for host in hosts) <= 1 and all(host.via == "local" for host in hosts):
        return None
    default = Settings().algorithm
    kinds = {
        (settings.get("algorithm", default), tuple(sorted(_BUILT_IN & {*settings.get("also", ())})))
        for _, _, settings in design.samples()
    }
    return Pool(hosts, partial(load_kernels, sorted(kinds)))


def _scripted(design: Design) -> dict[str, Any]:
    """What "__main__:name" stands for. Workers cannot import that, so it travels with each job."""
    references = (name.partition(":") for name in own_functions(design))
    names = [path.partition(".")[0] for module, _, path in references if module == "__main__"]
    return {name: getattr(sys.modules["__main__"], name) for name in names}


def run_experiment(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    hostfile: str | PathLike[str] | None = None,
    shard: str | None = None,
    progress: Watcher | None = None,
) -> "DataFrame":
    """Do the runs of an experiment that the folder ``out`` lacks, and return a row for each run.

    ``experiment`` is a TOML file or a mapping of the same shape. ``workers`` defaults to all of
    ``hostfile`` or of the SLURM allocation, else to this process alone. ``shard`` is "I/N".
    A run that raises gets the status "failed", and is tried again by the next call.
    """
    with open_study(
        experiment, out, workers=workers, hostfile=hostfile, shard=shard, progress=progress
    ) as study:
        study.run(parse_shard(shard).runs(study.design))
    return study.results()
