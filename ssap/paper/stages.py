"""The stages of the paper's generation: crossover, mutation and improvement (5.3 and 6.1)."""

from collections.abc import Iterator
from itertools import islice

from ssap.clock import now
from ssap.operators.individual import Individual, by_fitness, key_of
from ssap.operators.random_state import below
from ssap.paper.dealing import candidates
from ssap.paper.moves import Job
from ssap.search.batch import Batch, joined
from ssap.search.breeder import Breeder
from ssap.search.stages import couples, mutants

# Parents are improved together up to about so many candidates: workers like many, and memory few.
_BATCH = 200


def crossover(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Mate a share of the population."""
    return breeder.breed(couples(breeder))


def mutation(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Give each parent and each child so far its chance of a mutant."""
    (hit,) = (breeder.rng.random(len(pool)) < breeder.settings.mutation_rate).nonzero()
    return breeder.breed(mutants(breeder, pool, hit))


def improvement(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Rearrange a shelf in each of the best individuals. The longer the stall, the more of them."""
    if not (breeder.shop.uses("improvement") and breeder.shop.uses("moves")):
        return []
    settings = breeder.settings
    escalated = min(settings.improved + breeder.stall // settings.stall_step, settings.max_improved)
    parents = list(islice(_distinct_best_first(pool), max(escalated, settings.improved)))
    together = 1 + _BATCH // settings.improvement_tries
    avoided = breeder.memory.get("avoided_shelf")
    shelves: list[int] = []
    gains: list[Individual] = []
    for first in range(0, len(parents), together):
        batches: list[Batch] = []
        for parent in parents[first : first + together]:
            left = breeder.evaluations_left - sum(map(len, batches))
            if left > 0 and breeder.record.clock.remaining:
                with breeder.here("improvement", "moves"):
                    shelf, proposed = _proposals(breeder, parent, avoided, left)
                shelves.append(shelf)
                batches += proposed
        gains += breeder.breed(*joined(batches))
    # A shelf on which nothing was gained is left alone in the next generation.
    breeder.memory["avoided_shelf"] = shelves[0] if shelves and not gains else None
    return gains


def _distinct_best_first(pool: list[Individual]) -> Iterator[Individual]:
    """The pool still holds duplicates, as survival comes last in a generation."""
    seen = set()
    for individual in sorted(pool, key=by_fitness, reverse=True):
        if (key := key_of(individual)) not in seen:
            seen.add(key)
            yield individual


def _proposals(
    breeder: Breeder, parent: Individual, avoided: int | None, most: int
) -> tuple[int, list[Batch]]:
    """The shelf that was worked on, and the candidates."""
    shop, settings = breeder.shop, breeder.settings
    escalation, assess = breeder.escalation(), shop.lineup("improvement").alias
    assert assess is not None
    shop.context.escalation, shop.work.makers = escalation, []
    assessment = assess.function(parent)
    criteria, shelves = tuple(shop.work.makers), len(assessment.standing)
    if avoided is None or shelves == 1:
        shelf = int(assessment.standing.argmin())
    else:
        shelf = (avoided + 1 + below(shop.context.random_state(), shelves - 1)) % shelves
    tries, began = min(settings.improvement_tries, most), now()
    job = Job(shelf, tries, settings.products_moved, settings.products_paired)
    batches = candidates(shop, parent, assessment, job, criteria)
    for name in criteria:  # a criterion's account includes its moves
        shop.work.note_calls(name, 0, now() - began)
    for batch in batches:
        batch.only_gains, batch.escalations = True, [escalation] * len(batch)
    return shelf, batches
