"""ssap diff"""

from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.reading import InstanceSource, read_plan, reads_instance
from ssap.cli.totals import SetTotals, with_assignments
from ssap.errors import InputError


@reads_instance
def diff(
    source: InstanceSource,
    plans: Annotated[
        list[Path],
        typer.Argument(metavar="[BEFORE] AFTER", help="Plans. BEFORE is by default today's."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the work list and the marked planogram."),
    ] = None,
    assignments: SetTotals = None,
) -> None:
    """Say what changes between two plans, and what that does to the profit.

    Example: ssap diff store.json today.csv out/plan.json
    """
    from dataclasses import replace

    from ssap.model import difference
    from ssap.model.rules import check

    if len(plans) > 2:
        raise InputError("diff", f"compares two plans, not {len(plans)}")
    if len(plans) == 2 and source.current is not None:
        raise InputError("diff", "BEFORE and --current both give the earlier plan; give one")
    source = replace(source, current=str(plans[0])) if len(plans) == 2 else source
    instance = with_assignments(source.read(), assignments)
    if instance.current is None:
        raise InputError(source.path, "has no current plan to compare with; name two plans")
    plan = read_plan(plans[-1], instance)
    found = difference.diff(instance, difference.todays_plan(instance), plan)
    print(found)
    if out is None:
        return
    # The limits on changes bind a search, and not a plan that is given.
    figures = {"min": None, "max": None}
    totals = (
        one.model_copy(update=figures) if one.sum == "changes" else one for one in instance.totals
    )
    instance = instance.model_copy(update={"totals": tuple(totals)})
    if broken := check(instance, plan):
        raise InputError(
            plans[-1], *(f"a work list needs a valid plan, but it breaks {one}" for one in broken)
        )
    from ssap.io.work_list import write_work_list
    from ssap.plotting import save_planogram

    write_work_list(instance, plan, found, out)
    save_planogram(instance, plan, out / "planogram.svg", out / "planogram.png")
