"""The built-in suite: five product sets on five shelf lengths, as in section 6 of the paper."""

from ssap.errors import InputError, suggestion
from ssap.model.generator import generate
from ssap.model.instance import Instance

PREFIX = "paper:"
PRODUCT_COUNTS = (10, 20, 30, 40, 50)
LENGTHS = (250, 375, 500, 625, 750)
SUITE = {f"{PREFIX}p{p}_l{length}": (p, length) for p in PRODUCT_COUNTS for length in LENGTHS}

# For each product set, the first seed that leaves the same cells without a plan as Table 4 does.
_SEEDS = {10: 1, 20: 31, 30: 2, 40: 1, 50: 2}


def builtin(name: str) -> Instance:
    if name not in SUITE:
        grid = f"the suite is {PREFIX}p{{10,20,30,40,50}}_l{{250,375,500,625,750}}"
        raise InputError(name, f"no such built-in instance; {grid}{suggestion(name, SUITE)}")
    products, length = SUITE[name]
    return generate(products, 3, length, _SEEDS[products]).model_copy(update={"name": name})
