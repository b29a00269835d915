"""Runs an experiment, or any batches of its runs, and saves each run as it ends."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ssap.study.design import Run
from ssap.study.experiment import Experiment, ExperimentSource, load_experiment, modules_from
from ssap.study.performing import Done, Job, perform
from ssap.study.results import describe, frame
from ssap.study.shards import parse_shard
from ssap.study.store import Store, open_store

if TYPE_CHECKING:
    from pandas import DataFrame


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

    def __init__(self, experiment: Experiment, store: Store, watcher: Watcher | None) -> None:
        self.experiment = experiment
        self.design = experiment.design
        self.store = store
        self._watcher = watcher or (lambda _: None)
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
        for run, done in self._perform(missing):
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

    def _perform(self, runs: list[Run]) -> Iterator[tuple[Run, Done]]:
        for run in runs:
            yield run, perform(self._job(run))

    def _job(self, run: Run) -> Job:
        return Job(self.design.labels(run), self._contents[run.instance], self.design.settings(run))


@contextmanager
def open_study(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    workers: int | None = 1,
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
    with ExitStack() as stack:
        stack.enter_context(modules_from(loaded.folder))
        yield Study(loaded, stack.enter_context(open_store(Path(out), loaded, part)), progress)


def run_experiment(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    workers: int | None = 1,
    hostfile: str | PathLike[str] | None = None,
    shard: str | None = None,
    progress: Watcher | None = None,
) -> "DataFrame":
    """Do the runs of an experiment that the folder ``out`` lacks, and return a row for each run.

    ``experiment`` is a TOML file or a mapping of the same shape. ``workers`` and ``hostfile`` are
    those of `Workers`, except that one local worker is this process. ``shard`` is "I/N".
    A run that raises gets the status "failed", and is tried again by the next call.
    """
    with open_study(
        experiment, out, workers=workers, hostfile=hostfile, shard=shard, progress=progress
    ) as study:
        study.run(parse_shard(shard).runs(study.design))
    return study.results()
