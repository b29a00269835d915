"""The genetic algorithm of Czerniachowska and Hernes (2020)."""

from ssap.paper.defaults import paper_defaults
from ssap.paper.stages import crossover, improvement, mutation
from ssap.search.algorithm import Algorithm
from ssap.search.genetic import evolve

PAPER = Algorithm(
    "The genetic algorithm of Czerniachowska and Hernes (2020).",
    evolve,
    paper_defaults,
    operators_of="paper",
    stages=(crossover, mutation, improvement),
)
