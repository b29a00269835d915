"""Runs an experiment, or any batches of its runs, and saves each run as it ends."""

import sys
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssap.parallel.tasks import Overrun
from ssap.study.experiment.design import Design, Run
from ssap.study.experiment.loading import (
    Experiment,
    ExperimentSource,
    load_experiment,
    modules_from,
    own_functions,
)
from ssap.study.running.engines import Engine, choose_engine
from ssap.study.running.execute_run import Job, failure, perform
from ssap.study.running.progress import Pace
from ssap.study.running.progress import Progress as Progress
from ssap.study.running.progress import Watcher as Watcher
from ssap.study.running.slow_runs import SlowRuns
from ssap.study.store.results import describe, frame
from ssap.study.store.shards import parse_shard
from ssap.study.store.writing import Done, Store, open_store

if TYPE_CHECKING:
    from pandas import DataFrame


class Study:
    """An experiment with its folder and its workers, as `open_study` gives it.

    Attributes
    ----------
    experiment
        The loaded experiment, with its instances.
    design
        Its instances' names, its configurations and its runs.
    store
        The results folder.
    """

    def __init__(
        self, experiment: Experiment, store: Store, engine: Engine, watcher: Watcher | None
    ) -> None:
        self.experiment = experiment
        self.design = experiment.design
        self.store = store
        self._engine = engine
        self._watcher = watcher or (lambda _: None)
        self._slow_runs = SlowRuns(self.design)
        self._timeout = experiment.run_timeout
        self._scripted = _scripted(self.design)
        self._contents = [
            instance.model_dump_json(exclude_defaults=True)
            for instance in experiment.instances.values()
        ]

    def run(self, runs: Iterable[Run]) -> Progress:
        """Do those runs that are not stored yet, or that failed.

        Parameters
        ----------
        runs
            Each has an instance's index, a configuration's index, and any repeat from 1.

        Returns
        -------
        Progress
            How many of them were stored already, have been run now, and have failed.

        Raises
        ------
        ChildProcessError
            If no worker is left.
        """
        total, missing = 0, []
        for run in dict.fromkeys(runs):
            total += 1
            if run.repeat > self.design.repeats:
                self.store.list_extra_repeats()
            if not self.store.index.done(run):
                missing.append(run)
        state = Progress(total, total - len(missing), 0, 0)
        pace = Pace()
        self._report(state, pace)
        with closing(self._perform(missing)) as finished:
            for run, done in finished:
                self.store.add(run, done)
                state = state._replace(
                    finished=state.finished + 1,
                    failed=state.failed + (done.error is not None),
                    failure=done.error and f"{describe(self.design.labels(run))}: {done.error}",
                )
                self._report(state, pace)
        return state

    def results(self, runs: Iterable[Run] | None = None) -> "DataFrame":
        """Return a table of stored runs.

        Parameters
        ----------
        runs
            The runs to list, in this order. By default all are listed.

        Returns
        -------
        DataFrame
            A row for each run, with the columns of results.csv.
        """
        return frame(self.design, self.store.records(runs))

    def _close(self) -> None:
        self._slow_runs.close()
        self._engine.close()

    def _report(self, state: Progress, pace: Pace) -> None:
        workers, seconds = self._engine.workers, pace.seconds_left(state)
        self.store.announced.update(workers=workers, left=state.left, seconds_left=seconds)
        self._watcher(state)

    def _perform(self, runs: list[Run]) -> Generator[tuple[Run, Done], None, None]:
        if not runs:
            return
        is_watched = self._timeout is None

        def jobs() -> Iterator[Job]:
            for run in runs:
                if is_watched:
                    self._slow_runs.handed_out(run)
                yield self._job(run)

        outcomes = self._engine.outcomes(perform, jobs(), self._timeout)
        try:
            for index, outcome in outcomes:
                run = runs[index]
                done = outcome.value if outcome.error is None else self._failed(run, outcome.error)
                if is_watched:
                    self._slow_runs.ended(run, None if done.error else outcome.seconds)
                yield run, done
        finally:
            self._slow_runs.forget_open_runs()
            outcomes.close()

    def _failed(self, run: Run, error: BaseException) -> Done:
        if isinstance(error, Overrun):
            notes = getattr(error, "__notes__", [])
            place = (
                f", at {notes[-1].splitlines()[-1].strip().removeprefix('File ')}" if notes else ""
            )
            error = TimeoutError(f"stopped by run_timeout after {self._timeout:g} s{place}")
            error.__notes__ = notes
        return failure(self._job(run), error)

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
    executor: Executor | None = None,
) -> Iterator[Study]:
    """Open the folder and the workers once, for any number of batches.

    Parameters
    ----------
    experiment
        A TOML file, or a mapping of the same shape.
    out
        The results folder. It is made if need be.
    workers
        The number of SCOOP workers. The default is all that ``hostfile`` or the SLURM allocation
        offers, and else this process alone.
    hostfile
        A file with lines of ``host workers``. Other hosts are reached by ssh.
    shard
        "I/N" lets N processes write the folder at once, each with another I.
    progress
        A function that is called with a `Progress` before the first run and after each.
    executor
        Any ``concurrent.futures.Executor`` that does the runs in SCOOP's place, such as Dask's or
        mpi4py's. It is left running.

    Yields
    ------
    Study
        Its ``run`` does a batch. Leaving the block ends the workers and writes results.csv.

    Raises
    ------
    InputError
        If the experiment or an argument is wrong, if the folder holds another experiment, or if
        another process is writing it.

    Examples
    --------
    >>> with open_study("rates.toml", "out", workers=2) as study:
    ...     alive = range(len(study.design.configurations))
    ...     batch = [Run(instance=0, configuration=c, repeat=25) for c in alive]
    ...     study.run(batch)
    ...     profits = study.results(batch)["profit"]
    """
    part = parse_shard(shard)
    loaded = load_experiment(experiment)
    engine = choose_engine(loaded, workers, hostfile, executor)
    with ExitStack() as stack:
        stack.enter_context(modules_from(loaded.folder))
        store = stack.enter_context(open_store(Path(out), loaded, part))
        study = Study(loaded, store, engine, progress)
        stack.callback(study._close)
        yield study


def _scripted(design: Design) -> dict[str, Any]:
    """What "__main__:name" stands for. Workers cannot import that, so it travels with each job."""
    references = (name.partition(":") for name in own_functions(design))
    names = [path.partition(".")[0] for module, _, path in references if module == "__main__"]
    return {name: one for name, one in vars(sys.modules["__main__"]).items() if name in names}


def run_experiment(
    experiment: ExperimentSource,
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    hostfile: str | PathLike[str] | None = None,
    shard: str | None = None,
    progress: Watcher | None = None,
    executor: Executor | None = None,
) -> "DataFrame":
    """Do the runs of an experiment that the results folder lacks.

    A run that raises an exception, or passes the experiment's ``run_timeout``, gets the status
    "failed". The others go on, and the next call tries it again.

    Parameters
    ----------
    experiment
        A TOML file, or a mapping of the same shape.
    out
        The results folder. It is made if need be.
    workers
        The number of SCOOP workers. The default is all that ``hostfile`` or the SLURM allocation
        offers, and else this process alone.
    hostfile
        A file with lines of ``host workers``. Other hosts are reached by ssh.
    shard
        "I/N" does only the I-th of N equal parts.
    progress
        A function that is called with a `Progress` before the first run and after each.
    executor
        Any ``concurrent.futures.Executor`` that does the runs in SCOOP's place, such as Dask's or
        mpi4py's. It is left running.

    Returns
    -------
    DataFrame
        A row for each stored run, with the columns of results.csv.

    Raises
    ------
    InputError
        If the experiment or an argument is wrong, if the folder holds another experiment, or if
        another process is writing it.
    ChildProcessError
        If no worker is left. The finished runs are stored.
    """
    with open_study(
        experiment,
        out,
        workers=workers,
        hostfile=hostfile,
        shard=shard,
        progress=progress,
        executor=executor,
    ) as study:
        study.run(parse_shard(shard).runs(study.design))
    return study.results()
