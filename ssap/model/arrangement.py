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
    leaders: dict[object, tuple[int, int]] = {}
    rank = {}
    for index, product in enumerate(instance.products):
        own = (column[product.category], index)
        rank[product.id] = (leaders.setdefault(product.cluster or index, own), own)

    level = {shelf.id: index for index, shelf in enumerate(instance.shelves)}
    edge = dict.fromkeys(level, 0)
    arranged = []
    for one in sorted(plan.placements, key=lambda one: (level[one.shelf], rank[one.product])):
        arranged.append((one, centimetres(edge[one.shelf])))
        edge[one.shelf] += one.facings * footprint(products[one.product], one.orientation)[0]
    return arranged
