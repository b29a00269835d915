"""Products and clusters that can stand nowhere even on empty shelves, and the nearest way out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssap.errors import counted
from ssap.exact.remedy import Change, listed, merged
from ssap.model.entities import Product, Shelf
from ssap.model.geometry import least_facings, measure, space_needed
from ssap.model.instance import Instance
from ssap.model.lengths import centimetres, in_cm, micrometres
from ssap.model.table import Ints, Records, Table

_MOST_SPANS = 4


class Obstacle(NamedTuple):
    reason: str
    change: Change


# Each as the user gave it, and as the solvers measure it.
Member = tuple[Product, Records]
Level = tuple[Shelf, Records]


def stranded(table: Table) -> Ints:
    """A mask of the units that must be placed, but have a product with no option."""
    without = np.zeros(len(table.units), bool)
    without[table.products.unit[table.products.option_start == table.products.option_stop]] = True
    mask: Ints = without & ~table.units.optional
    return mask


def forbidden_products(instance: Instance, plain: Table, priced: Table) -> list[str]:
    """A cause for each unit that must be placed, and has options only without the own function."""
    causes = []
    for unit in plain.units[stranded(priced) & ~stranded(plain)]:
        names = [instance.products[index].id for index in plain.members[unit.start : unit.stop]]
        ways = "every display of" if len(names) == 1 else "all shelves in common for the cluster of"
        causes.append(f"the profit function forbids {ways} {listed(names)}")
    return causes


def misfits(instance: Instance, table: Table) -> tuple[list[str], tuple[Change, ...]]:
    """Why some units that must be placed have no option, and changes that give each one."""
    causes, changes, sizes = [], [], measure(instance)
    given = list(zip(instance.shelves, sizes.shelves, strict=True))
    mended, level_of = given.copy(), {shelf.id: at for at, shelf in enumerate(instance.shelves)}
    for unit in table.units[stranded(table)]:
        indices = table.members[unit.start : unit.stop]
        members = [(instance.products[index], sizes.goods[index]) for index in indices]
        causes.append(_cause(members, given, instance.bays))
        for _, change in _nearest(members, mended, instance.bays)[1]:
            if change.table != "shelves":
                changes.append(change)
                continue
            # A shelf that was changed for one product may serve the next.
            for level in _changing_together(instance, level_of[change.id], change.field):
                shelf = mended[level][0]
                if change.new > (old := getattr(shelf, change.field)):
                    changes.append(change._replace(id=shelf.id, old=old))
                    mended[level] = _with(instance, shelf, change)
    return causes, merged(changes)


def _changing_together(instance: Instance, level: int, field: str) -> range:
    if field == "length" and instance.layout != "free":
        return next(bay for bay in instance.bays if level in bay)
    return range(level, level + 1)


def _with(instance: Instance, shelf: Shelf, change: Change) -> Level:
    shelf = shelf.model_copy(update={change.field: change.new})
    alone = instance.model_copy(
        update={
            "shelves": (shelf,),
            "products": instance.products[:1],
            "current": None,
            "pairs": (),
        }
    )
    return shelf, measure(alone).shelves[0]


def _cause(members: list[Member], shelves: list[Level], bays: tuple[range, ...]) -> str:
    leader = members[0][0]
    subject = f"{leader.id} fits no shelf"
    if len(members) > 1:
        names = listed([product.id for product, _ in members])
        subject = f"cluster {leader.cluster} ({names}) has no shelves in common"
    run, obstacles = _nearest(members, shelves, bays)
    reasons = "; ".join(dict.fromkeys(obstacle.reason for obstacle in obstacles))
    return f"{subject}; at best, on {listed([shelf.id for shelf, _ in run])}: {reasons}"


def _nearest(
    members: list[Member], shelves: list[Level], bays: tuple[range, ...]
) -> tuple[list[Level], list[Obstacle]]:
    """The run of shelves with the fewest and smallest obstacles."""
    candidates = []
    for bay in bays:
        least = min(max(product.min_shelves for product, _ in members), len(bay))
        most = min(min(product.max_shelves for product, _ in members), len(bay))
        for span in range(min(least, most), max(least, most) + 1)[:_MOST_SPANS]:
            for first in range(bay.start, bay.stop - span + 1):
                run = shelves[first : first + span]
                candidates.append((run, [one for each in members for one in _easiest(each, run)]))
    return min(candidates, key=lambda candidate: _effort(candidate[1]))


def _easiest(member: Member, run: list[Level]) -> list[Obstacle]:
    sides = np.flatnonzero([member[0].front, member[0].side]).tolist()
    return min((list(_obstacles(*member, run, side)) for side in sides), key=_effort)


def _effort(obstacles: list[Obstacle]) -> tuple[int, float]:
    changes = [obstacle.change for obstacle in obstacles]
    return len(changes), sum(abs(one.new - one.old) / max(one.new, one.old) for one in changes)


def _obstacles(product: Product, goods: Records, run: list[Level], side: int) -> Iterator[Obstacle]:
    name, span, extras = product.id, len(run), int(goods.min_extras)
    width, depth, height = map(int, space_needed(goods, side))
    facings = max(least_facings(goods, measured, width, span) for _, measured in run)

    loaded = f" with its {'caps' if product.max_caps else 'nests'}" if extras else ""
    length = facings * width
    sizes = (
        ("height", height, f"{name}{loaded} is {in_cm(height)} high"),
        ("depth", depth, f"{name} is {in_cm(depth)} deep"),
        ("length", length, f"{name} takes {in_cm(length)} with {counted(facings, 'facing')}"),
    )
    for shelf, _ in run:
        for field, size, words in sizes:
            if size > micrometres(has := getattr(shelf, field)):
                reason = f"{words}, {shelf.id} has {has:.12g} cm"
                yield Obstacle(reason, Change("shelves", shelf.id, field, has, centimetres(size)))
        if shelf.price_tier is not None and shelf.price_tier < product.price_tier:
            tiers = shelf.price_tier, product.price_tier
            reason = f"{name} is of tier {tiers[1]}, {shelf.id} takes up to tier {tiers[0]}"
            yield Obstacle(reason, Change("shelves", shelf.id, "price_tier", *tiers))
        if shelf.max_unit_weight is not None and shelf.max_unit_weight < product.weight:
            allowed, weight = shelf.max_unit_weight, product.weight
            reason = f"{name} weighs {weight:.12g} kg, {shelf.id} takes up to {allowed:.12g} kg"
            yield Obstacle(reason, Change("shelves", shelf.id, "max_unit_weight", allowed, weight))

    if span < product.min_shelves:
        reason = f"{name} must stand on at least {product.min_shelves} shelves"
        yield Obstacle(reason, Change("products", name, "min_shelves", product.min_shelves, span))
    for field, needed, what in (
        ("max_shelves", span, f"{span} shelves"),
        ("max_facings", facings * span, counted(facings * span, "facing") + loaded),
        ("supply", (facings + extras) * span, counted((facings + extras) * span, "item") + loaded),
    ):
        if (most := getattr(product, field)) is not None and needed > most:
            reason = f"{name} needs {what}, its {field} is {most}"
            yield Obstacle(reason, Change("products", name, field, most, needed))
