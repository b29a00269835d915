"""ssap run"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.common import Exit
from ssap.errors import InputError

ExperimentArgument = Annotated[
    Path, typer.Argument(metavar="EXPERIMENT.toml", help="The experiment file.")
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="Worker processes. Default: all of the host file or SLURM allocation, else 1.",
    ),
]
HostfileOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Lines of 'host workers', reached by ssh.")
]


def run(
    experiment_file: ExperimentArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The results folder; only --dry-run needs none."),
    ] = None,
    workers: WorkersOption = None,
    hostfile: HostfileOption = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Do only the I-th of N equal parts.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file and count the runs.")
    ] = False,
) -> None:
    """Do the runs of an experiment that the results folder lacks.

    Example: ssap run examples/rates.toml --out out/rates --workers 2
    """
    from ssap.cli.progress import watching
    from ssap.parallel.hosts import choose_hosts
    from ssap.study.running.batches import open_study
    from ssap.study.store.shards import parse_shard

    if dry_run:
        choose_hosts(workers, hostfile)  # to check the host file
        _count(experiment_file, out, shard)
        return
    if out is None:
        raise InputError("--out", "is missing; name a folder for the results")
    try:
        with (
            watching() as watcher,
            open_study(
                experiment_file,
                out,
                workers=workers,
                hostfile=hostfile,
                shard=shard,
                progress=watcher,
            ) as study,
        ):
            state = study.run(parse_shard(shard).runs(study.design))
    except KeyboardInterrupt:
        print("interrupted; finished runs are saved, and the same command goes on", file=sys.stderr)
        raise typer.Exit(Exit.INTERRUPTED) from None
    new = state.finished - state.failed
    counts = f"{new} done, {state.stored} already stored, {state.failed} failed"
    print(f"{out / 'results.csv'}: {state.total} runs ({counts})")
    if state.failed:
        print(f"tracebacks are in {out / 'failures.log'}", file=sys.stderr)
        raise typer.Exit(Exit.FAILED)


def _count(experiment_file: Path, out: Path | None, shard: str | None) -> None:
    from ssap.study.experiment.loading import load_experiment
    from ssap.study.store.results import index_folder
    from ssap.study.store.shards import parse_shard
    from ssap.study.store.writing import require_compatible

    part = parse_shard(shard)
    design = load_experiment(experiment_file).design
    if out is not None:
        require_compatible(out, design)
    factors = {
        "instance": len(design.instances),
        "variant": len(design.variants),
        "grid point": len(design.configurations) // len(design.variants),
        "repeat": design.repeats,
    }
    product = " x ".join(f"{n} {name}{'s' * (n != 1)}" for name, n in factors.items())
    print(f"{design.size} runs: {product}")
    if shard is not None:
        print(f"{sum(1 for _ in part.runs(design))} in shard {shard}")
    if out is not None and out.exists():
        index = index_folder(out, design)
        print(f"{sum(not index.done(run) for run in part.runs(design))} still to do in {out}")
