"""The island model: several populations evolve apart, and their best migrate round a ring."""

from deap import tools

import ssap

ISLANDS, INTERVAL, MIGRANTS = 4, 5, 2

if __name__ == "__main__":
    instance = ssap.load("paper:p30_l500")
    settings = {"algorithm": "paper", "population_size": 12, "generations": 21}
    islands = [
        ssap.Evolution(ssap.make_toolbox(instance, settings, seed=seed, stall_generations=0))
        for seed in range(ISLANDS)
    ]
    for generation, _ in enumerate(zip(*islands, strict=False)):
        print(f"generation {generation:2}:", *(f"{island.best:.2f}" for island in islands))
        if generation and generation % INTERVAL == 0:
            populations = [island.population for island in islands]
            tools.migRing(populations, MIGRANTS, tools.selBest, replacement=tools.selWorst)
    result = max((island.result() for island in islands), key=lambda result: result.profit)
    print(f"best profit {result.profit:.2f}")
