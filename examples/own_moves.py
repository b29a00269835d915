"""An annealer at compiled speed, as an own algorithm and as the hybrid's local search.

python examples/own_moves.py
"""

import numpy as np

import ssap
from ssap import moves
from ssap.analysis import write_report


@moves.kernel
def walk(state, best, products, options, rent, heat, fine, sweeps, rng):
    for _ in range(sweeps):
        for _ in range(len(options)):
            pick = int(rng.random() * len(options))
            product, old = products[pick], moves.option_of(state, products[pick])
            new = -1 if options[pick] == old else options[pick]
            gained, added = moves.delta(state, product, new)
            gain = gained - rent[new] + rent[old] - fine * added
            if gain > 0 or (gain > -9 * heat and rng.random() < np.exp(gain / heat)):
                moves.assign(state, product, new)
                is_better = moves.violation(best) > 0 or moves.profit(state) > moves.profit(best)
                if is_better and moves.violation(state) == 0:
                    moves.adopt(best, state)
        heat, fine = heat * 0.05 ** (1 / sweeps), fine * 40 ** (1 / sweeps)


def cool(individual, toolbox, rng, *, sweeps=1000, heat=0.4, fine=0.3):
    table, prices, state = toolbox.options, toolbox.prices(), toolbox.state(individual)
    options = np.argsort(prices.reduced_costs)[: 20 * len(individual)]  # the promising ones
    rent = np.append(0.95 * (table.profit - prices.net_profits), 0)  # the last is for option -1
    heat *= np.mean(abs(table.profit / table.facings)[options])
    fine *= np.mean(abs(table.profit / table.length)[options])
    best = moves.copy(state)
    walk(state, best, table.product[options], options, rent, heat, fine, sweeps, rng)
    toolbox.count_moves(sweeps * len(options))
    return toolbox.individual_of(best)


def restarts(toolbox, rng):
    while (start := toolbox.individual()) is not None:
        toolbox.evaluate(cool(start, toolbox, rng))


EXPERIMENT = {
    "instances": ["paper:p40_l500"],
    "repeats": 3,
    "base": {"time_limit": 0.5},
    "variant": [
        {"name": "restarts", "algorithm": "__main__:restarts"},
        {"name": "in the hybrid", "operators": {"polish": "__main__:cool"}, "polish.sweeps": 200},
        {"name": "hybrid"},
    ],
}

if __name__ == "__main__":
    results = ssap.run_experiment(EXPERIMENT, "out/own_moves", workers=2)
    print(results.groupby("variant")[["profit", "evaluations", "moves"]].mean())
    print(write_report("out/own_moves").path)
