"""The improvement procedure of sections 5.3 and 6.1, as a stage of a generation."""

import math
from typing import Any

from ssap.clock import now
from ssap.operators.individual import Individual, fitness_of
from ssap.paper.moves import Candidates, Job
from ssap.search import aliases
from ssap.search.breeder import Breeder
from ssap.search.stages import fittest
from ssap.search.tasks import Task, TaskResult
from ssap.search.toolbox import Toolbox
from ssap.search.work import Origin


def improvement(breeder: Breeder, pool: list[Individual]) -> list[Individual]:
    """Rearrange a shelf in each of the best individuals. The longer the stall, the more of them."""
    if not (breeder.uses("improvement") and breeder.uses("moves")):
        return []
    settings = breeder.settings
    escalated = min(settings.improved + breeder.stall // settings.stall_step, settings.max_improved)
    avoided, shelves, gains = breeder.memory.get("avoided_shelf"), [], []
    for parent in fittest(pool, max(escalated, settings.improved)):
        if breeder.evaluations_left > 0 and breeder.record.clock.remaining:
            shelf, better = _improved(breeder, parent, avoided)
            shelves.append(shelf)
            gains += better
    # A shelf on which nothing was gained is left alone in the next generation.
    breeder.memory["avoided_shelf"] = shelves[0] if shelves and not gains else None
    return gains


def _improved(
    breeder: Breeder, parent: Individual, avoided: int | None
) -> tuple[int, list[Individual]]:
    """The shelf that was worked on, and the candidates that beat their parent."""
    toolbox, settings = breeder.toolbox, breeder.settings
    context, work, assess = toolbox._context, toolbox._work, toolbox._lineup("improvement").alias
    assert assess is not None
    context.escalation = escalation = breeder.escalation()
    with breeder.here():
        work.makers = []
        assessment = assess.function(parent)
        criteria = tuple(work.makers)
        shelves = len(assessment.standing)
        if avoided is None or shelves == 1:
            shelf = int(assessment.standing.argmin())
        else:
            shelf = (avoided + 1 + int(context.rng.random() * (shelves - 1))) % shelves
        tries = min(settings.improvement_tries, breeder.evaluations_left)
        lists = settings.products_moved, settings.products_paired
        refills = settings.parameters.get("two_phase.refill", True)
        job, began = Job(shelf, tries, *lists, _may_screen(breeder), refills), now()
        candidates = aliases.call_group(toolbox, "moves", (parent,), assessment, job)
    invalid, no_better = getattr(candidates, "invalid", 0), getattr(candidates, "no_better", 0)
    for name in criteria:  # a criterion's account includes its moves
        work.accounts[name].seconds += now() - began
        work.accounts[name].valid += no_better

    tasks = []
    for one in candidates[:tries]:
        makers = criteria + (one._origin.makers if one._origin else ("move",))
        tasks.append(Task("moves", (parent,), candidate=one, makers=makers, escalation=escalation))
    # They are entered together, so the history is the same whether or not moves screen them.
    breeder.record.evaluations += invalid + no_better
    whole = TaskResult()
    for result in breeder.results(tasks):
        whole.children += [
            pair for pair in result.children if fitness_of(pair[0]) > fitness_of(parent)
        ]
        result.children = []
        breeder.enter(result)
    return shelf, breeder.enter(whole)


def _may_screen(breeder: Breeder) -> bool:
    """Whether a candidate would meet only the repair and profit that the moves' kernel has."""
    toolbox = breeder.toolbox
    repairs = [member.name for member in toolbox._lineup("repair").members]
    return (
        repairs == ["two_phase"]
        and not breeder.uses("local_search")
        and not toolbox._context.rules
        and all(map(toolbox.is_builtin, ("two_phase", "repair", "evaluate", "move")))
    )


def move(toolbox: Toolbox, individual: Individual, assessment: Any, job: Job) -> Candidates:
    """Candidates from all move families, which share the tries, from a random family on."""
    members, candidates = toolbox._lineup("moves").members, Candidates()
    if not members:
        return candidates
    first = int(toolbox.rng.random() * len(members))
    each, odd = divmod(job.tries, len(members))
    for rank, member in enumerate((members[first:] + members[:first])[: job.tries]):
        screen = job.screen and toolbox.is_builtin(member.name)
        share = job._replace(tries=each + (rank < odd), screen=screen)
        made = aliases.call(toolbox, member, (individual,), assessment, share)
        candidates.invalid += getattr(made, "invalid", 0)
        candidates.no_better += getattr(made, "no_better", 0)
        toolbox._work.accounts[member.name].valid += getattr(made, "no_better", 0)
        for candidate in made[: share.tries]:
            candidate._origin = Origin((member.name,), (), math.inf, False)
            candidates.append(candidate)
    return candidates
