"""Own code for the experiments of these tests."""


def facings(instance, plan):
    return sum(placement.facings for placement in plan.placements)


def fewest_facings(individual):
    """A fitness that works against profit."""
    return (1000.0 - individual.facings.sum(),)


def doubled(product, display):
    return 2 * product.profit * display.facings


def nothing(instance, plan):
    pass


def crash(individual):
    raise ValueError("no such shelf")


def few_facings(instance, plan):
    """A rule that costs profit."""
    return max(0, facings(instance, plan) - 90)


def sampling(toolbox, run):
    """An algorithm that logs the fitness of each plan that it evaluates."""
    while True:
        run.log(drawn=toolbox.evaluate(toolbox.individual())[0])


def log_generation(run):
    run.log(twice=2 * run.generation)
