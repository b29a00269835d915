"""On few products prices say little, and the hybrid searches in another way."""

from ssap.model.instance import Instance
from ssap.operators.store import has_no_blocks


def has_few_products(instance: Instance) -> bool:
    return len(instance.products) <= 25


def is_free_and_small(instance: Instance) -> bool:
    return has_no_blocks(instance) and has_few_products(instance)


def suits_reassign(instance: Instance) -> bool:
    """Its bound on a shelf's profit is linear, and prunes too little where returns diminish."""
    return is_free_and_small(instance) and all(one.elasticity == 1 for one in instance.products)


def suits_chains(instance: Instance) -> bool:
    return has_no_blocks(instance) and not suits_reassign(instance)
