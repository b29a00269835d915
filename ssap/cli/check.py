"""ssap check"""

from pathlib import Path
from typing import Annotated

import typer

from ssap.cli.common import Exit
from ssap.cli.reading import InstanceSource, read_plan, reads_instance
from ssap.cli.totals import SetTotals, totals_text, with_assignments
from ssap.errors import counted


@reads_instance
def check(
    source: InstanceSource,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json or plan.csv.")],
    assignments: SetTotals = None,
) -> None:
    """Check a plan against every rule.

    Example: ssap check paper:p30_l500 out/plan.json
    """
    from ssap.cli.pairs import pair_rows
    from ssap.model import rules
    from ssap.model.profit import plan_profit

    instance = with_assignments(source.read(), assignments)
    plan = read_plan(plan_file, instance)
    if instance.totals:
        print(f"{'totals':<10}{totals_text(instance, plan)}")
    if broken := rules.check(instance, plan):
        print(*broken, sep="\n")
        print(f"invalid: {counted(len(broken), 'broken rule')}")
        raise typer.Exit(Exit.FAILED)
    profit = plan_profit(instance, plan)
    for heading, row in pair_rows(instance, plan, profit).items():
        print(f"{heading:<10}{row}")
    print(f"valid: profit {profit:.12g}")
