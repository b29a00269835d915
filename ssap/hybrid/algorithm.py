"""The hybrid: a small population whose children all go through local search."""

from typing import Any

from ssap.hybrid.along_front import along_front
from ssap.hybrid.blending import blends
from ssap.model.instance import Instance
from ssap.operators.objectives import need_climbing
from ssap.operators.store import has_blocks, has_limits
from ssap.paper.defaults import operator_defaults
from ssap.paper.stages import improvement
from ssap.search.algorithm import Algorithm
from ssap.search.genetic import evolve
from ssap.search.settings import Settings
from ssap.search.total_keys import own_names


def _defaults(settings: Settings, instance: Instance) -> dict[str, Any]:
    products = len(instance.products)
    has_budget = settings.time_limit or settings.evaluations or settings.generations is not None
    climb = "climb_blocks" if has_blocks(instance) else "climb"
    climbs_front = need_climbing(settings.objectives) or (
        settings.objectives and "evaluate" in settings.operators
    )
    # Along a front, many short climbs do better than a few long ones.
    tries = (
        {f"{climb}.tries": 15} if climbs_front and climb not in own_names(settings.flat()) else {}
    )
    return {
        **operator_defaults(instance),
        **tries,
        "population_size": 12,  # with fewer, a generation has too few children to share out
        "selection": "tournament",
        "crossover_rate": 0.75,
        # The curves of blocks hardly know of limits, so arrangements must be tried out more.
        "mutation_rate": 0.6 if has_blocks(instance) and has_limits(instance) else 0.25,
        "generations": None if has_budget else max(6, min(100, 12_500 // products)),
        "stall_generations": 0 if has_budget else 20,
    }


HYBRID = Algorithm(
    "A genetic algorithm whose children go through local search under shelf prices.",
    evolve,
    _defaults,
    operators_of="hybrid",
    stages=(along_front, blends, improvement),  # improvement has no operator on by default
)
