"""A baseline that learns nothing. It uses the public API alone, so you can copy it."""

import ssap

_PATIENCE = 100


def random_search(toolbox: ssap.Toolbox) -> None:
    """Draw independent plans from the initializers.

    ``toolbox.evaluate`` keeps the best plan, and ends the loop when the budget is spent.
    """
    failures = 0
    while failures < _PATIENCE:
        individual = toolbox.individual()
        if individual is None:  # the instance may have no plan at all
            failures += 1
        else:
            failures = 0
            toolbox.evaluate(individual)
