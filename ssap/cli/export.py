"""ssap export"""

from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.reading import InstanceSource, reads_instance


@reads_instance
def export(
    source: InstanceSource,
    target: Annotated[Path, typer.Argument(metavar="FILE.mps|FILE.lp", help="Where to write it.")],
) -> None:
    """Write the mixed-integer model for another solver, such as CPLEX or Gurobi."""
    from ssap.exact.export import export_model

    export_model(source.read(), target)
    print(target)
