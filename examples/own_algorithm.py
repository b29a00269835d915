"""An own algorithm, and DEAP's stock one, against ssap's on equal budgets, in one report.

python examples/own_algorithm.py
"""

import numpy as np
from deap import algorithms

import ssap
from ssap.analysis import write_report


def hill_climb(toolbox: ssap.Toolbox, rng: np.random.Generator, *, patience: int = 50) -> None:
    """Keep each child that is no worse, and restart after ``patience`` steps without a gain."""
    while True:  # toolbox.evaluate ends the run when the budget is spent
        best, failures = toolbox.individual(), 0
        record = toolbox.evaluate(best)
        while failures < patience:
            if rng.random() < 0.5:
                (child,) = toolbox.mutate(best)
            else:
                child, _ = toolbox.mate(best, toolbox.individual())
            fitness = toolbox.evaluate(child)
            failures = 0 if fitness > record else failures + 1
            if fitness >= record:
                best, record = child, fitness


def simple(toolbox: ssap.Toolbox) -> None:
    algorithms.eaSimple(toolbox.population(), toolbox, 0.6, 0.2, ngen=10**9, verbose=False)


EXPERIMENT = {
    "instances": ["paper:p30_l500"],
    "repeats": 6,
    "base": {"evaluations": 200, "stall_generations": 0},
    "variant": [
        {"name": "hill climber", "algorithm": "__main__:hill_climb", "hill_climb.patience": 30},
        {"name": "eaSimple", "algorithm": "__main__:simple"},
        {"name": "random search", "algorithm": "random_search"},
        {"name": "annealing", "algorithm": "simulated_annealing"},
        {"name": "paper", "algorithm": "paper"},
        {"name": "hybrid", "algorithm": "hybrid"},
    ],
}

if __name__ == "__main__":
    results = ssap.run_experiment(EXPERIMENT, "out/own_algorithm")
    report = write_report("out/own_algorithm")
    print(*report.conclusion, report.path, sep="\n")
