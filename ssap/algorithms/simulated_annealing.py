"""A baseline with a single plan. It uses the public API alone, so you can copy it."""

import math
from typing import Annotated, Any

import numpy as np

import ssap


def simulated_annealing(
    toolbox: ssap.Toolbox,
    rng: np.random.Generator,
    run: Any,
    *,
    first_temperature: Annotated[float, ssap.Range(0.01, 3, log=True)] = 0.3,
    last_temperature: Annotated[float, ssap.Range(0.001, 0.1, log=True)] = 0.01,
    relocation_rate: Annotated[float, ssap.Range(0, 1)] = 0.8,
) -> None:
    """Accept a worse neighbour with a chance that falls as the budget is spent.

    After Kirkpatrick, Gelatt and Vecchi (1983), with geometric cooling. Temperatures are in units
    of the fitness per product. A neighbour comes from relocating products, or else from
    ``toolbox.mutate``, whose built-in members only change facings.
    """
    current = toolbox.individual()
    if current is None:  # the instance may have no plan
        return
    fitness = _fitness(toolbox, current)
    while True:
        if rng.random() < relocation_rate:
            neighbour = _relocated(toolbox, current, rng)
        else:
            (neighbour,) = toolbox.mutate(current.clone())  # it may work in place
        new_fitness = _fitness(toolbox, neighbour)
        scale = abs(run.best) / len(current) if math.isfinite(run.best) else 0.0
        temperature = first_temperature * (last_temperature / first_temperature) ** run.progress
        if new_fitness >= fitness - scale * temperature * rng.exponential():
            current, fitness = neighbour, new_fitness


def _fitness(toolbox: ssap.Toolbox, individual: ssap.Individual) -> float:
    """Of several objectives, it follows the first."""
    return float(toolbox.evaluate(individual)[0] * individual.fitness.weights[0])


def _relocated(
    toolbox: ssap.Toolbox, individual: ssap.Individual, rng: np.random.Generator
) -> ssap.Individual:
    """One or two random products each move to a random shelf, with a random number of facings."""
    neighbour = individual.clone()
    shelves, products = neighbour.facings.shape
    for product in rng.integers(products, size=rng.integers(1, 3)):
        most = 2 * neighbour.facings[:, product].max() + 1
        neighbour.facings[:, product] = neighbour.extras[:, product] = 0
        neighbour.facings[rng.integers(shelves), product] = rng.integers(most + 1)
    repaired = toolbox.repair(neighbour)
    return neighbour if repaired is None else toolbox.polish(repaired) or repaired
