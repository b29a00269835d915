def evict(individual, rng):
    individual.facings[:, rng.integers(individual.facings.shape[1])] = 0
    return (individual,)
