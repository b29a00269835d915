"""The values of the settings that a user leaves open."""

from typing import Any

from ssap.search.settings import Settings

# Table 3 of the paper. Its last three rows here are shares of the number of products.
TABLE_3 = {
    "crossover_rate": (0.4, 0.6, 0.6, 0.4, 0.8),
    "mutation_rate": (0.09, 0.09, 0.07, 0.1, 0.03),
    "selection": ("roulette", "roulette", "two_rankings", "roulette", "tournament"),
}
_TABLE_3_SHARES = {
    "mutation_repeats": (0.1, 0.05, 0.06, 0.025, 0.02),
    "products_moved": (0.4, 0.2, 0.2, 0.1, 0.08),
    "products_paired": (0.2, 0.1, 0.1, 0.05, 0.04),
    "improvement_tries": (1, 1, 1, 1, 1),
}


def completed(settings: Settings, products: int) -> Settings:
    """The settings with every default filled in, for an instance of this many products."""
    if settings.algorithm == "exact":
        return settings
    defaults = _paper(settings, products) | {"anneal_steps": 150}
    if settings.algorithm == "hybrid":
        defaults |= _hybrid(settings, products)
    open_keys = {key: value for key, value in defaults.items() if getattr(settings, key) is None}
    return settings.model_copy(update=open_keys)


def _hybrid(settings: Settings, products: int) -> dict[str, Any]:
    has_budget = settings.time_limit or settings.evaluations or settings.generations is not None
    return {
        "population_size": 12 if products <= 100 else 8,
        "selection": "tournament",
        "crossover_rate": 0.75,
        "mutation_rate": 0.25,
        "generations": None if has_budget else max(10, min(100, 20_000 // products)),
        "stall_generations": 0 if has_budget else 20,
    }


def _paper(settings: Settings, products: int) -> dict[str, Any]:
    # Beyond the last column the counts stay as they are there: pairings grow combinatorially.
    products = min(products, 50)
    column = max(0, (products - 5) // 10)
    shares = {key: row[column] * products for key, row in _TABLE_3_SHARES.items()}
    spends_budget = settings.stall_generations == 0 and (
        settings.evaluations or settings.time_limit
    )
    return {
        **{key: row[column] for key, row in TABLE_3.items()},
        **{key: max(1, int(count + 0.5)) for key, count in shares.items()},
        "population_size": 39,
        "improved": 1,
        "stall_step": 1,
        "max_improved": 5,
        "generations": None if spends_budget else 500,
        "stall_generations": 18,
    }
