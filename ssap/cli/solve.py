"""ssap solve"""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssap.algorithms import ALGORITHMS
from ssap.cli.common import Exit
from ssap.cli.reading import InstanceSource, reads_instance
from ssap.errors import InputError

if TYPE_CHECKING:
    from ssap.model.plan import Plan
    from ssap.search.result import Result
    from ssap.search.settings import Settings

_DIAGNOSIS_SECONDS = 20.0


@reads_instance
def solve(
    source: InstanceSource,
    algorithm: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"{', '.join(ALGORITHMS)} or module:function. By default hybrid."
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="By default 1.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For all work but the bound.")
    ] = None,
    generations: Annotated[int | None, typer.Option(help="The most generations.")] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Settings.")] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any setting.")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="A valid plan to improve on.")
    ] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Save the run here as it goes; the same command resumes it. The file can run code,"
            " so resume only your own.",
        ),
    ] = None,
    workers: Annotated[int, typer.Option(min=1, help="Processes to share a generation.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path("out"),
    bound: Annotated[bool, typer.Option(help="Say how far from the best the plan is.")] = True,
    prove: Annotated[
        bool | None,
        typer.Option(
            help="Hand the plan to the exact solver for a bounded effort. By default this is done"
            " on small instances, unless you set a limit or change the search."
        ),
    ] = None,
) -> None:
    """Find a plan, and write it as JSON, CSV and a planogram.

    Example: ssap solve paper:p30_l500 --time-limit 2 --set tournament.size=3 --out out/first
    """
    from ssap import solving
    from ssap.algorithms.proof import is_plain_request
    from ssap.algorithms.table import find_algorithm
    from ssap.cli.watching import note_empty_length, summary, watching
    from ssap.parallel.kernels import compiling_on_two_cores
    from ssap.search.description import check_own_code
    from ssap.search.result import Interrupted
    from ssap.search.starting import start_plan
    from ssap.search.total_keys import with_overrides

    flags = dict(algorithm=algorithm, seed=seed, time_limit=time_limit, generations=generations)  # noqa: C408
    settings = _settings(config, assignments or [], flags)
    check_own_code(settings)
    has_generations = bool(find_algorithm(settings.algorithm).stages)
    instance = with_overrides(source.read(), settings.flat())
    plan = start_plan(instance, start or settings.start)
    _require_writable(out)
    files = _Files(out)

    with ExitStack() as stack:
        show = stack.enter_context(watching(instance.name))
        if has_generations:
            stack.enter_context(compiling_on_two_cores(settings.algorithm, instance))
        spread = None
        if workers > 1 and has_generations:
            from ssap.parallel.workers import Workers

            prepare = partial(solving.precompile, [settings.algorithm], settings.also)
            spread = stack.enter_context(Workers(workers, prepare=prepare)).map
        elif workers > 1:
            print(f"note: {settings.algorithm} has no generations to share", file=sys.stderr)
        try:
            result = solving.solve(
                instance,
                settings,
                start=plan,
                callback=show if has_generations else None,
                map=spread,
                bound=bound,
                prove=bound and is_plain_request(settings, instance) if prove is None else prove,
                checkpoint=checkpoint,
                _before_bound=files.write,
            )
        except Interrupted as stop:
            result = stop.result

    why = ""
    try:
        files.write(result)
        if result.plan is None and not result.interrupted:
            result, why = _explained(result)
            files.write(result)
    except KeyboardInterrupt:
        result = replace(result, interrupted=True)
        files.write(result, draw=False)
    print(summary(result, out, why))
    note_empty_length(result)
    if result.interrupted or result.plan is None:
        raise typer.Exit(Exit.INTERRUPTED if result.interrupted else Exit.NO_PLAN)


class _Files:
    """The folder of a result that is written more than once. Each plan is drawn once at most."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drawn: Plan | None = None

    def write(self, result: "Result", *, draw: bool = True) -> None:
        from ssap.saving import save_pictures, save_tables

        is_drawn = result.plan is not None and result.plan is self._drawn
        save_tables(result, self._folder, keep_pictures=is_drawn)
        if draw and not is_drawn:
            self._drawn = result.plan  # beforehand, so that Ctrl-C does not start it anew
            if result.interrupted and result.plan is not None:  # a large store takes seconds
                print("note: the plan is saved; Ctrl-C again skips its picture", file=sys.stderr)
            save_pictures(result, self._folder)


def _settings(config: Path | None, assignments: list[str], flags: dict[str, Any]) -> "Settings":
    """Flags outweigh --set, which outweighs the file."""
    from ssap.search.settings import parse_settings
    from ssap.search.settings_file import parse_assignments, read_settings

    filed = read_settings(config) if config else {}
    typed = parse_assignments(assignments) | {k: v for k, v in flags.items() if v is not None}
    if all(isinstance(layer.get("operators"), dict) for layer in (filed, typed)):
        typed["operators"] = filed["operators"] | typed["operators"]
    try:
        settings = parse_settings(filed | typed, "command line")
    except InputError:
        parse_settings(filed, config)  # the fault may be the file's
        raise
    if settings.own_code():
        # Users' modules lie beside their settings, or where they work.
        sys.path += [str(folder.resolve()) for folder in (Path(config or ".").parent, Path())]
    return settings


def _require_writable(folder: Path) -> None:
    """Fail before the search, not after it."""
    from tempfile import TemporaryFile

    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(folder, f"cannot write into this folder: {error.strerror}") from None


def _explained(result: "Result") -> tuple["Result", str]:
    from ssap.exact.diagnosis import diagnose
    from ssap.search.own_code import resolve

    seconds = min(max(result.settings.time_limit or _DIAGNOSIS_SECONDS, 5), _DIAGNOSIS_SECONDS)
    name = result.settings.profit_function
    function = resolve(name) if name else None
    diagnosis = diagnose(result.instance, time_limit=seconds, profit_function=function)
    if diagnosis.status == "feasible" and result.settings.own_code():
        return result, "The model has a plan, but none was found that your own code accepts."
    if diagnosis.status == "feasible":
        return result, "A plan exists. Allow more time, or use --algorithm exact."
    if diagnosis.status == "infeasible":
        result = replace(result, status="infeasible")
    return result, str(diagnosis)
