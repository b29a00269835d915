"""What ``ssap solve`` shows while it runs, and afterwards."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.text import Text

from ssap.cli.pairs import pair_rows
from ssap.cli.totals import totals_text
from ssap.errors import counted
from ssap.fronts.front import Front
from ssap.io.work_list import WORK_LISTS
from ssap.jit.cache import observing_compilation
from ssap.model.bounds import round_up
from ssap.model.difference import change_counts, changes_between, todays_plan
from ssap.model.lengths import centimetres
from ssap.model.plan import footprint
from ssap.saving import PICTURES
from ssap.search.evolution import Evolution
from ssap.search.result import Result

_LOG_EVERY = 5.0  # seconds
_LOG_EVERY_KERNELS = 20
_MUCH_EMPTY = 0.15  # of the shelf length


@contextmanager
def watching(name: str) -> Iterator[Callable[[Evolution], None]]:
    """A callback that shows a live line on a terminal, or else logs a line now and then."""
    console = Console(stderr=True)
    due, compiled = _LOG_EVERY, 0

    def show(run: Evolution) -> None:
        nonlocal due
        line = Text(
            f"{name}: generation {run.generation}, best {run.best:.8g}, {run.seconds:.1f} s"
        )
        status.update(line)
        if not console.is_terminal and run.seconds >= due:
            console.print(line, soft_wrap=True)
            due = run.seconds + _LOG_EVERY

    def compiling(kernel: str) -> None:
        nonlocal compiled
        compiled += 1
        line = Text(f"{name}: compiling kernel {compiled} ({kernel}); only the first run does this")
        status.update(line)
        if not console.is_terminal and compiled % _LOG_EVERY_KERNELS == 1:
            console.print(line, soft_wrap=True)

    with console.status(Text(f"{name}: working")) as status, observing_compilation(compiling):
        yield show


def summary(result: Result, out: Path, why: str) -> str:
    settings = result.settings
    effort = [settings.algorithm, f"seed {settings.seed}", f"{result.seconds:.2f} s"]
    if result.evaluations:
        steps = result.generations or result.evaluations
        effort.insert(2, f"{steps} {'generations' if result.generations else 'evaluations'}")
    if "exact" in result.accounts:
        effort.insert(-1, "then the exact solver")
    rows = {
        "instance": result.instance.name,
        "status": result.status + (", interrupted" if result.interrupted else ""),
        "profit": "no plan" if result.profit is None else f"{result.profit:.10g}{_gap(result)}",
        "fitness": _fitness(result),
        **pair_rows(result.instance, result.plan, result.profit),
        "totals": "" if result.plan is None else totals_text(result.instance, result.plan),
        "changes": _changes(result),
        "run": ", ".join(effort),
        "front": _front_text(result.front, out) if result.front else "",
        "plan": out / "plan.json",
        "work list": out / WORK_LISTS[0] if (out / WORK_LISTS[0]).exists() else "",
        "planogram": out / PICTURES[0] if (out / PICTURES[0]).exists() else "",
    }
    return "\n".join([*(f"{key:<10}{row}" for key, row in rows.items() if row), why]).rstrip()


def note_empty_length(result: Result) -> None:
    """Only if some product may have more facings, since filling adds no product."""
    instance, plan = result.instance, result.plan
    if plan is None or result.settings.fill_shelves or result.objective != "profit":
        return
    placed, used, may_grow = plan.by_product(), 0, False
    for product in instance.products:
        if own := placed.get(product.id):
            used += sum(one.facings * footprint(product, one.orientation)[0] for one in own)
            may_grow |= sum(one.facings for one in own) != product.max_facings
    empty = 1 - centimetres(used) / sum(shelf.length for shelf in instance.shelves)
    if may_grow and empty >= _MUCH_EMPTY:
        remedy = "--set fill_shelves=true adds facings that lose nothing"
        print(f"note: {empty:.0%} of the shelf length is empty; {remedy}", file=sys.stderr)


def _changes(result: Result) -> str:
    instance, plan = result.instance, result.plan
    if plan is None or instance.current is None:
        return ""
    return change_counts(changes_between(instance, todays_plan(instance), plan))


def _fitness(result: Result) -> str:
    if result.fitness == result.profit or result.front is not None:
        return ""
    draws = result.settings.final_evaluations
    origin = f", the mean of {draws:,} fresh evaluations" if draws else ", the luckiest draw"
    return f"{result.fitness:.10g}{origin if result.noisy and not result.interrupted else ''}"


def _front_text(front: Front, out: Path) -> str:
    claim = "proven complete" if front.complete else "not proven complete"
    lines = [f"{out / 'front.csv'}: {counted(len(front), 'plan')}, {claim}"]
    for (name, direction), values in zip(front.objectives.items(), front.values.T, strict=True):
        lines.append(f"{name} ({direction}) from {values.min():.10g} to {values.max():.10g}")
    return f"\n{'':10}".join(lines)


def _gap(result: Result) -> str:
    if result.bound is None or result.gap is None or result.status == "optimal":
        return ""
    # Both are rounded up, since they are promises.
    percent, bound = math.ceil(result.gap * 10_000) / 100, round_up(result.bound, 8)
    return f", at most {percent:.2f}% below the best possible (bound {bound:.8g})"
