"""NSGA-II: DEAP's sorting and selection, on the paper's operators."""

from typing import Any

from ssap.algorithms.genetic import evolve
from ssap.model.instance import Instance
from ssap.paper.defaults import operator_defaults
from ssap.paper.stages import improvement
from ssap.search.algorithm import Algorithm
from ssap.search.settings import Settings
from ssap.search.stages import crossover_and_mutation


def _defaults(settings: Settings, instance: Instance) -> dict[str, Any]:
    has_budget = settings.time_limit or settings.evaluations
    return operator_defaults(instance) | {
        "population_size": 100,
        "selection": "crowded_tournament",
        "crossover_rate": 0.6,  # with the mutants, as many children as parents
        "mutation_rate": 0.4,
        "generations": None if has_budget else 100,
        "stall_generations": 0,
    }


NSGA2 = Algorithm(
    "NSGA-II for several objectives, on the paper's operators.",
    evolve,
    _defaults,
    operators_of="paper",
    stages=(crossover_and_mutation, improvement),
)
