"""Two objectives with NSGA-II: the most profit for the fewest changes to today's planogram."""

import random

from deap import algorithms, base, tools

import ssap


class ProfitAndChanges(base.Fitness):
    weights = (1.0, -1.0)


if __name__ == "__main__":
    instance = ssap.load("paper:p20_l500")
    # Refilling would change further products after each mutation.
    toolbox = ssap.make_toolbox(instance, {"two_phase.refill": False}, algorithm="paper")
    today = toolbox.individual()  # for your own: toolbox.encode(ssap.load_plan(file, instance))
    best = toolbox.encode(ssap.solve(instance, generations=1).plan)
    profit = toolbox.evaluate

    def objectives(individual: ssap.Individual) -> tuple[float, int]:
        changed = sum(now != then for now, then in zip(individual, today, strict=True))
        return *profit(individual), changed

    toolbox.register("evaluate", objectives)
    toolbox.register("select", tools.selNSGA2)
    population = [toolbox.clone(one) for one in [today, best] * 15]  # the two ends of the front
    for individual in population:
        individual.fitness = ProfitAndChanges()

    random.seed(1)  # DEAP's loop draws from the global generator
    front = tools.ParetoFront(similar=lambda one, other: one.fitness == other.fitness)
    algorithms.eaMuPlusLambda(population, toolbox, 30, 30, 0.6, 0.4, 40, None, front, verbose=False)
    for individual in reversed(front):
        print("{1:2.0f} products changed: profit {0:.2f}".format(*individual.fitness.values))
