"""The left edges of a plan's placements, which solvers leave open and a store needs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate, groupby
from typing import NamedTuple

from ssap.model.instance import Instance
from ssap.model.lengths import centimetres, micrometres
from ssap.model.lining_up import Piece, line_up, line_up_in_any_order
from ssap.model.plan import Placement, Plan, footprint


class _Piece(NamedTuple):
    """A product on all its shelves."""

    product: str
    category: str | None
    levels: list[int]  # the indices of its shelves
    length: int  # on each of them, in micrometres
    group: tuple[int, bool]  # its category's place, and whether its cluster has others too
    unit: int  # the same for all of a cluster


def positioned(instance: Instance, plan: Plan, order: Iterable[str | None] = ()) -> Plan:
    """The plan with the ``x`` that the layout needs. Under ``free`` it needs none.

    Each category's rectangle is as small as its products allow, and is pushed as far left as it
    goes: first those in ``order``, then the others. So if any valid rectangles hold these
    placements, their order by left edge gives a valid plan. Under ``columns`` every order does.
    """
    if instance.layout == "free":
        return plan
    grouped: dict[str | None, list[_Piece]] = {category: [] for category in order}
    for piece in _pieces(instance, plan):
        grouped.setdefault(piece.category, []).append(piece)
    bay_of = {level: bay for bay in instance.bays for level in bay}
    filled = [0] * len(instance.shelves)
    edges: dict[str, int] = {}
    for pieces in filter(None, grouped.values()):
        load = _load(pieces)
        bottom, top = min(load), max(load)
        levels = bay_of[bottom] if instance.layout == "columns" else range(bottom, top + 1)
        left = max(filled[level] for level in levels)
        right = left + max(load.values())
        edges |= _fill_rectangle(pieces, left, right)
        for level in levels:
            filled[level] = right
    return Plan(tuple(one._replace(x=centimetres(edges[one.product])) for one in plan.placements))


def _load(pieces: list[_Piece]) -> Counter[int]:
    """The length that the pieces take on each of their shelves."""
    load: Counter[int] = Counter()
    for piece in pieces:
        load.update(dict.fromkeys(piece.levels, piece.length))
    return load


def _fill_rectangle(pieces: list[_Piece], left: int, right: int) -> dict[str, int]:
    """One left edge for each product, all of which stand on one or two shelves.

    A shelf shares products with the shelf below and the shelf above. One of the two groups goes to
    the left edge and the other to the right edge, in turns, so no length is lost between them.
    """
    pairs = [piece for piece in pieces if len(piece.levels) > 1]
    parity = min((piece.levels[0] for piece in pairs), default=0) % 2
    on_right = [piece for piece in pairs if piece.levels[0] % 2 != parity]
    on_left = [piece for piece in pairs if piece.levels[0] % 2 == parity]
    singles = [piece for piece in pieces if len(piece.levels) == 1]
    edges = {}
    start, end = defaultdict[int, int](lambda: left), defaultdict[int, int](lambda: right)
    for piece in (*on_left, *singles):
        edges[piece.product] = start[piece.levels[0]]
        start.update(dict.fromkeys(piece.levels, edges[piece.product] + piece.length))
    for piece in reversed(on_right):
        edges[piece.product] = end[piece.levels[0]] - piece.length
        end.update(dict.fromkeys(piece.levels, edges[piece.product]))
    return edges


def arrange(instance: Instance, plan: Plan) -> list[tuple[Placement, float]]:
    """Each placement of a valid plan with its left edge in cm, from the bottom and from the left.

    Under ``free``, categories keep one order on all shelves, a cluster's products stand side by
    side, and edges line up where there is room; or else they stay near today's. Under the other
    layouts the plan has its own edges.
    """
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    if instance.layout == "free" and instance.current:
        plan = near_today(instance, plan)
    if instance.layout == "free" and not instance.current:
        edges = _free_edges(instance, _pieces(instance, plan))
        lefts = [edges[one.product, level[one.shelf]] for one in plan.placements]
    else:
        lefts = [micrometres(one.x or 0) for one in plan.placements]
    arranged = zip(plan.placements, map(centimetres, lefts), strict=True)
    return sorted(arranged, key=lambda pair: (level[pair[0].shelf], pair[1]))


def near_today(instance: Instance, plan: Plan) -> Plan:
    """A valid plan with the ``x`` that move the products which stay on a shelf least."""
    from ssap.model.staying import edges_near  # SciPy's solvers take long to import

    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    edges = edges_near(instance, plan, todays_edges(instance))
    lefts = (centimetres(edges[one.product, level[one.shelf]]) for one in plan.placements)
    return Plan(tuple(one._replace(x=x) for one, x in zip(plan.placements, lefts, strict=True)))


def todays_edges(instance: Instance) -> dict[tuple[str, int], int]:
    """By product and shelf, in micrometres.

    A plan that gives none stands as it is listed, if that is shelf by shelf, and otherwise as it
    would be drawn.
    """
    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    today = instance.current or ()
    if any(one.x is not None for one in today):
        return {
            (one.product, level[one.shelf]): micrometres(one.x)
            for one in today
            if one.x is not None
        }
    shelves = [list(own) for _, own in groupby(today, lambda one: one.shelf)]
    if len(shelves) > len({one.shelf for one in today}):
        if instance.layout == "free":
            return _free_edges(instance, _pieces(instance, Plan(today)))
        drawn = positioned(instance, Plan(today)).placements
        return {(one.product, level[one.shelf]): micrometres(one.x or 0) for one in drawn}
    products, edges = {product.id: product for product in instance.products}, {}
    for own in shelves:
        lengths = (
            one.facings * footprint(products[one.product], one.orientation)[0] for one in own
        )
        for one, left in zip(own, accumulate(lengths, initial=0), strict=False):
            edges[one.product, level[one.shelf]] = left
    return edges


def _free_edges(instance: Instance, pieces: list[_Piece]) -> dict[tuple[str, int], int]:
    length = {piece.product: piece.length for piece in pieces}
    groups = []
    for _, group in groupby(pieces, lambda piece: piece.group):
        units = (list(unit) for _, unit in groupby(group, lambda piece: (piece.unit, piece.levels)))
        groups.append([_joined(unit) for unit in units])
    lengths = [micrometres(shelf.length) for shelf in instance.shelves]
    edges: dict[tuple[str, int], int] = {}
    # A cluster of several categories stands between them, which fixes their order.
    place = line_up if any(piece.group[1] for piece in pieces) else line_up_in_any_order
    for (unit, level), left in place(groups, lengths, instance.bays).items():
        lefts = accumulate((length[product] for product in unit.products), initial=left)
        edges |= {(product, level): x for product, x in zip(unit.products, lefts, strict=False)}
    return edges


def _joined(unit: list[_Piece]) -> Piece:
    products = tuple(piece.product for piece in unit)
    return Piece(products, tuple(unit[0].levels), sum(piece.length for piece in unit))


def _pieces(instance: Instance, plan: Plan) -> list[_Piece]:
    """The placed products by category, with those of a cluster next to each other."""
    named = [category.id for category in instance.categories]
    categories = dict.fromkeys([*named, *(product.category for product in instance.products)])
    column = {name: index for index, name in enumerate(categories)}
    units: dict[object, list[tuple[int, int]]] = {}
    for index, product in enumerate(instance.products):
        units.setdefault(product.cluster or index, []).append((column[product.category], index))
    rank = {}
    for members in units.values():
        # A cluster of several categories closes the first of them, and so leads into the next.
        (first, leader), is_mixed = min(members), min(members)[0] != max(members)[0]
        for own in members:
            rank[own[1]] = (first, is_mixed, leader, own)

    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    placed = plan.by_product()
    pieces = []
    for index in sorted(rank, key=rank.__getitem__):
        product = instance.products[index]
        if spread := placed.get(product.id):
            length = spread[0].facings * footprint(product, spread[0].orientation)[0]
            levels = sorted(level[one.shelf] for one in spread)
            group, unit = rank[index][:2], rank[index][2]
            pieces.append(_Piece(product.id, product.category, levels, length, group, unit))
    return pieces
