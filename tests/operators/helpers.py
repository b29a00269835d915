"""Plans written as {product: (shelf number, facings)}, small enough to check by hand."""

from ssap import Placement, Plan, make_toolbox


def paper_toolbox(case, **settings):
    return make_toolbox(case, algorithm="paper", **settings)


def individual(toolbox, fitness=None, **spots):
    """Facing front, without caps or nests. A list of shelf numbers spreads a product."""
    placements = [
        Placement(name, f"S{level}", "front", facings)
        for name, (levels, facings) in spots.items()
        for level in (levels if isinstance(levels, list) else [levels])
    ]
    made = toolbox.encode(Plan(placements))
    made.fitness.values = toolbox.evaluate(made) if fitness is None else (fitness,)
    return made


def spots(toolbox, made):
    found = {}
    for name, spread in toolbox.plan(made).by_product().items():
        levels = [int(one.shelf[1:]) for one in spread]
        found[name] = (levels if len(levels) > 1 else levels[0], spread[0].facings)
    return found


def facings(made):
    return made.facings.sum(axis=0).tolist()
