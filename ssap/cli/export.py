"""ssap export"""

from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.common import InstanceArgument, MapOption, UnitOption
from ssap.cli.reading import read_instance


def export(
    source: InstanceArgument,
    target: Annotated[Path, typer.Argument(metavar="FILE.mps|FILE.lp", help="Where to write it.")],
    unit: UnitOption = None,
    mapping: MapOption = None,
) -> None:
    """Write the mixed-integer model for another solver, such as CPLEX or Gurobi."""
    from ssap.exact.export import export_model

    export_model(read_instance(source, unit, mapping), target)
    print(target)
