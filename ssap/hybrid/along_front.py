"""The hybrid's generation under several objectives: each family aims at a place on the front."""

import math

import numpy as np

from ssap.hybrid.aims import Aim, kept_problems
from ssap.hybrid.schedule import log_uniform
from ssap.model.table import Floats
from ssap.operators.individual import Individual, fitness_of
from ssap.operators.own_rules import RULE_BREAKER
from ssap.search.batch import Batch
from ssap.search.breeder import Breeder
from ssap.search.stages import couple_count, crossover_and_mutation, mutant_count, selected

_NEIGHBOURS = 4  # nearest to an aim, among which a mate is selected
# The chance of an aim beyond an end is at first the sum of these, and the second part then fades.
_BEYOND, _BEYOND_AT_FIRST = 0.2, 0.6
_LEAST_STEP = 0.02  # as a share of the front's span


def along_front(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """With one objective, or while no plan obeys own rules, it is crossover and mutation."""
    front = breeder.record.archive
    if not front.members:
        return crossover_and_mutation(breeder, pool)
    breeder.shop.context.once(kept_problems)  # now, or workers would be sent the instance again
    known = {one.fitness.wvalues for one in front.members}
    valid = [one for one in pool if fitness_of(one) > RULE_BREAKER]
    candidates = front.members + [one for one in valid if one.fitness.wvalues not in known]
    scores = np.array([one.fitness.wvalues for one in candidates])

    groups = ["crossover"] * couple_count(breeder)
    groups += ["mutation"] * mutant_count(breeder, pool) * breeder.shop.uses("mutation")
    batches = []
    for group in groups:
        aim = _drawn_aim(breeder, front.scores)
        ranking = np.argsort(-aim.merits(scores), kind="stable")[: 1 + _NEIGHBOURS]
        best, *near = (candidates[place] for place in ranking.tolist())
        parents = [best, *selected(breeder, near or [best], 1)] if group == "crossover" else [best]
        batches.append(Batch.of_parents(group, parents, width=len(parents)))
        batches[-1].aim = aim
    return breeder.breed(*batches)


def _drawn_aim(breeder: Breeder, front: Floats) -> Aim:
    """Between two points that are neighbours in some objective, or beyond the best in it."""
    rng, shop, objectives = breeder.rng, breeder.shop, breeder.shop.context.objectives
    assert objectives is not None
    spans = np.ptp(front, axis=0)
    spans = np.where(spans > 0, spans, np.maximum(np.abs(front[0]), 1))
    axis = int(rng.integers(len(spans)))
    ordered = front[np.argsort(front[:, axis], kind="stable")]
    chance = _BEYOND + _BEYOND_AT_FIRST / breeder.record.generation
    is_beyond = len(front) == 1 or rng.random() < chance
    target = _beyond(ordered[-1], axis, spans, rng) if is_beyond else _between(ordered, spans, rng)

    counters, limits = objectives.counters if shop.own_evaluate is None else {}, []
    for place, name in enumerate(objectives.directions):
        if name in counters and (place == axis or not is_beyond):
            if counters[name].is_whole:
                target[place] = math.ceil(target[place]) if is_beyond else round(target[place])
            limits.append((name, float(target[place])))
    return Aim(tuple(target.tolist()), tuple(spans.tolist()), tuple(limits))


def _between(ordered: Floats, spans: Floats, rng: np.random.Generator) -> Floats:
    """Wide gaps hide the most, but every point deserves a second look."""
    gaps = np.linalg.norm(np.diff(ordered, axis=0) / spans, axis=1)
    gap = rng.choice(len(gaps), p=(gaps / gaps.sum() + 1 / len(gaps)) / 2)
    return np.asarray(ordered[gap] + rng.random() * (ordered[gap + 1] - ordered[gap]))


def _beyond(end: Floats, axis: int, spans: Floats, rng: np.random.Generator) -> Floats:
    """A small step or a leap in one objective, for which all others may be given up."""
    reach = np.maximum(spans, np.abs(end))  # the front so far may be a small part of the whole
    is_leap, target = rng.random() < 0.5, end - reach
    step = (
        reach[axis] * (1 - rng.random())
        if is_leap
        else spans[axis] * log_uniform(rng, _LEAST_STEP, 1)
    )
    target[axis] = end[axis] + step
    return target
