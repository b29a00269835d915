"""Fills the gaps of a front with mixes of neighbouring points, which get no local search.

An aim takes as long as a hundred of these, so by itself it leaves a long front sparse.
"""

import numpy as np

from ssap.clock import now
from ssap.operators.individual import Individual
from ssap.search.batch import Batch
from ssap.search.breeder import Breeder

_NAME = "blend"  # of its account
_FEWEST, _MOST = 4, 200  # in a generation
_TRIES_PER_GAIN = 5  # in the generation before
_THINNED = 0.2  # the share of mixes with empty shelves, which may lead beyond the front's ends


def blends(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """The more of them entered the front last time, the more it makes."""
    record, rng, began = breeder.record, breeder.rng, now()
    front = record.archive
    mates = breeder.shop.uses("crossover") and breeder.settings.crossover_rate
    if not (front.members and mates and record.clock.remaining):
        return []
    orders = np.argsort(front.scores, axis=0, kind="stable").T
    children = []
    for _ in range(breeder.memory.get("blends", _FEWEST * _TRIES_PER_GAIN)):
        order = rng.choice(orders)
        place = int(rng.integers(len(order)))
        beside = np.clip(place + rng.choice((-2, -1, 1, 2)), 0, len(order) - 1)
        child, other = front.members[order[place]].clone(), front.members[order[beside]]
        is_thinned = beside == place or rng.random() < _THINNED
        share = rng.random() ** (4 if is_thinned else 1)
        taken = rng.random(len(child)) < max(share, 1 / len(child))
        child.genes[:, taken] = 0 if is_thinned else other.genes[:, taken]
        children.append(child)
    batch = Batch.of_children((), children, [(_NAME,)] * len(children))
    batch.is_polished, before = False, len(record.entries)
    breeder.shop.work.note_calls(_NAME, len(children), now() - began)
    made = breeder.breed(batch)
    gains = len(record.entries) - before
    breeder.memory["blends"] = min(max(_TRIES_PER_GAIN * gains, _FEWEST), _MOST)
    return made
