"""Products and clusters that can stand nowhere even on empty shelves, and the nearest way out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ssap.exact.remedy import Change, listed, merged
from ssap.model.instance import Instance, Product, Shelf
from ssap.model.lengths import centimetres, in_cm, micrometres
from ssap.model.plan import Orientation, footprint
from ssap.model.table import Table

_MOST_SPANS = 4


class Obstacle(NamedTuple):
    reason: str
    change: Change


def misfits(instance: Instance, table: Table) -> tuple[list[str], tuple[Change, ...]]:
    """Why some units that must be placed have no option, and changes that give each one."""
    homeless = table.products.option_start == table.products.option_stop
    causes, changes = [], []
    shelves = {shelf.id: shelf for shelf in instance.shelves}
    for unit in table.units[np.unique(table.products.unit[homeless])]:
        if unit.optional:
            continue
        members = [instance.products[index] for index in table.members[unit.start : unit.stop]]
        causes.append(_cause(members, instance.shelves))
        # A shelf that was changed for one product may serve the next.
        for _, change in _nearest(members, list(shelves.values()))[1]:
            if change.table == "shelves":
                if change.new <= getattr(shelves[change.id], change.field):
                    continue
                update = {change.field: change.new}
                shelves[change.id] = shelves[change.id].model_copy(update=update)
            changes.append(change)
    return causes, merged(changes)


def _cause(members: list[Product], shelves: Sequence[Shelf]) -> str:
    subject = f"{members[0].id} fits no shelf"
    if len(members) > 1:
        names = listed([product.id for product in members])
        subject = f"cluster {members[0].cluster} ({names}) has no shelves in common"
    run, obstacles = _nearest(members, shelves)
    reasons = "; ".join(dict.fromkeys(obstacle.reason for obstacle in obstacles))
    return f"{subject}; at best, on {listed([shelf.id for shelf in run])}: {reasons}"


def _nearest(
    members: list[Product], shelves: Sequence[Shelf]
) -> tuple[Sequence[Shelf], list[Obstacle]]:
    """The run of shelves with the fewest and smallest obstacles."""
    least = min(max(product.min_shelves for product in members), len(shelves))
    most = min(min(product.max_shelves for product in members), len(shelves))
    candidates = []
    for span in range(min(least, most), max(least, most) + 1)[:_MOST_SPANS]:
        for first in range(len(shelves) - span + 1):
            run = shelves[first : first + span]
            candidates.append((run, [one for product in members for one in _easiest(product, run)]))
    return min(candidates, key=lambda candidate: _effort(candidate[1]))


def _easiest(product: Product, run: Sequence[Shelf]) -> list[Obstacle]:
    ways: dict[Orientation, bool] = {"front": product.front, "side": product.side}
    return min((list(_obstacles(product, run, way)) for way in ways if ways[way]), key=_effort)


def _effort(obstacles: list[Obstacle]) -> tuple[int, float]:
    changes = [obstacle.change for obstacle in obstacles]
    return len(changes), sum(abs(one.new - one.old) / max(one.new, one.old) for one in changes)


def _obstacles(product: Product, run: Sequence[Shelf], way: Orientation) -> Iterator[Obstacle]:
    name, span = product.id, len(run)
    width, depth = footprint(product, way)
    height = micrometres(product.height)
    extras, kind = product.min_caps + product.min_nests, "caps" if product.max_caps else "nests"
    layer = width if product.max_caps else micrometres(product.nest_height)

    facings = max(1, -(-product.min_facings // span))
    for shelf in run if extras else ():
        layers = min(
            product.max_caps + product.max_nests, (micrometres(shelf.height) - height) // layer
        )
        bases = -(-extras // max(layers, 1))
        facings = max(facings, -(-bases * height // width) if product.max_caps else bases)

    loaded = f" with its {kind}" if extras else ""
    sizes = (
        ("height", height + layer * bool(extras), f"{name}{loaded} is {{}} high"),
        ("depth", depth, f"{name} is {{}} deep"),
        ("length", facings * width, f"{name} takes {{}} with {_count(facings, 'facing')}"),
    )
    for shelf in run:
        for field, size, words in sizes:
            if size > micrometres(has := getattr(shelf, field)):
                before, _, after = words.rpartition("{}")
                reason = f"{before}{in_cm(size)}{after}, {shelf.id} has {has:.12g} cm"
                yield Obstacle(reason, Change("shelves", shelf.id, field, has, centimetres(size)))
        if shelf.price_tier is not None and shelf.price_tier < product.price_tier:
            tiers = shelf.price_tier, product.price_tier
            reason = f"{name} is of tier {tiers[1]}, {shelf.id} takes up to tier {tiers[0]}"
            yield Obstacle(reason, Change("shelves", shelf.id, "price_tier", *tiers))

    if span < product.min_shelves:
        reason = f"{name} must stand on at least {product.min_shelves} shelves"
        yield Obstacle(reason, Change("products", name, "min_shelves", product.min_shelves, span))
    for field, needed, what in (
        ("max_shelves", span, f"{span} shelves"),
        ("max_facings", facings * span, _count(facings * span, "facing") + loaded),
        ("supply", (facings + extras) * span, _count((facings + extras) * span, "item") + loaded),
    ):
        if (most := getattr(product, field)) is not None and needed > most:
            reason = f"{name} needs {what}, its {field} is {most}"
            yield Obstacle(reason, Change("products", name, field, most, needed))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
