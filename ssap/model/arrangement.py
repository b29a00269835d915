"""The left-to-right order of a plan. The rules leave it open; a store needs it."""

from ssap.model.instance import Instance
from ssap.model.lengths import centimetres
from ssap.model.plan import Placement, Plan, footprint


def arrange(instance: Instance, plan: Plan) -> list[tuple[Placement, float]]:
    """Each placement with its left edge in cm, shelf by shelf from the bottom and from the left.

    Categories keep one order on all shelves, and a cluster's products stand side by side.
    """
    products = {product.id: product for product in instance.products}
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
            rank[instance.products[own[1]].id] = (first, is_mixed, leader, own)

    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    edge = dict.fromkeys(level, 0)
    arranged = []
    for one in sorted(plan.placements, key=lambda one: (level[one.shelf], rank[one.product])):
        arranged.append((one, centimetres(edge[one.shelf])))
        edge[one.shelf] += one.facings * footprint(products[one.product], one.orientation)[0]
    return arranged
