"""How varied the paper's first population is on each solvable built-in instance.

python -m experiments.first_population
"""

import pandas as pd

import ssap
from experiments import command
from ssap.model.suite import SUITE


def census(name: str, seed: int = 1) -> dict[str, object]:
    """Count the first individuals, the distinct ones, and those that leave a shelf empty."""
    population = ssap.make_toolbox(name, algorithm="paper", seed=seed).population()
    return {
        "instance": name,
        "individuals": len(population),
        "distinct": len({one.genes.tobytes() for one in population}),
        "with_an_empty_shelf": sum(not one.placed.any(axis=1).all() for one in population),
    }


def main(arguments: list[str] | None = None) -> None:
    chosen = command.options(__doc__, arguments)
    table = pd.DataFrame(map(census, list(SUITE)[:1] if chosen.quick else SUITE))
    command.save_table(table[table["individuals"] > 0], "first_population", chosen)


if __name__ == "__main__":
    main()
