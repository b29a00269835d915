"""A script whose own code holds on to the toolbox, as a notebook's does."""

import functools

import ssap

toolbox = ssap.make_toolbox("free.json", algorithm="paper", generations=6, population_size=6)
OTHER = ssap.make_toolbox("free.json", algorithm="paper")
FIRST = toolbox.instance.products[0]


def tagged(mutate):
    @functools.wraps(mutate)
    def mutate_and_tag(individual):
        (child,) = mutate(individual)
        child.tag = FIRST.id, len(OTHER.plan(child).placements)
        return (child,)

    return mutate_and_tag


def twice(individual, rng, run, *, chance=0.5):
    run.state["generations"] = {*run.state.get("generations", ()), run.generation}
    return toolbox.sevenths(individual) if rng.random() < chance else individual


def remember(run):
    result = run.result()
    run.state.setdefault("results", []).append((result, run.population[0].clone()))


toolbox.decorate("mutate", tagged)
toolbox.register_in("mutation", "twice", twice, chance=0.9)
toolbox.unregister("triads")
toolbox.settings = toolbox.settings.model_copy(update={"mutation_rate": 1.0})
