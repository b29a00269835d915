"""The bays and blocks of an instance, as arrays for kernels. A block is a category's products."""

from typing import NamedTuple

import numpy as np

from ssap.model.instance import Instance
from ssap.model.table import Ints, Records, record_type, records
from ssap.operators.context import Context

# The shelf's bay is the shelves bottom..top, of which `top` is exclusive.
_SHELF = record_type(length="f8", bottom="i8", top="i8")


class Store(NamedTuple):
    shelves: Records
    block_of: Ints  # for each product
    category_of: Ints  # for each block, as the table numbers them
    blocks: int
    columns: bool  # whether every rectangle reaches over its whole bay


def has_blocks(instance: Instance) -> bool:
    return instance.layout != "free"


def has_no_blocks(instance: Instance) -> bool:
    return instance.layout == "free"


def has_limits(instance: Instance) -> bool:
    """Whether any total has a ``min`` or a ``max``."""
    return any(total.min is not None or total.max is not None for total in instance.totals)


def categories_of(instance: Instance) -> list[str | None]:
    """The category of each block. Products with none share a block."""
    return list(dict.fromkeys(product.category for product in instance.products))


def find_store(context: Context, _: np.random.Generator) -> Store:
    instance = context.problem.instance
    shelves = records(len(instance.shelves), _SHELF)
    shelves.length[:] = context.table.lengths
    for bay in instance.bays:
        shelves.bottom[bay], shelves.top[bay] = bay[0], bay[-1] + 1
    number = {category: block for block, category in enumerate(categories_of(instance))}
    block_of = np.array([number[product.category] for product in instance.products], np.int64)
    category_of = np.zeros(len(number), np.int64)
    category_of[block_of] = context.table.products.category
    return Store(shelves, block_of, category_of, len(number), instance.layout == "columns")
