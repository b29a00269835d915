"""Pairs for a generated instance: rivals within a category, and partners from anywhere.

Each product has a few of both, however many products there are.
"""

from collections import defaultdict
from collections.abc import Collection
from statistics import fmean

import numpy as np

from ssap.model.instance import Instance
from ssap.model.pairs import EFFECTS, Pairs

_RIVALS, _PARTNERS = 4, 3
_LOYALTY = 0.2, 0.6  # the share of a missing product's shoppers who buy no other
_RIVALRY = -0.06, -0.01
_AFFINITY = -0.1, 0.4  # as a share of what a typical product earns with one facing


def with_pairs(instance: Instance, effects: Collection[str], rng: np.random.Generator) -> Instance:
    """The instance with these effects. Each has the same values whichever others there are."""
    products, members = instance.products, defaultdict(list)
    for index, product in enumerate(products):
        members[product.category].append(index)
    groups = {category: np.array(indices) for category, indices in members.items()}
    stake, everyone = fmean(p.profit * (p.demand or 1) for p in products), np.arange(len(products))

    drawn: defaultdict[tuple[int, int], dict[str, float]] = defaultdict(dict)
    for other, product in enumerate(products):
        rivals = _some(groups[product.category], other, _RIVALS, rng)
        weights = rng.uniform(0.2, 1, len(rivals))
        shares = weights / weights.sum() * (1 - rng.uniform(*_LOYALTY))
        for rival, share in zip(rivals, shares.tolist(), strict=True):
            drawn[rival, other]["substitution"] = round(share, 3)
            drawn[rival, other]["cross_elasticity"] = round(rng.uniform(*_RIVALRY), 3)
        for partner in _some(everyone, other, _PARTNERS, rng):
            drawn[partner, other]["affinity"] = round(stake * rng.uniform(*_AFFINITY), 2)

    ends = [key for key in sorted(drawn) if any(map(drawn[key].get, effects))]
    values = {
        name: [drawn[key].get(name, 0) for key in ends] for name in EFFECTS if name in effects
    }
    pairs = Pairs([one.id for one in products], *np.reshape(ends, (-1, 2)).T, **values)
    return instance.model_copy(update={"pairs": pairs})


def _some(among: np.ndarray, but: int, count: int, rng: np.random.Generator) -> list[int]:
    drawn = rng.choice(among, min(count + 1, len(among)), replace=False).tolist()
    return [index for index in drawn if index != but][:count]
