"""On few products prices say little, and the hybrid searches in another way."""

from ssap.model.instance import Instance
from ssap.operators.store import has_limits, has_no_blocks

FEW_SHELVES = 6
_FEW_PRODUCTS = 25


def is_free_and_small(instance: Instance) -> bool:
    """And with no pairs or limits of totals, which a look ahead by length cannot see."""
    is_small = len(instance.products) <= _FEW_PRODUCTS
    return has_no_blocks(instance) and is_small and not has_limits(instance) and not instance.pairs


def is_free_and_large(instance: Instance) -> bool:
    """Few products on many shelves make an instance that is both small and large."""
    has_many = len(instance.products) > _FEW_PRODUCTS or len(instance.shelves) > FEW_SHELVES
    return has_no_blocks(instance) and has_many
