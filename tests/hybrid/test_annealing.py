"""How the annealing goes through a large instance."""

from itertools import pairwise

import numpy as np

import ssap
from ssap.hybrid import annealing
from ssap.hybrid.relaxations import prices_of


def test_a_large_core_is_walked_in_parts_of_neighbouring_products():
    context = ssap.make_toolbox(ssap.generate(650, 4, seed=1))._context
    prices, owner = prices_of(context), context.table.options.product
    cores = [part.core for part in annealing._in_parts(prices)]
    assert len(cores) == 3
    assert sorted(np.concatenate(cores)) == sorted(prices.core)
    assert all(owner[one].max() <= owner[other].min() for one, other in pairwise(cores))
