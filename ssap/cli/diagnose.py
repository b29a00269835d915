"""ssap diagnose"""

from typing import Annotated

import typer

from ssap.cli.common import Exit, InstanceArgument, MapOption, UnitOption
from ssap.cli.reading import read_instance


def diagnose(
    source: InstanceArgument,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Time for proofs and remedies.")
    ] = 30.0,
    unit: UnitOption = None,
    mapping: MapOption = None,
) -> None:
    """Say whether a plan exists; if not, why not, and what would help."""
    from ssap.exact import diagnosis

    found = diagnosis.diagnose(read_instance(source, unit, mapping), time_limit)
    print(found)
    if found.status != "feasible":
        raise typer.Exit(Exit.NO_PLAN)
