"""NSGA-II: DEAP's sorting and selection, on the paper's operators."""

from typing import Any

from ssap.model.instance import Instance
from ssap.operators.store import has_blocks
from ssap.paper.defaults import operator_defaults
from ssap.paper.stages import improvement
from ssap.search.algorithm import Algorithm
from ssap.search.genetic import evolve
from ssap.search.settings import Settings
from ssap.search.stages import crossover_and_mutation
from ssap.search.total_keys import own_names


def _defaults(settings: Settings, instance: Instance) -> dict[str, Any]:
    has_budget = settings.time_limit or settings.evaluations
    # A refill serves the profit alone, and would undo each step towards another end of the front.
    repair = "fit_blocks" if has_blocks(instance) else "two_phase"
    is_own = repair in own_names(settings.flat())
    refill = {f"{repair}.refill": False} if settings.objectives and not is_own else {}
    return {
        **operator_defaults(instance),
        **refill,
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
    without=("improvement",),  # it is a stage of the paper's algorithm, and follows one objective
    stages=(crossover_and_mutation, improvement),
)
