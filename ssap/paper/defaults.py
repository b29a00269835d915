"""The paper's values for the settings that a user leaves open."""

from typing import Any

from ssap.model.instance import Instance
from ssap.search.settings import Settings

# Table 3 of the paper, for 10 to 50 products.
TABLE_3 = {
    "crossover_rate": (0.4, 0.6, 0.6, 0.4, 0.8),
    "mutation_rate": (0.09, 0.09, 0.07, 0.1, 0.03),
    "selection": ("roulette", "roulette", "two_rankings", "roulette", "tournament"),
}
# Its rows that are shares of the number of products.
_TABLE_3_SHARES = {
    "mutation_repeats": (0.1, 0.05, 0.06, 0.025, 0.02),
    "products_moved": (0.4, 0.2, 0.2, 0.1, 0.08),
    "products_paired": (0.2, 0.1, 0.1, 0.05, 0.04),
    "improvement_tries": (1, 1, 1, 1, 1),
}
# The clock is not read within one family's moves, which take time for each try and each product.
_MOST_PRODUCTS = 2000


def paper_defaults(settings: Settings, instance: Instance) -> dict[str, Any]:
    spends_budget = settings.stall_generations == 0 and (
        settings.evaluations or settings.time_limit
    )
    stopping = {"generations": None if spends_budget else 500, "stall_generations": 18}
    return operator_defaults(instance) | stopping


def operator_defaults(instance: Instance) -> dict[str, Any]:
    """All but the rule for stopping. Any algorithm may use any operator, so all start here."""
    products = len(instance.products)
    column = min(max(0, (products - 5) // 10), 4)
    counted = min(products, _MOST_PRODUCTS)
    shares = {key: row[column] * counted for key, row in _TABLE_3_SHARES.items()}
    shares["improvement_tries"] *= counted / products
    return {
        **{key: row[column] for key, row in TABLE_3.items()},
        **{key: max(1, int(count + 0.5)) for key, count in shares.items()},
        "population_size": 39,
        "improved": 1,
        "stall_step": 1,
        "max_improved": 5,
        "anneal_steps": 150,
    }
