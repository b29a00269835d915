"""ssap replay"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ssap.cli.common import Exit
from ssap.errors import InputError, brief

if TYPE_CHECKING:
    from ssap.search.result import Result
    from ssap.study.stored_run import StoredRun


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Results of `run` or `tune`.")],
    instance: Annotated[str | None, typer.Option(metavar="NAME", help="The instance.")] = None,
    variant: Annotated[str | None, typer.Option(metavar="NAME", help="The variant.")] = None,
    repeat: Annotated[int | None, typer.Option(metavar="N", help="The repeat, from 1.")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Any other value in results.csv. Repeatable."),
    ] = None,
    best: Annotated[bool, typer.Option("--best", help="Of several runs, take the best.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the files go. Default: DIR/replay.")
    ] = None,
    rerun: Annotated[bool, typer.Option(help="Do the run again, and compare the plans.")] = True,
) -> None:
    """Write a stored run's plan, planogram and settings, and do the run again.

    Example: ssap replay out/rates --instance paper:p30_l500 --where mutation_rate=0.05 --best
    """
    from ssap.study.stored_run import load_run

    named = {"instance": instance, "variant": variant, "repeat": repeat}
    wanted = _values(where or []) | {key: one for key, one in named.items() if one is not None}
    run = load_run(folder, wanted, best=best)
    out = out or folder / "replay"
    run.save(out)
    print(run.name, f"stored:   {_outcome(run.result)}", f"files:    {out}", sep="\n", flush=True)
    if rerun:
        _rerun(run, out / "again")
    elif run.error:
        print(run.error, end="", file=sys.stderr)


def _values(assignments: list[str]) -> dict[str, str]:
    for text in assignments:
        if "=" not in text:
            raise InputError("--where", f"should look like COLUMN=VALUE, not {brief(text)}")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in assignments)}


def _rerun(run: "StoredRun", out: Path) -> None:
    import traceback

    from ssap.saving import save

    try:
        result = run.replay()
    except KeyboardInterrupt:
        raise typer.Exit(Exit.INTERRUPTED) from None
    except InputError:
        raise
    except Exception:  # own code may raise anything, and its traceback is what the user is after
        traceback.print_exc()
        print("replayed: crashed")
        raise typer.Exit(Exit.FAILED) from None
    print(f"replayed: {_outcome(result)}")
    if run.result is not None and (result.plan, result.front) == (run.plan, run.result.front):
        same = f"the same {'front' if result.front else 'plan'}"
        print(f"The replay found {same if run.plan else 'no plan either'}.")
        return
    save(result, out)
    print(f"The replay ended differently; its files are in {out}.")
    if reasons := run._reasons_to_differ():
        print(f"That is to be expected: {'; '.join(reasons)}.")
    elif run.result is not None:
        print("The code is the same, so a library, a data file or unseeded randomness may differ.")
        raise typer.Exit(Exit.FAILED)


def _outcome(result: "Result | None") -> str:
    if result is None:
        return "crashed"
    parts = [result.status if result.plan else f"no plan ({result.status})"]
    if result.profit is not None:
        parts.append(f"profit {result.profit:,.10g}")
    if result.front:
        parts.append(f"a front of {len(result.front):,}")
    elif result.fitness not in (None, result.profit):
        parts.append(f"fitness {result.fitness:,.10g}")
    return ", ".join([*parts, f"{result.evaluations:,} evaluations", f"{result.seconds:.2f} s"])
