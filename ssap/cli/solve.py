"""ssap solve"""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssap.cli.common import Exit, InstanceArgument, MapOption, UnitOption
from ssap.cli.reading import read_instance

if TYPE_CHECKING:
    from ssap.search.result import Result
    from ssap.search.settings import Settings

_DIAGNOSIS_SECONDS = 20.0


def solve(
    source: InstanceArgument,
    algorithm: Annotated[
        str | None, typer.Option(metavar="hybrid|paper|exact", help="By default the hybrid.")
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
    workers: Annotated[int, typer.Option(min=1, help="Processes to share a generation.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path("out"),
    bound: Annotated[bool, typer.Option(help="Say how far from the best the plan is.")] = True,
    unit: UnitOption = None,
    mapping: MapOption = None,
) -> None:
    """Find a plan, and write it as JSON, CSV and a planogram."""
    from ssap import solving
    from ssap.cli.watching import summary, watching
    from ssap.saving import save
    from ssap.search.result import Interrupted

    flags = dict(algorithm=algorithm, seed=seed, time_limit=time_limit, generations=generations)  # noqa: C408
    settings = _settings(config, assignments or [], flags)
    instance = read_instance(source, unit, mapping)
    plan = solving.start_plan(instance, start)
    _require_writable(out)

    with ExitStack() as stack:
        callback = stack.enter_context(watching(instance.name))
        spread = None
        if workers > 1 and settings.algorithm != "exact":
            from ssap.parallel.workers import Workers

            prepare = partial(solving.precompile, [settings.algorithm], settings.also)
            spread = stack.enter_context(Workers(workers, prepare=prepare)).map
        try:
            result = solving.solve(
                instance, settings, start=plan, callback=callback, map=spread, bound=bound
            )
        except Interrupted as stop:
            result = stop.result

    save(result, out)
    why = ""
    if result.plan is None and not result.interrupted:
        result, why = _explained(result)
        save(result, out)
    print(summary(result, out, why))
    if result.interrupted or result.plan is None:
        raise typer.Exit(Exit.INTERRUPTED if result.interrupted else Exit.NO_PLAN)


def _settings(config: Path | None, assignments: list[str], flags: dict[str, Any]) -> "Settings":
    """Flags outweigh --set, which outweighs the file."""
    import sys

    from ssap.io.settings_file import parse_assignments, read_settings
    from ssap.search.settings import parse_settings

    filed = read_settings(config) if config else {}
    own = parse_settings(filed, config).operators
    typed = parse_assignments(assignments) | {k: v for k, v in flags.items() if v is not None}
    if isinstance(typed.get("operators"), dict):
        typed["operators"] = own | typed["operators"]
    settings = parse_settings(filed | typed, "command line")
    if settings.operators or settings.profit_function:
        # Users' modules lie beside their settings, or where they work.
        sys.path += [str(folder.resolve()) for folder in (Path(config or ".").parent, Path())]
    return settings


def _require_writable(folder: Path) -> None:
    """Fail before the search, not after it."""
    from tempfile import TemporaryFile

    from ssap.errors import InputError

    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(folder, f"cannot write into this folder: {error.strerror}") from None


def _explained(result: "Result") -> tuple["Result", str]:
    from ssap.exact.diagnosis import diagnose

    seconds = min(max(result.settings.time_limit or _DIAGNOSIS_SECONDS, 5), _DIAGNOSIS_SECONDS)
    diagnosis = diagnose(result.instance, time_limit=seconds)
    if diagnosis.status == "feasible":
        return result, "A plan exists. Allow more time, or use --algorithm exact."
    if diagnosis.status == "infeasible":
        result = replace(result, status="infeasible")
    return result, str(diagnosis)
