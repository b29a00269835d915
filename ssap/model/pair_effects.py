"""What pairs do under a plan, straight from the model's formulas. No solver shares this code."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssap.errors import InputError
from ssap.model.instance import Instance
from ssap.model.pairs import as_pairs, pair_arrays


class Effects(NamedTuple):
    """By product: ``factor`` multiplies its pull, and ``gained`` is added to its demand.

    ``given`` is the demand that it passes on. ``moved`` is that by pair, from other to product.
    """

    factor: NDArray[np.float64]
    gained: NDArray[np.float64]
    given: NDArray[np.float64]
    moved: NDArray[np.float64]
    affinity: float


def effects_of(
    instance: Instance, exposures: Mapping[str, float], shelves: Mapping[str, Collection[str]]
) -> Effects:
    """The effects, given the exposure and the shelves of each placed product by its id."""
    pairs, products = pair_arrays(instance), instance.products
    exposure = np.array([exposures.get(product.id, 0.0) for product in products])
    demand = np.array([product.demand or 0.0 for product in products])
    is_placed = np.array([product.id in exposures for product in products])

    logarithm = np.log(exposure, out=np.zeros(len(products)), where=exposure > 0)
    powers = pairs.cross_elasticity * logarithm[pairs.other]
    with np.errstate(over="ignore"):  # only under a plan that breaks the rules
        factor = np.exp(np.bincount(pairs.product, powers, len(products)))

    moves = is_placed[pairs.product] & ~is_placed[pairs.other]
    moved = moves * pairs.substitution * demand[pairs.other]
    gained, given = (np.bincount(end, moved, len(products)).astype(float) for end in pairs[:2])

    # Products with the same shelves are alike, and there are few such sets.
    sets: dict[frozenset[str], int] = {}
    kind = np.array(
        [sets.setdefault(frozenset(shelves.get(p.id, ())), len(sets)) for p in products]
    )
    stands = np.array([[shelf.id in one for shelf in instance.shelves] for one in sets], np.float32)
    share_a_shelf = (stands @ stands.T > 0)[kind[pairs.product], kind[pairs.other]]
    return Effects(factor, gained, given, moved, float(pairs.affinity[share_a_shelf].sum()))


def require_own_profit_fits(instance: Instance, profit_function: object) -> None:
    """Affinity adds to any profit. The other effects are part of the built-in formula."""
    clashing = [name for name in as_pairs(instance.pairs).effects if name != "affinity"]
    if profit_function is not None and clashing:
        raise InputError(
            instance.name,
            f"its pairs have {' and '.join(clashing)}, which the built-in profit takes in and an "
            "own profit_function would ignore; keep only their affinity, or use an own evaluate",
        )
