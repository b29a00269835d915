"""ssap tune"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.common import Exit
from ssap.cli.run import ExperimentArgument, HostfileOption, WorkersOption


def tune(
    experiment_file: ExperimentArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")],
    budget: Annotated[
        int, typer.Option(metavar="RUNS", help="Most runs, with those that confirm the winner.")
    ],
    workers: WorkersOption = None,
    hostfile: HostfileOption = None,
) -> None:
    """Search an experiment's space or grid, and write the best settings to best.toml.

    The same command resumes, and a larger budget goes on from the runs so far. `ssap report DIR`
    then shows which parameters mattered.

    Example: ssap tune experiments/tuning_paper.toml --out out/tuned --budget 1000 --workers 2
    """
    from ssap.analysis.confirmation import changed_problem, confirmation
    from ssap.cli.progress import watching
    from ssap.study.store.manifest import design_of, read_manifest
    from ssap.study.tuning import tuner

    try:
        with watching() as watcher:
            found = tuner.tune(
                experiment_file,
                out,
                budget=budget,
                workers=workers,
                hostfile=hostfile,
                progress=watcher,
            )
    except KeyboardInterrupt:
        print("interrupted; finished runs are saved, and the same command goes on", file=sys.stderr)
        raise typer.Exit(Exit.INTERRUPTED) from None
    print(f"tried {found.tried} configurations in {found.runs} runs")
    if found.confirmation is None:
        print("no run found a plan, so there is no winner")
    else:
        lines = confirmation(found.confirmation, on_test_instances=bool(found.test_instances))
        print(f"winner: {found.winner}", *lines, sep="\n")
        if caveat := changed_problem(design_of(read_manifest(out))):
            print(f"note: {caveat}")
        print(out / tuner.BEST)
    if found.failed:
        print(f"{found.failed} runs failed; see failures.log in {out}", file=sys.stderr)
        raise typer.Exit(Exit.FAILED)
    if found.confirmation is None:
        raise typer.Exit(Exit.NO_PLAN)
