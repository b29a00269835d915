"""ssap diagnose"""

from typing import Annotated

import typer

from ssap.cli.common import Exit
from ssap.cli.reading import InstanceSource, reads_instance
from ssap.cli.totals import SetTotals, with_assignments


@reads_instance
def diagnose(
    source: InstanceSource,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Time for proofs and remedies.")
    ] = 30.0,
    profit_function: Annotated[
        str | None,
        typer.Option(metavar="MODULE:FUNCTION", help="An own function that may forbid displays."),
    ] = None,
    assignments: SetTotals = None,
) -> None:
    """Say whether a plan exists; if not, why not, and what would help.

    Example: ssap diagnose paper:p20_l250
    """
    from ssap.exact import diagnosis
    from ssap.search.own_code import resolve

    function = None if profit_function is None else resolve(profit_function)
    found = diagnosis.diagnose(
        with_assignments(source.read(), assignments), time_limit, profit_function=function
    )
    print(found)
    if found.status != "feasible":
        raise typer.Exit(Exit.NO_PLAN)
