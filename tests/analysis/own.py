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
