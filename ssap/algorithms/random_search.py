"""A baseline that learns nothing. It uses the public API alone, so you can copy it."""

import ssap


def random_search(toolbox: ssap.Toolbox) -> None:
    """Draw independent plans from the initializers.

    ``toolbox.evaluate`` keeps the best plan, and ends the loop when the budget is spent.
    """
    while (individual := toolbox.individual()) is not None:  # the instance may have no plan
        toolbox.evaluate(individual)
