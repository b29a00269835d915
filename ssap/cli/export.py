"""ssap export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.reading import InstanceSource, reads_instance
from ssap.cli.totals import SetTotals, with_assignments


@reads_instance
def export(
    source: InstanceSource,
    target: Annotated[Path, typer.Argument(metavar="FILE.mps|FILE.lp", help="Where to write it.")],
    minimize: Annotated[
        bool,
        typer.Option("--minimize", help="Minimise the negated profit, as GLPK needs for MPS."),
    ] = False,
    tighten: Annotated[
        bool,
        typer.Option("--tighten", help="Add the rows with which ssap's solver speeds up blocks."),
    ] = False,
    assignments: SetTotals = None,
) -> None:
    """Write the mixed-integer model for another solver: CPLEX, Gurobi, SCIP, CBC or GLPK.

    Example: ssap export paper:p30_l500 model.lp
    """
    from ssap.exact.export import MPS_ADVICE, TIGHTEN_ADVICE, export_model

    export_model(
        with_assignments(source.read(), assignments), target, minimize=minimize, tighten=tighten
    )
    if tighten:
        print(f"note: {TIGHTEN_ADVICE}", file=sys.stderr)
    if minimize:
        print("note: the file's optimum is the best profit with a minus sign", file=sys.stderr)
    elif target.suffix.lower() == ".mps":
        print(*(f"note: {advice}" for advice in MPS_ADVICE), sep="\n", file=sys.stderr)
    print(target)
