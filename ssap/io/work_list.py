"""The steps that turn today's shelves into a plan: as a text to print, and as a table."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from textwrap import wrap
from typing import NamedTuple

from ssap.errors import counted
from ssap.io.atomic import write_text
from ssap.io.csv_text import write_csv
from ssap.model.arrangement import arrange
from ssap.model.difference import Change, Diff, change_counts, signed, todays_plan
from ssap.model.instance import Instance
from ssap.model.lengths import centimetres
from ssap.model.plan import Placement, Plan, footprint

WORK_LISTS = "worklist.txt", "worklist.csv"
LEAST_SLIDE = 0.5  # cm. Nobody measures less
_TAKE, _SLIDE, _PUT = _STAGES = "take off", "slide", "put on"
_ADVICE = (
    "First take off on all shelves, since some of it goes on another. Then slide and put on,",
    "shelf by shelf. Positions are in cm from the left end of the shelf.",
)
_COLUMNS = (
    *("shelf", "step", "product", "name", "change", "facings_before", "facings", "orientation"),
    *("caps", "nests", "stacked", "x_before", "x", "instruction", "profit"),
)


class Step(NamedTuple):
    stage: str
    old: Placement | None  # the product on this shelf, today and in the plan
    new: Placement | None
    words: str

    @property
    def placement(self) -> Placement:
        one = self.new or self.old
        assert one is not None
        return one

    @property
    def shift(self) -> float:
        """In cm to the right, where both edges are known."""
        old, new = (one and one.x for one in (self.old, self.new))
        return round(new - old, 4) if isinstance(old, float) and isinstance(new, float) else 0.0


def write_work_list(
    instance: Instance, plan: Plan, found: Diff, folder: Path, *, with_profit: bool = True
) -> None:
    """``found`` compares the instance's ``current`` with the plan, which is valid."""
    work = _Work(instance, plan, found)
    head = [f"Work list for {_line(instance.name)}", change_counts(found.changes)]
    if with_profit:
        head.append(
            f"profit {found.after:,.2f} ({signed(found.after - found.before)} on today's plan)"
        )
    write_text(folder / WORK_LISTS[0], "\n".join([*head, "", *work.lines(), ""]))
    write_csv(folder / WORK_LISTS[1], _COLUMNS, work.rows(with_profit))


class _Work:
    def __init__(self, instance: Instance, plan: Plan, found: Diff) -> None:
        self._shelves, self._changes = instance.shelves, {one.product: one for one in found.changes}
        self._products = {product.id: product for product in instance.products}
        self._old: dict[str, dict[str, Placement]] = {shelf.id: {} for shelf in instance.shelves}
        self._new: dict[str, dict[str, Placement]] = {shelf.id: {} for shelf in instance.shelves}
        for one in sorted(todays_plan(instance).placements, key=lambda one: one.x or 0):
            self._old[one.shelf][one.product] = one
        for one, x in arrange(instance, plan):
            self._new[one.shelf][one.product] = one._replace(x=x)
        self._steps = {
            shelf.id: sorted(
                self._shelf_steps(shelf.id), key=lambda step: _STAGES.index(step.stage)
            )
            for shelf in instance.shelves
        }

    def _shelf_steps(self, shelf: str) -> Iterator[Step]:
        old, new = self._old[shelf], self._new[shelf]
        staying = {
            name for name in old if name in new and old[name].orientation == new[name].orientation
        }
        for name, one in old.items():
            at = "" if one.x is None else f" at {_cm(one.x)}"
            if name not in staying:
                why = _destination(self._changes[name], shelf)
                yield Step(_TAKE, one, None, f"{counted(one.facings, 'facing')}{at}: {why}")
            elif (fewer := one.facings - new[name].facings) > 0:
                words = f"{fewer} of {counted(one.facings, 'facing')}{at}, from the right"
                yield Step(_TAKE, one, new[name], f"{words}; leave {_display(new[name])}")

        slides = [Step(_SLIDE, old[name], new[name], "") for name in new if name in staying]
        # In this order, each finds the room that it slides into.
        leftwards = [step for step in slides if step.shift <= -LEAST_SLIDE]
        for step in leftwards + [step for step in slides[::-1] if step.shift >= LEAST_SLIDE]:
            yield step._replace(words=_slide(step))

        neighbour = "at the left end"
        for name, one in new.items():
            length = centimetres(one.facings * footprint(self._products[name], one.orientation)[0])
            where = f"{_display(one)} from {_cm(one.x or 0)} to {_cm((one.x or 0) + length)}"
            if name not in staying:
                why = _origin(self._changes[name], shelf)
                yield Step(_PUT, old.get(name), one, f"{where}, {neighbour}: {why}")
            elif (more := one.facings - old[name].facings) > 0:
                yield Step(_PUT, old[name], one, f"{more} more, to make {where}")
            elif not more and one.extras != old[name].extras and self._lists_extras:
                yield Step(_PUT, old[name], one, f"only the items on top, to make {where}")
            neighbour = f"right of {_line(name)}"

    @property
    def _lists_extras(self) -> bool:
        """A store's own table often has the facings alone."""
        return any(one.extras for own in self._old.values() for one in own.values())

    def lines(self) -> Iterator[str]:
        if not any(self._steps.values()):
            yield "Nothing is to be done."
            return
        yield from _ADVICE
        for shelf in self._shelves:
            bay = "" if shelf.bay is None else f", bay {_line(shelf.bay)}"
            yield f"\nShelf {_line(shelf.id)}{bay}" + ": nothing to do" * (
                not self._steps[shelf.id]
            )
            for stage, steps in groupby(self._steps[shelf.id], lambda step: step.stage):
                yield f"  {stage.capitalize()}"
                yield from (f"    [ ] {line}" for line in self._merged(list(steps)))
            old, new = self._old[shelf.id], self._new[shelf.id]
            if self._steps[shelf.id] and new and any(one.x is None for one in old.values()):
                yield "  Slide so that each starts here"  # since today's edges are unknown
                places = ", ".join(f"{_line(name)} {_cm(one.x or 0)}" for name, one in new.items())
                yield from wrap(places, 96, initial_indent="    [ ] ", subsequent_indent=" " * 8)

    def _merged(self, steps: list[Step]) -> Iterator[str]:
        """Neighbours that slide alike get one line."""
        place = {name: at for at, name in enumerate(self._new[steps[0].placement.shelf])}
        runs: list[list[Step]] = []
        for step in steps:
            last = runs[-1][-1] if runs and step.stage == _SLIDE else None
            gap = last and place[step.placement.product] - place[last.placement.product]
            if last and gap in (-1, 1) and last.shift == step.shift:
                runs[-1].append(step)
            else:
                runs.append([step])
        for run in runs:
            first, *rest = sorted(run, key=lambda step: step.placement.x or 0)
            joint = f" and the next {len(rest)}, up to " if len(rest) > 1 else " and "
            others = joint + self._label(rest[-1]) if rest else ""
            yield f"{self._label(first)}{others}: {first.words}"

    def _label(self, step: Step) -> str:
        code = step.placement.product
        name = self._products[code].name if code in self._products else code
        return _line(code if name == code else f"{code} ({name})")

    def rows(self, with_profit: bool) -> Iterator[list[object]]:
        """A product's profit stands in its first row alone, so that the column can be added up."""
        profits = {name: change.profit for name, change in self._changes.items() if with_profit}
        for shelf, steps in self._steps.items():
            for step in steps:
                one, old, new = step.placement, step.old, step.new
                product, change = self._products.get(one.product), self._changes.get(one.product)
                row: list[object] = [
                    shelf,
                    step.stage,
                    one.product,
                    product and product.name,
                    change and change.kind,
                ]
                row += [old.facings if old else 0, new.facings if new else 0, one.orientation]
                row += [new and getattr(new, kind) for kind in ("caps", "nests", "stacked")]
                yield [
                    *row,
                    old and old.x,
                    new and new.x,
                    step.words,
                    profits.pop(one.product, None),
                ]


def _destination(change: Change, shelf: str) -> str:
    if not change.after:
        return change.kind
    shelves = [one.shelf for one in change.after]
    if shelf in shelves:
        return "it comes back turned"
    if kept := [one.shelf for one in change.before if one.shelf in shelves]:
        return f"it stays on {_listed(kept)}"
    return f"it goes to {_listed(shelves)}"


def _origin(change: Change, shelf: str) -> str:
    shelves = [one.shelf for one in change.before]
    if not shelves or shelf in shelves:
        return "turned" if shelves else "new"
    kept = [one.shelf for one in change.after if one.shelf in shelves]
    return f"also on {_listed(kept)}" if kept else f"from {_listed(shelves)}"


def _slide(step: Step) -> str:
    side = "left" if step.shift < 0 else "right"
    return f"{_cm(abs(step.shift))} cm to the {side}, to start at {_cm(step.placement.x or 0)}"


def _display(one: Placement) -> str:
    extras = (one.caps, "lying on top"), (one.nests, "nested"), (one.stacked, "stacked on top")
    words = counted(one.facings, "facing") + " sideways" * (one.orientation == "side")
    return words + "".join(f" with {count:,} {how}" for count, how in extras if count)


def _cm(length: float) -> str:
    return f"{length:.1f}".removesuffix(".0")


def _listed(shelves: list[str]) -> str:
    return " and ".join(map(_line, shelves))


def _line(text: str) -> str:
    """Users' text cannot begin a line of its own, or steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)
