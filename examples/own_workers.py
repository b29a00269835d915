"""Your own study on ssap's supervised workers: what is a longer shelf worth?

python examples/own_workers.py
"""

import ssap

LENGTHS = range(300, 701, 100)


def best_profit(length):
    instance = ssap.generate(products=20, shelves=3, length=length, seed=1)
    return ssap.solve(instance, algorithm="paper", generations=10).profit


if __name__ == "__main__":
    # Without a count: all cores, or all of a SLURM allocation. Or pass hostfile="hosts.txt".
    with ssap.Workers(2) as workers:
        for length, profit in zip(LENGTHS, workers.map(best_profit, LENGTHS), strict=True):
            print(f"{length} cm: {profit}")
