"""The stages of the paper's generation: crossover, mutation and improvement (5.3 and 6.1)."""

from collections.abc import Iterator
from itertools import islice

from ssap.clock import now
from ssap.operators.dice import below
from ssap.operators.individual import Individual, by_fitness, fitness_of
from ssap.paper.batches import breed, has_plain_repair, refills
from ssap.paper.moves import Job
from ssap.search import aliases
from ssap.search.breeder import Breeder
from ssap.search.stages import parents_to_mate, parents_to_mutate
from ssap.search.tasks import Task, TaskResult

# Parents share a batch up to about so many candidates: workers like many, and memory few.
_BATCH = 200


def crossover(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Mate a share of the population."""
    return breed(breeder, "crossover", parents_to_mate(breeder))


def mutation(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Give each parent and each child so far its chance of a mutant."""
    (hit,) = (breeder.rng.random(len(pool)) < breeder.settings.mutation_rate).nonzero()
    return breed(breeder, "mutation", parents_to_mutate(breeder, pool, hit))


def improvement(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Rearrange a shelf in each of the best individuals. The longer the stall, the more of them."""
    if not (breeder.uses("improvement") and breeder.uses("moves")):
        return []
    settings = breeder.settings
    escalated = min(settings.improved + breeder.stall // settings.stall_step, settings.max_improved)
    parents = list(islice(_distinct_best_first(pool), max(escalated, settings.improved)))
    together = 1 + _BATCH // settings.improvement_tries
    avoided = breeder.memory.get("avoided_shelf")
    shelves: list[int] = []
    gains: list[Individual] = []
    for first in range(0, len(parents), together):
        tasks: list[Task] = []
        for parent in parents[first : first + together]:
            tries = min(settings.improvement_tries, breeder.evaluations_left - len(tasks))
            if tries > 0 and breeder.record.clock.remaining:
                with breeder.here(dice_only=True):
                    shelf, proposed = _proposals(breeder, parent, avoided, tries)
                shelves.append(shelf)
                tasks += proposed
        gains += _better_than_parents(breeder, tasks)
    # A shelf on which nothing was gained is left alone in the next generation.
    breeder.memory["avoided_shelf"] = shelves[0] if shelves and not gains else None
    return gains


def _distinct_best_first(pool: list[Individual]) -> Iterator[Individual]:
    """The pool still holds duplicates, as survival comes last in a generation."""
    seen = set()
    for individual in sorted(pool, key=by_fitness, reverse=True):
        if (key := individual._key()) not in seen:
            seen.add(key)
            yield individual


def _proposals(
    breeder: Breeder, parent: Individual, avoided: int | None, tries: int
) -> tuple[int, list[Task]]:
    """The shelf that was worked on, and a task for each candidate."""
    toolbox, settings = breeder.toolbox, breeder.settings
    context, work, assess = toolbox._context, toolbox._work, toolbox._lineup("improvement").alias
    assert assess is not None
    context.escalation = escalation = breeder.escalation()
    work.makers = []
    assessment = assess.function(parent)
    criteria = tuple(work.makers)
    shelves = len(assessment.standing)
    if avoided is None or shelves == 1:
        shelf = int(assessment.standing.argmin())
    else:
        shelf = (avoided + 1 + below(context.dice(), shelves - 1)) % shelves
    lists = settings.products_moved, settings.products_paired
    screen = has_plain_repair(toolbox) and not toolbox._lineup("moves").wrapped
    job, began = Job(shelf, tries, *lists, screen, refills(toolbox)), now()
    candidates = aliases.call_group(toolbox, "moves", (parent,), assessment, job)
    for name in criteria:  # a criterion's account includes its moves
        work.accounts[name].seconds += now() - began

    # Screened candidates go into the books as if each had been repaired and evaluated by itself.
    no_better = getattr(candidates, "no_better", 0)
    if screened := no_better + getattr(candidates, "invalid", 0):
        breeder.record.evaluations += screened
        work.accounts["two_phase"].calls += screened
        for name in (*criteria, "two_phase"):
            work.accounts[name].valid += no_better
            work.accounts[name].unchanged += getattr(candidates, "unchanged", 0)

    tasks, to_beat = [], fitness_of(parent)
    for one in candidates[:tries]:
        makers = criteria + (one._origin.makers if one._origin else ("move",))
        tasks.append(
            Task(
                "moves",
                (parent,),
                to_beat=to_beat,
                candidate=one,
                makers=makers,
                escalation=escalation,
            )
        )
    return shelf, tasks


def _better_than_parents(breeder: Breeder, tasks: list[Task]) -> list[Individual]:
    # They are entered together, so the history is the same whether or not moves screen them.
    whole = TaskResult()
    for result in breeder.results(tasks):
        whole.children += result.children
        result.children = []
        breeder.enter(result)
    return breeder.enter(whole)
