"""The plain checker: each rule once, in readable Python, sharing nothing with the kernels."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from ssap.model.entities import Product, Shelf
from ssap.model.grouping import described
from ssap.model.instance import Instance
from ssap.model.lengths import in_cm, micrometres, share_length
from ssap.model.plan import Placement, Plan, footprint
from ssap.model.readable import require_readable
from ssap.model.sums import sums_of

Broken = Iterator[tuple[str, str]]  # the name of a rule, and the numbers that break it


class Violation(NamedTuple):
    """One breach of a rule.

    Attributes
    ----------
    rule
        The rule's name, such as ``"shelf_length"``.
    product, shelf
        The ids of the place, where the rule concerns one.
    detail
        The numbers that break the rule, in words.
    """

    rule: str
    product: str | None
    shelf: str | None
    detail: str

    def __str__(self) -> str:
        place = " on ".join(name for name in (self.product, self.shelf) if name)
        return ": ".join(part for part in (self.rule, place, self.detail) if part)


def check(instance: Instance, plan: Plan) -> list[Violation]:
    """Return every breach of a rule in a plan.

    Parameters
    ----------
    instance
        The shelves, the products and the layout.
    plan
        The placements to judge.

    Returns
    -------
    list of Violation
        Empty for a valid plan.

    Raises
    ------
    InputError
        If the plan names a product or a shelf that the instance lacks, lists a placement twice,
        or has no ``x`` where the layout needs one.
    """
    require_readable(instance, plan, "plan", positions=True)
    products = {product.id: product for product in instance.products}
    shelves = {shelf.id: shelf for shelf in instance.shelves}
    level = {name: index for index, name in enumerate(shelves)}
    placed = plan.by_product()

    found = [
        Violation(rule, one.product, one.shelf, detail)
        for one in plan.placements
        for rule, detail in _placement_rules(products[one.product], shelves[one.shelf], one)
    ]
    for product in instance.products:
        spread = sorted(placed.get(product.id, ()), key=lambda one: level[one.shelf])
        broken = _product_rules(product, spread, level, shelves)
        found += [Violation(rule, product.id, None, detail) for rule, detail in broken]
    found += [*_shelf_rules(instance, plan, products), *_cluster_rule(instance, placed)]
    found += _total_rule(instance, plan)
    if instance.layout != "free":
        spans = [_span(one, products[one.product], level[one.shelf]) for one in plan.placements]
        found += [*_position_rule(instance, spans), *_aligned_rule(placed)]
        found += _block_rule(instance, spans)
    return found


def require_valid(instance: Instance, plan: Plan) -> Plan:
    """The gate for every plan that leaves the program. Failing it is a fault in ssap."""
    if broken := check(instance, plan):
        raise RuntimeError(f"a solver produced an invalid plan: {'; '.join(map(str, broken[:5]))}")
    return plan


def _placement_rules(product: Product, shelf: Shelf, placement: Placement) -> Broken:
    _, _, orientation, facings, caps, nests = placement
    width, depth = footprint(product, orientation)
    height = micrometres(product.height)
    groups = facings * width // height

    if not (product.front if orientation == "front" else product.side):
        yield "orientation", f"{orientation} is not allowed"
    if depth > micrometres(shelf.depth):
        yield "shelf_depth", f"needs {in_cm(depth)}, the shelf has {shelf.depth:.12g} cm"
    if shelf.price_tier is not None and shelf.price_tier < product.price_tier:
        yield "price_tier", f"tier {product.price_tier} on a shelf of tier {shelf.price_tier}"
    if shelf.max_unit_weight is not None and product.weight > shelf.max_unit_weight:
        allowed = f"the shelf allows {shelf.max_unit_weight:.12g} kg"
        yield "unit_weight", f"an item weighs {product.weight:.12g} kg, {allowed}"
    if facings < 1:
        yield "facings", "0 facings; a placement needs at least 1"
    if not product.min_caps <= caps <= product.max_caps * groups:
        allowed = f"at least {product.min_caps} and at most {product.max_caps * groups}"
        yield "caps", f"{caps} caps on {groups} groups; {allowed} are allowed"
    if not product.min_nests <= nests <= product.max_nests * facings:
        allowed = f"at least {product.min_nests} and at most {product.max_nests * facings}"
        yield "nests", f"{nests} nests in {facings} facings; {allowed} are allowed"
    if placement.stacked > (most := (product.max_stack - 1) * facings):
        yield "stack", f"{placement.stacked} items on {facings} facings; at most {most} are allowed"

    stack = height * (1 + _layers(placement.stacked, facings)) + _layers(caps, groups) * width
    stack += _layers(nests, facings) * micrometres(product.nest_height)
    if stack > micrometres(shelf.height):
        yield "shelf_height", f"needs {in_cm(stack)}, the shelf has {shelf.height:.12g} cm"


def _layers(items: int, per_layer: int) -> int:
    return -(-items // max(per_layer, 1))


def _product_rules(
    product: Product, spread: list[Placement], level: dict[str, int], shelves: dict[str, Shelf]
) -> Broken:
    facings = sum(one.facings for one in spread)
    if facings < product.min_facings:
        yield "facings", f"{facings} facings, at least {product.min_facings} are needed"
    if product.max_facings is not None and facings > product.max_facings:
        yield "facings", f"{facings} facings, at most {product.max_facings} are allowed"
    if not spread:
        return

    items = sum(one.items for one in spread)
    if product.supply is not None and items > product.supply:
        yield "supply", f"{items} items, the supply is {product.supply}"
    if not product.min_shelves <= len(spread) <= product.max_shelves:
        allowed = f"{product.min_shelves} to {product.max_shelves} are allowed"
        yield "shelf_count", f"stands on {len(spread)} shelves ({_names(spread)}), {allowed}"
    if len({shelves[one.shelf].bay for one in spread}) > 1:
        yield "adjacent_shelves", f"{_names(spread)} are not in one bay"
    elif level[spread[-1].shelf] - level[spread[0].shelf] >= len(spread):
        yield "adjacent_shelves", f"{_names(spread)} are not consecutive"
    if len({one.orientation for one in spread}) > 1:
        yield "same_orientation", ", ".join(f"{one.orientation} on {one.shelf}" for one in spread)
    if len({one.facings for one in spread}) > 1:
        yield "equal_facings", ", ".join(f"{one.facings} on {one.shelf}" for one in spread)


def _shelf_rules(
    instance: Instance, plan: Plan, products: dict[str, Product]
) -> Iterator[Violation]:
    taken: defaultdict[str, Counter[str | None]] = defaultdict(Counter)
    for one in plan.placements:
        product = products[one.product]
        taken[one.shelf][product.category] += one.facings * footprint(product, one.orientation)[0]

    shares: dict[str | None, float] = {each.id: each.min_share for each in instance.categories}
    for shelf in instance.shelves:
        if (used := taken[shelf.id].total()) > micrometres(shelf.length):
            detail = f"facings take {in_cm(used)}, the shelf has {shelf.length:.12g} cm"
            yield Violation("shelf_length", None, shelf.id, detail)
        for category, length in taken[shelf.id].items():
            if 0 < length < (need := share_length(shelf.length, shares.get(category, 0.0))):
                detail = f"{category} takes {in_cm(length)}, at least {in_cm(need)} are needed"
                yield Violation("category_share", None, shelf.id, detail)


def _cluster_rule(instance: Instance, placed: dict[str, list[Placement]]) -> Iterator[Violation]:
    leaders: dict[str, str] = {}
    for product in instance.products:
        if product.cluster is not None:
            leader = leaders.setdefault(product.cluster, product.id)
            own, theirs = placed.get(product.id, []), placed.get(leader, [])
            if {one.shelf for one in own} != {one.shelf for one in theirs}:
                detail = f"stands on {_names(own)}, but {leader} of cluster {product.cluster}"
                yield Violation("cluster", product.id, None, f"{detail} on {_names(theirs)}")


def _total_rule(instance: Instance, plan: Plan) -> Iterator[Violation]:
    for name, per, value, least, most, holds in sums_of(instance, plan):
        if not holds:
            is_short = least is not None and value < least
            limit = f"least {least:.15g} is needed" if is_short else f"most {most:.15g} is allowed"
            rest = {key: each for key, each in per.items() if key not in ("id", "shelf")}
            detail = f"{described(name, rest)} is {value:.15g}, at {limit}"
            yield Violation("total", per.get("id"), per.get("shelf"), detail)


class _Span(NamedTuple):
    """What a placement covers of its shelf, in micrometres."""

    level: int
    left: int
    right: int
    product: Product


def _span(one: Placement, product: Product, level: int) -> _Span:
    left = micrometres(one.x or 0)
    return _Span(level, left, left + one.facings * footprint(product, one.orientation)[0], product)


def _position_rule(instance: Instance, spans: list[_Span]) -> Iterator[Violation]:
    furthest: dict[int, _Span] = {}  # on each shelf, the span so far that ends furthest right
    for span in sorted(spans, key=lambda span: span[:3]):
        shelf, before = instance.shelves[span.level], furthest.setdefault(span.level, span)
        stands = f"stands from {in_cm(span.left)} to {in_cm(span.right)}"
        if span.left < 0 or span.right > micrometres(shelf.length):
            detail = f"{stands}, the shelf has {shelf.length:.12g} cm"
            yield Violation("position", span.product.id, shelf.id, detail)
        if before is not span and span.left < before.right:
            detail = f"{stands}, but {before.product.id} reaches to {in_cm(before.right)}"
            yield Violation("position", span.product.id, shelf.id, detail)
        furthest[span.level] = max(before, span, key=lambda span: span.right)


def _aligned_rule(placed: dict[str, list[Placement]]) -> Iterator[Violation]:
    for product, spread in placed.items():
        edges = {one.shelf: micrometres(one.x or 0) for one in spread}
        if len(set(edges.values())) > 1:
            detail = ", ".join(f"x is {in_cm(x)} on {shelf}" for shelf, x in edges.items())
            yield Violation("aligned", product, None, detail)


def _block_rule(instance: Instance, spans: list[_Span]) -> Iterator[Violation]:
    bay_of = {level: bay for bay in instance.bays for level in bay}
    grouped: defaultdict[str | None, list[_Span]] = defaultdict(list)
    for span in spans:
        grouped[span.product.category].append(span)

    rectangles = []
    for category, own in grouped.items():
        name = "the products with no category" if category is None else f"category {category}"
        bottom, top = min(span.level for span in own), max(span.level for span in own)
        if bay_of[bottom] != bay_of[top]:
            ends = f"{instance.shelves[bottom].id} and {instance.shelves[top].id}"
            yield Violation("block", None, None, f"{ends} are in two bays, and both hold {name}")
            continue
        levels = bay_of[bottom] if instance.layout == "columns" else range(bottom, top + 1)
        left, right = min(span.left for span in own), max(span.right for span in own)
        rectangles.append((name, levels, left, right))

    for (name, levels, left, right), (other, theirs, start, end) in combinations(rectangles, 2):
        level = max(levels.start, theirs.start)
        if level < min(levels.stop, theirs.stop) and max(left, start) < min(right, end):
            shared = f"from {in_cm(max(left, start))} to {in_cm(min(right, end))}"
            detail = f"the rectangles of {name} and {other} overlap {shared}"
            yield Violation("block", None, instance.shelves[level].id, detail)


def _names(spread: list[Placement]) -> str:
    return ", ".join(one.shelf for one in spread) or "no shelf"
