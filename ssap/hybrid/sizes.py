"""On few products prices say little, and the hybrid searches in another way."""

from ssap.model.instance import Instance
from ssap.operators.store import has_no_blocks


def has_few_products(instance: Instance) -> bool:
    return len(instance.products) <= 25


def is_free_and_small(instance: Instance) -> bool:
    return has_no_blocks(instance) and has_few_products(instance)


def is_free_and_large(instance: Instance) -> bool:
    return has_no_blocks(instance) and not has_few_products(instance)
